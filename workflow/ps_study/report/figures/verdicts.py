"""The share of each verdict among a solver's runs."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...common.verdicts import Verdict
from ..numbers import count
from . import style

# The two kinds of wrong answer are hatched, so that colour alone does not set them apart.
_LOOKS = {
    Verdict.RIGHT: ("#0072b2", None),
    Verdict.DOUBTED: ("#a6d3ef", None),
    Verdict.WRONG: ("#bbbbbb", "//"),
    Verdict.FALSE_SUCCESS: ("#d55e00", "xxx"),
}
_MOST_STRATEGIES = 40
_CAPTION = (
    "Each bar is the problems that a solver can take, so the bars rest on different problems. "
    "Runs that failed leave a gap at the end."
)


def draw(counts: pd.DataFrame) -> Iterator[style.Drawing]:
    """Yield a bar for each strategy, if any answer was judged."""
    rows = counts[counts["runs"] > 0].head(_MOST_STRATEGIES)
    if rows.empty:
        return
    figure = style.new_figure(0.36 * len(rows) + 1.0)
    axes, places, left = figure.add_subplot(), np.arange(len(rows)), np.zeros(len(rows))
    for verdict, (colour, hatch) in _LOOKS.items():
        shares = (rows[verdict.name.lower()] / rows["runs"]).to_numpy(float)
        axes.barh(places, shares, 0.7, left, color=colour, hatch=hatch, label=verdict.value)
        left = left + shares
    pairs = zip(rows["strategy"], rows["runs"], strict=True)
    axes.set_yticks(places, [f"{style.label(name)} ({count(n, 'run')})" for name, n in pairs])
    axes.set(xlim=(0, 1), ylim=(len(rows) - 0.5, -0.5), xlabel="share of runs")
    axes.xaxis.set_major_formatter("{x:.0%}")
    axes.grid(False, axis="y")
    figure.legend(loc="outside upper center", ncols=len(_LOOKS), frameon=False)
    yield style.Drawing("verdict-shares", "The verdicts of each solver", _CAPTION, figure)
