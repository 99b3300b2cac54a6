"""What a run has cost when it ends, beside the accuracy that it has by then."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..common.tolerances import spelt
from .accuracy import cost_column
from .labels import groups


def within_column(tau: float) -> str:
    """Return the name of the column that counts the runs which end within `tau`."""
    return f"within_{spelt(tau)}"


def arrival_column(tau: float) -> str:
    """Return the name of the column with the median cost of reaching `tau`."""
    return f"median_cost_to_{spelt(tau)}"


def at_the_stop(runs: pd.DataFrame, tolerances: Sequence[float]) -> pd.DataFrame:
    """Return counts and median costs, in units of n + 1, by group and strategy.

    A run that misses an accuracy counts as infinitely costly. If half do, there is no median.
    """
    size = runs["n"].astype(float) + 1
    counts = {"runs": True, "cut_short": runs["status"].isin(["max_evals", "max_time"])}
    counts |= {within_column(tau): runs[cost_column(tau)].notna() for tau in tolerances}
    costs = {"median_cost": runs["nfev"] / size}
    costs |= {arrival_column(t): (runs[cost_column(t)] / size).fillna(np.inf) for t in tolerances}
    measures = pd.DataFrame(counts | costs)
    how = dict.fromkeys(counts, "sum") | dict.fromkeys(costs, "median")
    parts = [
        measures.loc[part.index].groupby(part["strategy"], sort=False).agg(how).assign(group=group)
        for group, part in groups(runs).items()
    ]
    table: pd.DataFrame = pd.concat(parts).reset_index().replace(np.inf, np.nan)
    return table[["group", "strategy", *how]]
