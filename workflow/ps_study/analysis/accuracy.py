"""When each run reached each accuracy, by the test of Moré and Wild (2009)."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..common.tolerances import spelt, threshold
from .labels import groups

# Histories can be far larger than the runs, so they are read in parts, and again when needed.
Histories = Callable[[], Iterable[pd.DataFrame]]

_RANKING_TOLERANCE = 1e-5


def ranking_tolerance(tolerances: Sequence[float]) -> float:
    """Return the accuracy at which strategies are ranked."""
    return min(tolerances, key=lambda tau: abs(np.log(tau / _RANKING_TOLERANCE)))


def cost_column(tau: float) -> str:
    """Return the name of the column that holds the evaluations needed for accuracy `tau`."""
    return f"nfev_to_{spelt(tau)}"


def with_costs(
    runs: pd.DataFrame, histories: Histories, tolerances: Sequence[float]
) -> pd.DataFrame:
    """Add `f_start`, `f_reference` and a cost for each tolerance, which is NaN if it is not met."""
    runs = runs.assign(f_start=_start(runs, histories), f_reference=_reference(runs))
    distinct = runs.drop_duplicates("run_id")
    with np.errstate(all="ignore"):
        start, reference = (distinct[[name]].to_numpy(float) for name in ("f_start", "f_reference"))
        targets = threshold(start, reference, np.array(tolerances))
    row_of = {identity: row for row, identity in enumerate(distinct["run_id"])}
    costs = np.full(targets.shape, np.nan)
    for identity, nfev, f in each_history(histories):
        row = row_of[identity]
        costs[row] = np.append(nfev, np.nan)[np.searchsorted(-f, -targets[row])]
    columns = [cost_column(tau) for tau in tolerances]
    return runs.join(pd.DataFrame(costs, distinct["run_id"], columns), on="run_id")


def solved(runs: pd.DataFrame, tolerances: Sequence[float]) -> pd.DataFrame:
    """Count the runs that reach each accuracy, by strategy and group. Failed ones count as runs."""
    counts = [
        part.groupby("strategy", sort=False)[cost_column(tau)]
        .agg(solved="count", runs="size")
        .assign(group=group, tolerance=tau)
        for group, part in groups(runs).items()
        for tau in tolerances
    ]
    table: pd.DataFrame = pd.concat(counts).reset_index()
    return table[["strategy", "group", "tolerance", "solved", "runs"]]


def each_history(histories: Histories) -> Iterator[tuple[str, Any, Any]]:
    """Yield each run's identity, the evaluations that improved it, and their values."""
    for part in histories():
        yield from zip(part["run_id"], part["nfev"], part["f_best"], strict=True)


def _finite(values: "pd.Series[Any]") -> "pd.Series[float]":
    return values.astype(float).replace([np.inf, -np.inf], np.nan)


def _reference(runs: pd.DataFrame) -> "pd.Series[float]":
    """Return f_L: the optimum if it is known, or else the best value that any strategy found."""
    known = _finite(runs["f_opt"]).groupby(runs["case"]).transform("min")
    return known.fillna(_finite(runs["f_best"]).groupby(runs["case"]).transform("min"))


def _start(runs: pd.DataFrame, histories: Histories) -> "pd.Series[float]":
    """Return f(x0), or where that is not finite, the worst first finite value of any strategy."""
    start = _finite(runs["f0"])
    if (start.isna() & runs["f0"].notna()).any():
        first = {identity: f[0] for identity, _, f in each_history(histories) if f.size}
        worst = _finite(runs["run_id"].map(first)).groupby(runs["case"]).transform("max")
        return start.fillna(worst)
    return start
