"""Bootstrap intervals over problems."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

_RESAMPLES = 2000
_FEWEST_PROBLEMS = 3
_NUMBERS_AT_ONCE = 2_000_000


def interval_of_mean(values: pd.DataFrame, function: "pd.Series[int]") -> pd.DataFrame:
    """Return `low` and `high`, the 95% percentile interval of the mean of each row.

    Args:
        values: A column for each case. NaN is left out.
        function: The problem of each case. A problem is drawn with all its sizes, seeds and
            variants, since those are not independent evidence about other problems.
    """
    by_problem = values.T.groupby(function)
    sums, counts = by_problem.sum().to_numpy(float).T, by_problem.count().to_numpy(float).T
    present = counts > 0
    sizes = present.sum(axis=1)
    bounds = np.full((len(values), 2), np.nan)
    for size in np.unique(sizes[sizes >= _FEWEST_PROBLEMS]):
        rows = sizes == size
        packed = (part[rows][present[rows]].reshape(-1, size) for part in (sums, counts))
        bounds[rows] = _bootstrap(*packed)
    return pd.DataFrame(bounds, values.index, ["low", "high"])


def _bootstrap(sums: Any, counts: Any) -> Any:
    """Resample the columns. The seed is fixed, so a row's interval depends on that row alone."""
    bounds = np.repeat(sums[:, :1] / counts[:, :1], 2, axis=1)
    # SciPy warns of a row whose problems all agree. Its interval is that one value.
    varies = np.ptp(sums / counts, axis=1) > 0
    if varies.any():
        interval = stats.bootstrap(
            (sums[varies], counts[varies]),
            lambda total, count, axis: total.sum(axis) / count.sum(axis),
            paired=True,
            axis=-1,
            n_resamples=_RESAMPLES,
            batch=max(1, _NUMBERS_AT_ONCE // sums.size),
            method="percentile",
            rng=0,
        ).confidence_interval
        bounds[varies] = np.column_stack(interval)
    return bounds
