"""When each run reached each accuracy, by the test of Moré and Wild (2009)."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..common.tolerances import spelt, start_value, threshold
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
    """Add `f_start`, `f_reference` and a cost for each tolerance, which is NaN if it is not met.

    `runs` has the column `f_known`, with the best known values.
    """
    lowest = _reference(runs)
    is_constrained = runs["maxcv"].notna().groupby(runs["case"]).transform("any")
    first = start_value(_start(runs, histories), lowest, is_constrained)
    runs = runs.assign(f_start=first, f_reference=lowest)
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
        part.assign(own=self_judged(part, tau), returned=returns_a_solution(part, tau))
        .groupby("strategy", sort=False)
        .agg(
            solved=(cost_column(tau), "count"),
            runs=("case", "size"),
            self_judged=("own", "sum"),
            returned_solved=("returned", "sum"),
            noisy_runs=("returned", "count"),
        )
        .assign(group=group, tolerance=tau)
        for group, part in groups(runs).items()
        for tau in tolerances
    ]
    table: pd.DataFrame = pd.concat(counts).reset_index()
    first = ["strategy", "group", "tolerance"]
    return table[[*first, *table.columns.drop(first)]].astype({"returned_solved": int})


def fixed_reference(runs: pd.DataFrame) -> "pd.Series[float]":
    """Return f_L where it does not depend on the study, and NaN elsewhere."""
    return _finite(runs["f_opt"]).fillna(runs["f_known"]).groupby(runs["case"]).transform("min")


def self_judged(runs: pd.DataFrame, tau: float) -> "pd.Series[bool]":
    """Mark the runs that count as solved only because they set f_L while still unconverged.

    A run is not marked if another strategy confirms its value, by reaching it to `tau`.
    """
    reached = runs[cost_column(tau)].notna()
    witnesses = runs["settings"].where(reached).groupby(runs["case"]).transform("nunique")
    unconverged = runs["status"] != "converged"
    return fixed_reference(runs).isna() & reached & unconverged & (witnesses == 1)


def below_reference(runs: pd.DataFrame, tau: float) -> "pd.Series[bool]":
    """Mark the runs that end lower than the best known value, by more than the accuracy `tau`."""
    return runs["f_best"].lt(threshold(runs["f_start"], runs["f_known"], -tau))


def returns_a_solution(runs: pd.DataFrame, tau: float) -> "pd.Series[float]":
    """Return 1 where a run under noise recommends a point that is good to `tau`, and else 0.

    Without noise that is the best point, and the answer is NaN.
    """
    returned = runs["f_returned"].astype(float)
    noisy = returned.notna().groupby(runs["case"]).transform("any")
    good = returned.le(threshold(runs["f_start"], runs["f_reference"], tau))
    return good.astype(float).where(noisy)


def each_history(histories: Histories) -> Iterator[tuple[str, Any, Any]]:
    """Yield each run's identity, the evaluations that improved it, and their values."""
    for part in histories():
        yield from zip(part["run_id"], part["nfev"], part["f_best"], strict=True)


def _finite(values: "pd.Series[Any]") -> "pd.Series[float]":
    return values.astype(float).replace([np.inf, -np.inf], np.nan)


def _reference(runs: pd.DataFrame) -> "pd.Series[float]":
    """Return f_L: the optimum, or else the best known value, or else the best of this study."""
    return fixed_reference(runs).fillna(
        _finite(runs["f_best"]).groupby(runs["case"]).transform("min")
    )


def _start(runs: pd.DataFrame, histories: Histories) -> "pd.Series[float]":
    """Return f(x0), or where that is not finite, the worst first finite value of any strategy."""
    start = _finite(runs["f0"])
    if (start.isna() & runs["f0"].notna()).any():
        first = {identity: f[0] for identity, _, f in each_history(histories) if f.size}
        worst = _finite(runs["run_id"].map(first)).groupby(runs["case"]).transform("max")
        return start.fillna(worst)
    return start
