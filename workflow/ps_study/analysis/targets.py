"""COCO's measure on BBOB: the share of 51 targets for f − f* that is reached within a budget."""

from typing import Any

import numpy as np
import pandas as pd

from ..common.tolerances import TARGETS
from .accuracy import Histories, each_history
from .labels import ALL

SUITES = ("bbob", "bbob-mixint")
BUDGETS = (10, 20, 100, 500, 1000, 10_000, 100_000)  # In units of n + 1.
_MARKS_PER_DECADE = 20
# The customary groups, by the number of their last function.
_GROUPS = {
    5: "separable",
    9: "moderately conditioned",
    14: "ill-conditioned",
    19: "multimodal",
    24: "weakly structured",
}


def shares(runs: pd.DataFrame, histories: Histories, budget: float | None) -> pd.DataFrame:
    """Return the `share` of the `targets`, by `strategy`, `part` and `budget`.

    A part is all runs, a dimension or a group of functions. A failed run reaches no target.
    Nothing beyond the study's own `budget` is reported.
    """
    # The targets are in COCO's own units, and above its own optimum.
    is_changed = runs["variant"].str.contains("fall=|box=|kinks=")
    runs = runs[runs["suite"].isin(SUITES) & ~is_changed]
    runs = runs.assign(n=runs["n"].astype(int))
    if runs["f_opt"].isna().all():
        return pd.DataFrame(columns=["strategy", "part", "targets", "budget", "share"])
    unit = runs["n"].astype(float) + 1
    marks = _marks(budget or float((runs["nfev"] / unit).max()))
    distinct = runs.assign(unit=unit).drop_duplicates("run_id").set_index("run_id")
    reached = pd.DataFrame(0.0, distinct.index, marks)
    for identity, nfev, f in each_history(histories):
        if identity in distinct.index:
            f_opt, size = distinct.loc[identity, ["f_opt", "unit"]]
            costs = np.append(nfev, np.inf)[np.searchsorted(-f, -(f_opt + np.array(TARGETS)))]
            reached.loc[identity] = (costs[:, None] <= marks * size).mean(axis=0)

    table = reached.loc[runs["run_id"]].set_axis(runs.index)
    numbers = runs["problem"].str.removeprefix("f").astype(int)
    parts: list[pd.Series[str]] = [
        pd.Series(ALL, runs.index),
        "n = " + runs["n"].astype(str),
        pd.cut(numbers, [0, *_GROUPS], labels=list(_GROUPS.values())).astype(str),
    ]
    if runs["suite"].nunique() > 1:
        parts[1:] = [runs["suite"], *(runs["suite"] + ", " + part for part in parts[1:])]
    grouped = (table.groupby([runs["strategy"], p.rename("part")], sort=False) for p in parts)
    means = [
        each.mean().set_index(len(TARGETS) * each.size().rename("targets"), append=True)
        for each in grouped
    ]
    long = pd.concat(means).melt(var_name="budget", value_name="share", ignore_index=False)
    return long.reset_index().astype({"budget": float})


def at_round_budgets(shares: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of `shares` for `BUDGETS` and the last budget, with `targets_pct`."""
    rows = shares[shares["budget"].isin([*BUDGETS, shares["budget"].max()])]
    return rows.assign(targets_pct=100 * rows["share"]).drop(columns="share")


def _marks(last: float) -> Any:
    regular = 10 ** np.arange(0, np.log10(max(last, 1)), 1 / _MARKS_PER_DECADE)
    return np.unique([*regular.round(2), *(b for b in BUDGETS if b <= last), last])
