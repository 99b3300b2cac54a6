"""The tables that every study has."""

import dataclasses
from collections.abc import Iterator

import pandas as pd

from ...analysis.accuracy import cost_column
from ...analysis.at_best import AtBest
from ...analysis.findings import Findings
from ...analysis.labels import sign_turned
from ...analysis.summary import GAPS
from ...analysis.targets import at_round_budgets
from ...common.formats import OF_NOISE
from ...common.tolerances import spelt
from . import at_best, best, noise, stops, verdicts
from .groups import by_group
from .model import Column, Table, filled

GAP_COLUMNS = [
    Column(key, spelt(gap), "share", "optimal gap", "with_optimum") for key, gap in GAPS.items()
]
POISED = Column("poised_pct", "poised, % of iterations", "share")

_INSTANCE = ["strategy", "suite", "problem", "variant", "n", "seed"]
_STRATEGY = Column("strategy", "strategy")
_SOLVED = Column("solved", "", "count", of="runs")
_STOP = "evaluations at the stop"
_INTERVALS = "Intervals are 95% confidence intervals over problems."


def tables(found: Findings) -> Iterator[Table]:
    """Yield those that have something to show."""
    if not (own := best.best_runs(found.raw)).empty:
        yield best.table(own)
    failed = found.runs[found.runs["status"] == "failed"]
    if not failed.empty:
        yield _failures(failed)
    yield from at_best.tables(AtBest(found))
    yield from verdicts.tables(found)
    if not found.compares:
        return
    yield from noise.tables(found.noise)
    yield _unranked(found.summary) if found.design else _ranking(found)
    if found.at_the_stop and found.summary["nfev_change_pct"].notna().any():
        yield _evaluations(found.summary)
    yield _solved(found.solved, found.summary["rank"])
    yield _budgets(found)
    yield stops.table(found)
    if found.solved["noisy_runs"].any():
        yield _returned(found.solved)
    if not found.targets.empty:
        yield _targets(found.targets)
    if not found.pairs.empty:
        yield _pairs(found)


def costs(found: Findings) -> pd.DataFrame:
    """Return what every profile is made from: each run's evaluations to each accuracy."""
    counts = ["nfev", *map(cost_column, found.settings.tolerances)]
    values = ["f_start", "f_reference", "f_best", "f_returned"]
    rows = sign_turned(found.runs, values)[[*_INSTANCE, "status", *values, *counts]]
    return rows.astype(dict.fromkeys(["n", *counts], "Int64"))


def runs_with_points(raw: pd.DataFrame) -> pd.DataFrame:
    """Return the runs for a spreadsheet, with a column for each variable of the best point."""
    counts = ["n", "nfev", "nfail"]
    rows = raw[[*_INSTANCE, "status", "nfev", "nfail", "f0", "f_best", "maxcv", "seconds"]]
    if raw["stated_as"].notna().any():
        rows = rows.join(raw[list(OF_NOISE)])
    if raw["disguises"].notna().any():
        rows = rows.join(raw[["verdict", "disguises"]])
    named = [{} if x is None else dict(enumerate(x, 1)) for x in raw["x_best"]]
    points = pd.DataFrame(named, raw.index).add_prefix("x")
    return rows.astype(dict.fromkeys(counts, "Int64")).join(points)


def _equal_accuracy(tau: float) -> list[Column]:
    over = f"evaluations to τ = {spelt(tau)}"
    return [
        Column("cost_change_pct", "change", "rough change", over),
        Column("cost_change_pct", "interval", "interval", over),
        Column("both_solved", "both solve", "count", over, "runs"),
    ]


def _ranking(found: Findings) -> Table:
    summary = found.summary
    columns = [
        _STRATEGY,
        Column("rank", "rank", "count"),
        Column("solved", "solved", "count", of="runs"),
        *([Column("failed", "failed", "count")] if summary["failed"].any() else []),
        Column("baseline", "baseline"),
        *_equal_accuracy(found.tau),
        *(dataclasses.replace(column, style="rough share") for column in GAP_COLUMNS),
        Column("acute_pct", "acute, % of gradients", "rough share"),
        Column("seconds", "CPU s", "seconds"),
    ]
    return Table(
        name="summary",
        title="Strategies at equal accuracy",
        note=f"Ranked by the share solved to τ = {spelt(found.tau)}, then by speed. "
        "The change from the baseline is a geometric mean over the runs that both solve. "
        f"{_INTERVALS}",
        section="results",
        frame=summary.sort_values("rank", kind="stable"),
        columns=filled(summary, columns),
        data=summary,
    )


def _unranked(summary: pd.DataFrame) -> Table:
    """Return the summary of one problem. The CSV file keeps the ranking's columns, empty."""
    rows = summary.assign(**dict.fromkeys(["rank", *GAPS]))
    columns = [Column(key, key, "count") for key in ("runs", "failed")]
    return Table(
        name="summary",
        title="Strategies",
        note="One problem ranks no solvers. The table runs has what each run has found.",
        section="results",
        frame=rows,
        columns=[_STRATEGY, *columns, Column("seconds", "CPU s", "seconds")],
    )


