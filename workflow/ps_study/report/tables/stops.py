"""The cost at the stop: its table, and its lines of the headline."""

from collections.abc import Iterator

from ...analysis.findings import Findings
from ...analysis.labels import ALL
from ...analysis.stops import arrival_column, within_column
from ...common.tolerances import spelt
from ..words import listed, quoted
from .model import Column, Table


def table(found: Findings) -> Table:
    """Return the median cost at the stop, beside the accuracy and the cost of reaching it."""
    rows, tolerances = found.stops, found.settings.tolerances
    columns = [
        *[Column("group", "group")] * (rows["group"].nunique() > 1),
        Column("strategy", "strategy"),
        Column("runs", "runs", "count"),
        Column("cut_short", "cut short", "count"),
        *(Column(within_column(t), spelt(t), "count", "end within τ") for t in tolerances),
        *(Column(arrival_column(t), f"to {spelt(t)}", "cost", "median cost") for t in tolerances),
        Column("median_cost", "at the stop", "cost", "median cost"),
    ]
    return Table(
        name="stops",
        title="Cost and accuracy at the stop",
        note="Costs are evaluations, in units of n + 1. The median cost to an accuracy is over all "
        "runs, so it is missing unless more than half reach it. A run is cut short by the study's "
        "budget or time.",
        section="results",
        frame=rows,
        columns=columns,
    )


def lines(found: Findings) -> Iterator[str]:
    """Yield a sentence for each strategy, if the study lets other solvers stop by themselves."""
    if not found.compares or not found.has_default_stopping:
        return
    finest = sorted(found.settings.tolerances)[:2]
    rows = found.stops[found.stops["group"] == ALL].dropna(subset="median_cost")
    for row in rows.to_dict("records"):
        within = listed(f"{row[within_column(tau)]:,} within {spelt(tau)}" for tau in finest)
        yield (
            f"{quoted(row['strategy'])} stops after a median of {row['median_cost']:,.1f} (n + 1) "
            f"evaluations. Of {row['runs']:,} runs it ends {within}."
        )
