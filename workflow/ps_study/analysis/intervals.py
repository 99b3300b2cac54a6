"""95% confidence intervals over problems, for as few as five of them.

A problem is one piece of evidence, with all its sizes, starts, seeds and variants. The intervals
rest on the jackknife that leaves out one problem at a time. A percentile bootstrap would be too
narrow for the handful of problems that a study often has.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

_FEWEST_PROBLEMS = 5
_TAIL = 0.025

# From the sum and the number of values in each problem, to the two ends.
Method = Callable[[Any, Any], tuple[float, float]]


def interval_of_mean(
    values: pd.DataFrame, function: "pd.Series[int]", method: Method | None = None
) -> pd.DataFrame:
    """Return `low` and `high`, the interval of the mean of each row.

    Args:
        values: A column for each case. NaN is left out.
        function: The problem of each case.
        method: `symmetric` by default, or one that suits the values better.
    """
    by_problem = values.T.groupby(function)
    sums, counts = by_problem.sum().to_numpy(float).T, by_problem.count().to_numpy(float).T
    bounds = np.full((len(values), 2), np.nan)
    for row, present in enumerate(counts > 0):
        if present.sum() >= _FEWEST_PROBLEMS:
            bounds[row] = (method or symmetric)(sums[row, present], counts[row, present])
    return pd.DataFrame(bounds, values.index, ["low", "high"])


def symmetric(sums: Any, counts: Any) -> tuple[float, float]:
    """Return Student's interval, for values without much skew, such as logarithms of ratios."""
    mean, error = _jackknife(sums, counts)
    half = _student(counts) * error
    return mean - half, mean + half


def of_ratios(sums: Any, counts: Any) -> tuple[float, float]:
    """Return the interval for positive values, whose mean a rare large one can decide.

    It spans Student's interval and the one for log-normal means of problems. That one combines the
    intervals of the logarithms' mean and variance (Zou, Taleban and Huo, 2009).
    """
    (low, high), size = symmetric(sums, counts), sums.size
    logs = np.log(sums / counts)
    spread = logs.var(ddof=1)
    of_mean = _student(np.ones(size)) * np.sqrt(spread / size)
    of_variance = spread / 2 * ((size - 1) / special.chdtri(size - 1, [_TAIL, 1 - _TAIL]) - 1)
    with np.errstate(over="ignore"):
        ends = np.exp(logs.mean() + spread / 2 + [-1, 1] * np.hypot(of_mean, of_variance))
    return max(0.0, min(low, ends[0])), max(high, ends[1])


def of_shares(sums: Any, counts: Any) -> tuple[float, float]:
    """Return the interval for values that are 0 or 1, after Korn and Graubard (1998).

    It is Clopper and Pearson's, for the number of independent trials with the same variance.
    """
    mean, error = _jackknife(sums, counts)
    fewest = _effective(counts)  # If each problem is solved always or never.
    trials = fewest
    if error > 0:
        shrunk = mean * (1 - mean) * (special.ndtri(1 - _TAIL) / (_student(counts) * error)) ** 2
        trials = np.clip(shrunk, fewest, counts.sum())
    hits, misses = mean * trials, (1 - mean) * trials
    low = special.betaincinv(hits, misses + 1, _TAIL) if hits > 0 else 0.0
    high = special.betaincinv(hits + 1, misses, 1 - _TAIL) if misses > 0 else 1.0
    return low, high


def _jackknife(sums: Any, counts: Any) -> tuple[float, float]:
    """Return the mean of all values, and its standard error."""
    mean = sums.sum() / counts.sum()
    others = (sums.sum() - sums) / (counts.sum() - counts)
    return mean, np.sqrt((sums.size - 1) * np.mean((others - mean) ** 2))


def _student(counts: Any) -> float:
    """Return Student's quantile. Problems of unequal weight give fewer degrees of freedom.

    One more is given up, which keeps the coverage of five problems that are far from normal.
    """
    return float(special.stdtrit(max(_effective(counts) - 2, 1), 1 - _TAIL))


def _effective(counts: Any) -> float:
    """Return how many problems of equal weight would tell as much (Kish, 1965)."""
    return float(counts.sum() ** 2 / (counts**2).sum())
