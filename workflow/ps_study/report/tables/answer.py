"""The answer in a few lines, for the terminal and the top of the report."""

import textwrap
from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd

from ...analysis.findings import Findings
from ...analysis.labels import ALL, problem_names
from ...analysis.summary import GAPS
from .. import numbers
from ..numbers import count
from .paper import accepted

Answer = dict[str, list[str]]  # Lines under their headings.

_MOST_LISTED = 3
_MOST_LINES = 10
_LONGEST_CAUSE = 1500
_LEADING_CLAIMS = 2  # Of a long list, these are shown even if they agree.
_CLOSE, _ROUNDING = 2, 0.01  # Points.


def answer(found: Findings) -> Answer:
    """Return the parts that have something to say. Failed runs come last."""
    finished = (found.runs["status"] != "failed").any()
    parts = {
        "Result": [*_winners(found), *_savings(found)] if finished else ["No run finished."],
        "Head to head": _capped(list(_pairs(found)), "pair"),
        "Against the paper": [*_agreement(found), *_claims(found.claims)],
        "Failed runs": _capped(list(_failures(found.runs)), "cause"),
    }
    return {heading: lines for heading, lines in parts.items() if lines}


def size(runs: pd.DataFrame) -> str:
    """Return how large the study is."""
    seeds, failed = runs["seed"].nunique(), (runs["status"] == "failed").sum()
    problems = count(runs["case"].nunique() // seeds, "problem")
    return (
        f"{count(runs['strategy'].nunique(), 'strategy', 'strategies')} on {problems}"
        + (f" with {seeds:,} seeds each" if seeds > 1 else "")
        + f": {count(len(runs), 'run')}, of which {failed:,} failed."
    )


def as_text(first_line: str, parts: Answer) -> str:
    """Return headline.txt."""
    blocks = [
        "\n".join([heading, *(textwrap.indent(line, "  ") for line in lines)])
        for heading, lines in parts.items()
    ]
    return "\n\n".join([first_line, *blocks]) + "\n"


def _winners(found: Findings) -> Iterator[str]:
    ranked = found.summary.sort_values("rank", kind="stable")
    best, accuracy = ranked.iloc[0], f"τ = {numbers.tolerance(found.tau)}"
    score = f"{best['solved']:,} of {best['runs']:,} solved to {accuracy}"
    if len(ranked) == 1:
        yield from _alone(found.runs, f"{_quoted(best['strategy'])}: {score}.")
    elif not best["solved"]:
        yield f"No strategy solves a problem to {accuracy}."
    else:
        first, rest = ranked[ranked["rank"] == 1], ranked[ranked["rank"] > 1].head(_MOST_LISTED)
        level = (rest["solved"] == best["solved"]).any()
        faster = ", faster than the others that solve as many" if level else ""
        title = "Best" if len(first) == 1 else "Tied"
        yield f"{title}: {_listed(map(_quoted, first['strategy']))}, with {score}{faster}."
        if not rest.empty:
            scores = map("{} with {:,}".format, map(_quoted, rest["strategy"]), rest["solved"])
            yield f"Next: {_listed(scores)}."
        yield from _group_winners(found.solved[found.solved["tolerance"] == found.tau])
        if found.runs.loc[found.runs["status"] != "failed", "f_opt"].isna().any():
            yield "Where no optimum is known, accuracy is relative to the best value found here."


def _alone(runs: pd.DataFrame, score: str) -> Iterator[str]:
    """With no rival and no optimum, a strategy is measured against itself and always passes."""
    finished = runs[runs["status"] != "failed"]
    unknown = finished["f_opt"].isna().sum()
    if unknown < len(finished):
        yield score
    if unknown:
        yield f"Accuracy cannot be judged on {count(unknown, 'run')} with no optimum and no rival."
    names = problem_names(finished)
    lines = [
        f"{name}: {run['f0']:.6g} to {run['f_best']:.6g} in {count(run['nfev'], 'evaluation')}."
        for name, run in zip(names[:_MOST_LISTED], finished.to_dict("records"), strict=False)
    ]
    yield from lines if len(finished) <= _MOST_LISTED else []


def _group_winners(solved: pd.DataFrame) -> Iterator[str]:
    lines = []
    for group, part in solved[solved["group"] != ALL].groupby("group", sort=False):
        top = part[part["solved"] == part["solved"].max()]
        score = f"{top['solved'].iloc[0]:,} of {top['runs'].iloc[0]:,}"
        names = _listed(map(_quoted, top["strategy"]))
        won = f"Most solved on {group}: {names}, with {score}."
        lines.append(won if top["solved"].any() else f"Nothing is solved on {group}.")
    yield from _capped(lines, "group")


def _savings(found: Findings) -> Iterator[str]:
    summary = found.summary
    rivals = summary[summary["baseline"].notna() & (summary["baseline"] != summary["strategy"])]
    if rivals.empty:
        if len(summary) > 1:
            yield "There is no baseline to measure against: add basic, or set report.baseline."
        return
    solved = summary.set_index("strategy")["solved"]
    for baseline in rivals["baseline"].unique()[:_MOST_LISTED]:
        part = rivals[rivals["baseline"] == baseline]
        if part["cost_change_pct"].notna().any():
            yield _fastest(part, _quoted(baseline), solved[baseline])
        if found.at_the_stop and part["nfev_change_pct"].notna().any():
            yield _soonest(part, _quoted(baseline), solved[baseline])
    if not found.at_the_stop:
        spent = (found.runs["status"] == "max_evals").sum()
        yield f"The budget ended {count(spent, 'run')}, so counts at the stop are not compared."


def _fastest(rivals: pd.DataFrame, baseline: str, solved: int) -> str:
    # A strategy that solves only the easy problems would otherwise look the fastest.
    faster = rivals[(rivals["solved"] >= solved) & (rivals["cost_change_pct"] < 0)]
    if faster.empty:
        return f"None that solves as many as {baseline} is faster to equal accuracy."
    row = faster.nsmallest(1, "cost_change_pct").iloc[0]
    return (
        f"Fastest to equal accuracy against {baseline}: {_quoted(row['strategy'])}, "
        f"{_change(row, 'cost_change_pct')} evaluations "
        f"on the {row['both_solved']:,} that both solve."
    )


def _soonest(rivals: pd.DataFrame, baseline: str, solved: int) -> str:
    row = rivals.nsmallest(1, "nfev_change_pct").iloc[0]
    if row["nfev_change_pct"] >= 0:
        return f"None stops sooner than {baseline} on average."
    return (
        f"Soonest to stop against {baseline}: {_quoted(row['strategy'])}, "
        f"{_change(row, 'nfev_change_pct')} evaluations on average, "
        f"solving {row['solved']:,} against {solved:,}."
    )


def _pairs(found: Findings) -> Iterator[str]:
    for row in found.pairs.to_dict("records"):
        if row["group"] == ALL:
            stop = f"{_change(row, 'nfev_change_geomean_pct')} at the stop, " * found.at_the_stop
            yield (
                f"{_quoted(row['strategy'])} against {_quoted(row['rival'])}: {stop}"
                f"{_change(row, 'cost_change_pct')} at equal accuracy, "
                f"solving {row['solved']:,} against {row['rival_solved']:,}."
            )


def _agreement(found: Findings) -> Iterator[str]:
    if not found.settings.compare_with_paper:
        return
    if found.compared_runs.empty and found.compared_summary.empty:
        yield (
            "No run is like those of the published tables. They need the paper's versions on its "
            "unchanged problems, with tol: 1e-5, max_iter: 100000 and no budget."
        )
    for table, rows in found.compared_runs.groupby("table"):
        missed = rows.loc[rows["nfev_difference"] != 0, "problem"]
        misses = f" The others are on {_listed(missed.unique(), 6)}." if len(missed) else ""
        exact = len(rows) - len(missed)
        yield f"Table {table}: {exact} of {len(rows)} evaluation counts are exact.{misses}"
    if not found.compared_summary.empty:
        rows = found.compared_summary.drop_duplicates("strategy").set_index("strategy")
        off = rows["nfev_change_difference"].abs()
        yield (
            f"Tables A.1 to A.4: {(off <= _CLOSE).sum()} of {len(off)} mean changes are within "
            f"{_CLOSE} points. The median difference is {off.median():.2f}, and the largest "
            f"{off.max():.2f}, for {_quoted(off.idxmax())}."
        )
        gaps = pd.concat([(rows[gap] - rows[f"{gap}_published"]).abs() for gap in GAPS])
        yield (
            f"Their optimal gaps: {(gaps < _ROUNDING).sum()} of {len(gaps)} are exact, and the "
            f"largest difference is {gaps.max():.2f} points."
        )


def _claims(claims: pd.DataFrame) -> Iterator[str]:
    if claims.empty:
        return
    verdicts = claims["verdict"].value_counts()
    not_run = (
        f" The study lacks the runs for {verdicts['not run']}." if "not run" in verdicts else ""
    )
    yield f"{verdicts.get('agrees', 0)} of {len(claims)} claims agree within margin.{not_run}"
    for k, row in enumerate(claims[claims["verdict"] != "not run"].to_dict("records")):
        if row["verdict"] == "differs" or len(claims) <= _MOST_LINES or k < _LEADING_CLAIMS:
            theirs = (
                f"expected {accepted(row['accepted_low'], row['accepted_high'])}"
                if pd.isna(row["published"])
                else f"published {numbers.plain(row['published'])}"
            )
            verdict = row["verdict"].capitalize()
            ours = numbers.plain(row["ours"])
            yield f"{verdict}: {row['claim']}. Ours {ours}, {theirs} ({row['measure']})."


def _failures(runs: pd.DataFrame) -> Iterator[str]:
    failed = runs.assign(name=problem_names(runs))[runs["status"] == "failed"]
    for message, rows in failed.groupby("message", sort=False):
        where = f"{rows['strategy'].iloc[0]} on {rows['name'].iloc[0]}"
        more = f" and {count(len(rows) - 1, 'other run')}" if len(rows) > 1 else ""
        cause = str(message).strip()
        yield f"{where}{more}: {cause[:_LONGEST_CAUSE]}{'…' * (len(cause) > _LONGEST_CAUSE)}"


def _change(row: Any, key: str) -> str:
    if pd.isna(row[key]):
        return "no figure"
    value, low, high = (numbers.signed(row[key + end], 1) for end in ("", "_low", "_high"))
    return f"{value}%" if pd.isna(row[f"{key}_low"]) else f"{value}% [{low}, {high}]"


def _quoted(name: object) -> str:
    """Set a strategy's name apart, since it may have colons and commas of its own."""
    return f"“{name}”"


def _listed(names: Iterable[str], most: int = _MOST_LISTED) -> str:
    *first, last = listed = list(names)
    if len(listed) > most:
        first, last = listed[: most - 1], count(len(listed) - most + 1, "other")
    return f"{', '.join(first)} and {last}" if first else last


def _capped(lines: list[str], noun: str) -> list[str]:
    rest = len(lines) - _MOST_LINES
    return (
        lines
        if rest <= 0
        else [*lines[:_MOST_LINES], f"The tables have {count(rest, f'more {noun}')}."]
    )
