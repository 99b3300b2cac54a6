"""The tables that every study has."""

from collections.abc import Iterator

import pandas as pd

from ...analysis.accuracy import cost_column
from ...analysis.findings import Findings
from ...analysis.labels import ALL
from ...analysis.summary import GAPS
from ...common.tolerances import spelt
from .model import Column, Table, filled

GAP_COLUMNS = [Column(key, spelt(gap), "share", "optimal gap") for key, gap in GAPS.items()]

_INSTANCE = ["strategy", "suite", "problem", "variant", "n", "seed"]
_STRATEGY = Column("strategy", "strategy")
_STOP = "evaluations at the stop"
_INTERVALS = "Intervals are 95% bootstrap intervals over problems."
_MOST_GROUPS = 6


def tables(found: Findings) -> Iterator[Table]:
    """Yield those that have something to show."""
    yield _ranking(found)
    if found.at_the_stop and found.summary["nfev_change_pct"].notna().any():
        yield _evaluations(found.summary)
    yield _solved(found.solved, found.summary["rank"])
    if not found.pairs.empty:
        yield _pairs(found)
    failed = found.runs[found.runs["status"] == "failed"]
    if not failed.empty:
        yield _failures(failed)


def costs(found: Findings) -> pd.DataFrame:
    """Return what every profile is made from: each run's evaluations to each accuracy."""
    counts = ["nfev", *map(cost_column, found.settings.tolerances)]
    rows = found.runs[[*_INSTANCE, "status", "f_start", "f_reference", "f_best", *counts]]
    return rows.astype(dict.fromkeys(["n", *counts], "Int64"))


def _equal_accuracy(tau: float) -> list[Column]:
    over = f"evaluations to τ = {spelt(tau)}"
    return [
        Column("cost_change_pct", "change", "change", over),
        Column("cost_change_pct", "interval", "interval", over),
        Column("both_solved", "both solve", "count", over),
    ]


def _ranking(found: Findings) -> Table:
    summary = found.summary
    columns = [
        _STRATEGY,
        Column("rank", "rank", "count"),
        Column("solved", f"solved of {summary['runs'].max():,}", "count"),
        *([Column("failed", "failed", "count")] if summary["failed"].any() else []),
        Column("baseline", "baseline"),
        *_equal_accuracy(found.tau),
        *GAP_COLUMNS,
        Column("acute_pct", "% acute", "share"),
        Column("seconds", "CPU s", "seconds"),
    ]
    return Table(
        name="summary",
        title="Strategies at equal accuracy",
        note=f"Ranked by the number solved to τ = {spelt(found.tau)}, then by speed. "
        "The change from the baseline is a geometric mean over the runs that both solve. "
        f"{_INTERVALS}",
        section="results",
        frame=summary.sort_values("rank", kind="stable"),
        columns=filled(summary, columns),
        data=summary,
    )


def _evaluations(summary: pd.DataFrame) -> Table:
    columns = [
        _STRATEGY,
        Column("baseline", "baseline"),
        Column("poised_pct", "% poised", "share"),
        Column("nfev_change_pct", "change", "change", "mean, as in the paper"),
        Column("nfev_change_pct", "interval", "interval", "mean, as in the paper"),
        Column("nfev_change_geomean_pct", "change", "change", "geometric mean"),
        Column("nfev_change_geomean_pct", "interval", "interval", "geometric mean"),
        Column("nfev_change_median_pct", "median", "change"),
        Column("nfev_change_q75_pct", "75th percentile", "change"),
    ]
    changes = [name for name in summary if str(name).startswith("nfev_change")]
    rows = summary[["strategy", "baseline", "poised_pct", *changes]]
    return Table(
        name="evaluations",
        title="Evaluations at the stop",
        note="The change from the baseline, however good the final point. A strategy can do well "
        f"here by stopping early. {_INTERVALS}",
        section="results",
        frame=rows.sort_values("nfev_change_pct", kind="stable"),
        columns=filled(rows, columns),
    )


def _solved(solved: pd.DataFrame, rank: "pd.Series[int]") -> Table:
    wide = pd.DataFrame({"strategy": solved["strategy"].unique()})
    columns = [_STRATEGY]
    shown = solved if solved["group"].nunique() <= _MOST_GROUPS else solved[solved["group"] == ALL]
    for (group, _), part in shown.groupby(["group", "tolerance"], sort=False):
        key, tau = f"column {len(columns)}", spelt(part["tolerance"].iloc[0])
        wide[key] = part["solved"].to_numpy()
        columns.append(Column(key, tau, "count", f"{group} (of {part['runs'].iloc[0]:,})"))
    return Table(
        name="solved",
        title="Problems solved, by accuracy τ",
        note="A run solves its problem when it has made all but a share τ of the decrease from the "
        "start to the optimum, or to the best value of any strategy if the optimum is unknown.",
        section="results",
        frame=wide.loc[rank.sort_values(kind="stable").index],
        columns=columns,
        data=solved,
    )


def _pairs(found: Findings) -> Table:
    pairs = found.pairs
    stop = [
        Column("nfev_change_geomean_pct", "change", "change", _STOP),
        Column("nfev_change_geomean_pct", "interval", "interval", _STOP),
    ]
    columns = [
        _STRATEGY,
        Column("rival", "rival"),
        *([Column("group", "group")] if pairs["group"].nunique() > 1 else []),
        *(stop if found.at_the_stop else []),
        *_equal_accuracy(found.tau),
        Column("solved", "strategy", "count", "solved"),
        Column("rival_solved", "rival", "count", "solved"),
    ]
    return Table(
        name="pairs",
        title="Head to head",
        note=f"Geometric means of the change from the rival. {_INTERVALS}",
        section="results",
        frame=pairs,
        columns=columns,
    )


def _failures(failed: pd.DataFrame) -> Table:
    rows = failed[[*_INSTANCE, "message"]].astype({"n": "Int64"})
    styles = {"n": "count", "seed": "count"}
    columns = [Column(key, key, styles.get(key, "text")) for key in [*_INSTANCE, "message"]]
    return Table(
        name="failures",
        title="Failed runs",
        note="They count as unsolved, and are tried again at the next start.",
        section="failures",
        frame=rows,
        columns=filled(rows.mask(rows.isin([""])), columns),
    )