def _evaluations(summary: pd.DataFrame) -> Table:
    columns = [
        _STRATEGY,
        Column("baseline", "baseline"),
        dataclasses.replace(POISED, style="rough share"),
        Column("nfev_change_geomean_pct", "change", "rough change", "geometric mean"),
        Column("nfev_change_geomean_pct", "interval", "interval", "geometric mean"),
        Column("nfev_change_pct", "mean, as in the paper", "rough change"),
        Column("nfev_change_median_pct", "median", "rough change"),
        Column("nfev_change_q75_pct", "75th percentile", "rough change"),
    ]
    changes = [name for name in summary if str(name).startswith("nfev_change")]
    rows = summary[["strategy", "baseline", "poised_pct", *changes]]
    return Table(
        name="evaluations",
        title="Evaluations at the stop",
        note="The change from the baseline, however good the final point. A strategy can do well "
        f"here by stopping early. {_INTERVALS}",
        section="results",
        frame=rows.sort_values("nfev_change_geomean_pct", kind="stable"),
        columns=filled(rows, columns),
    )


def _solved(solved: pd.DataFrame, rank: "pd.Series[int]") -> Table:
    wide, columns = by_group(solved, "strategy", "tolerance", _SOLVED)
    return Table(
        name="solved",
        title="Problems solved, by accuracy τ",
        note="A run solves its problem when it has made all but a share τ of the decrease from the "
        "start to the optimum. Where that is unknown, the best known value stands for it, or "
        "else the best value of any strategy.",
        section="results",
        frame=wide.loc[rank.sort_values(kind="stable").index],
        columns=columns,
        data=solved,
    )


def _budgets(found: Findings) -> Table:
    rows = found.within_budgets
    frame, columns = by_group(rows, "strategy", "budget", _SOLVED)
    return Table(
        name="budgets",
        title=f"Problems solved to τ = {spelt(found.tau)}, by budget",
        note="Budgets are in units of n + 1 evaluations.",
        section="results",
        frame=frame,
        columns=columns,
        data=rows,
    )


def _targets(shares: pd.DataFrame) -> Table:
    rows = at_round_budgets(shares)
    wide = rows.pivot_table("targets_pct", ["part", "strategy", "targets"], "budget", sort=False)
    order = {part: k for k, part in enumerate(rows["part"].unique())}
    wide = wide.sort_index(level="part", key=lambda parts: parts.map(order), sort_remaining=False)
    keys = [f"{budget:,g}" for budget in wide.columns]
    budgets = [Column(key, key, "rough share", "budget, in units of n + 1") for key in keys]
    return Table(
        name="targets",
        title="BBOB targets reached",
        note="The share of the targets that is reached within a budget. Each run has 51 for "
        "f − f*, from 100 down to 1e-8.",
        section="results",
        frame=wide.set_axis(keys, axis=1).reset_index(),
        columns=[
            Column("part", "part"),
            _STRATEGY,
            Column("targets", "targets", "count"),
            *budgets,
        ],
        data=rows,
    )


def _returned(solved: pd.DataFrame) -> Table:
    rows = solved[(solved["noisy_runs"] == solved["runs"])]
    rows = rows[["strategy", "group", "tolerance", "runs", "solved", "returned_solved"]]
    columns = [
        _STRATEGY,
        Column("group", "group"),
        Column("tolerance", "τ", "tolerance"),
        Column("runs", "runs", "count"),
        Column("solved", "best evaluated", "count", "solved by the point"),
        Column("returned_solved", "returned", "count", "solved by the point"),
    ]
    return Table(
        name="returned",
        title="Under noise: the best point and the returned one",
        note="A solver may evaluate a good point without recognising it. Both are judged by "
        "their true values.",
        section="results",
        frame=rows,
        columns=columns,
    )


def _pairs(found: Findings) -> Table:
    pairs = found.pairs
    stop = [
        Column("nfev_change_geomean_pct", "change", "rough change", _STOP),
        Column("nfev_change_geomean_pct", "interval", "interval", _STOP),
    ]
    columns = [
        _STRATEGY,
        Column("rival", "rival"),
        *([Column("group", "group")] if pairs["group"].nunique() > 1 else []),
        *(stop if found.at_the_stop else []),
        *_equal_accuracy(found.tau),
        Column("solved", "strategy", "count", "solved", "runs"),
        Column("rival_solved", "rival", "count", "solved", "rival_runs"),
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
    columns = filled(rows.mask(rows.isin([""])), columns)
    return Table(
        name="failures",
        title="Failed runs",
        note="They count as unsolved, and are tried again at the next start.",
        section="failures",
        frame=rows,
        columns=columns,
        keys=len(columns) - 1,
    )
