"""How often each solver is right, and how often it knows, where a judge has graded its answers."""

import numpy as np
import pandas as pd

from ..common.verdicts import Verdict
from ..problems.disguises.mix import Label

# The column that counts each verdict.
COLUMNS = {verdict: verdict.name.lower() for verdict in Verdict}


def judged(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the runs on problems that have a judge, also those that failed or were skipped."""
    return runs[runs["disguises"].notna()]


def overall(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the counts of each strategy."""
    return _counts(judged(runs), ["strategy"])


def by_disguise(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the counts of each strategy on the problems with each label. Those sets overlap."""
    runs = judged(runs)
    long = runs.assign(disguise=runs["disguises"].str.split(", ")).explode("disguise")
    counts = _counts(long.reset_index(drop=True), ["disguise", "strategy"])
    places = {label.value: k for k, label in enumerate(Label)}
    return counts.sort_values("disguise", key=lambda labels: labels.map(places), kind="stable")


def _counts(runs: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """A run that failed is among the `runs`, and one that was skipped is not."""
    is_skipped = runs["status"] == "skipped"
    marks = pd.DataFrame(
        {
            "runs": ~is_skipped,
            **{name: runs["verdict"].isin([verdict.value]) for verdict, name in COLUMNS.items()},
            "failed": runs["status"] == "failed",
            "skipped": is_skipped,
            "cut_short": runs["status"].isin(["max_evals", "max_time"]),
        }
    )
    groups = [runs[key] for key in keys]
    counts = marks.groupby(groups, sort=False).sum()
    cost = runs["nfev"] / (runs["n"].astype(float) + 1)
    return counts.assign(
        right_pct=100 * counts[COLUMNS[Verdict.RIGHT]] / counts["runs"].replace(0, np.nan),
        median_cost=cost.groupby(groups, sort=False).median(),
    ).reset_index()
