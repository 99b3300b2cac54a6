"""Convergence curves, with a panel for each problem."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from . import style

_COLUMNS = 5
_PER_FIGURE = 30
_MOST_FIGURES = 6
_NAMES = "evaluations", "share of the possible decrease that is left"
_LINE: dict[str, Any] = {"marker": "o", "markersize": 3, "markevery": [-1], "linewidth": 1.1}
_CAPTION = (
    "The best value so far, as (f − f*)/(f(x₀) − f*). Where the optimum f* is unknown, it is the "
    "best value that any strategy found. A dot marks the end of a run, and the lower edge stands "
    "for 10⁻¹⁶ or less. With replicates, this is the first seed."
)


def draw(curves: pd.DataFrame, styles: dict[str, Any]) -> Iterator[style.Drawing]:
    """Yield as many figures as the problems need, up to a limit."""
    problems = [(str(name), rows) for name, rows in curves.groupby("problem", sort=False)]
    for page in range(min(_MOST_FIGURES, math.ceil(len(problems) / _PER_FIGURE))):
        first = page * _PER_FIGURE
        shown = problems[first : first + _PER_FIGURE]
        title = "Convergence"
        if len(shown) < len(problems):
            title += f": problems {first + 1} to {first + len(shown)} of {len(problems):,}"
        name = f"convergence-{page + 1}" if page else "convergence"
        yield style.Drawing(name, title, _CAPTION, _figure(shown, styles))


def _figure(problems: list[tuple[str, pd.DataFrame]], styles: dict[str, Any]) -> Figure:
    columns = min(_COLUMNS, math.ceil(math.sqrt(len(problems))))
    titles = [name for name, _ in problems]
    figure, grid = style.panels(titles, columns, 3.3 / columns + 0.4, _NAMES, styles)
    for axes, (_, rows) in zip(grid, problems, strict=True):
        for strategy, nfev, gap in zip(rows["strategy"], rows["nfev"], rows["gap"], strict=True):
            axes.plot(
                np.log10(nfev), np.log10(gap), drawstyle="steps-post", **_LINE, **styles[strategy]
            )
        right = np.log10(max(10, *(nfev[-1] for nfev in rows["nfev"])))
        axes.set(xlim=(0, 1.05 * right), ylim=(-16.7, 0.7))
        style.powers_of_ten(axes.xaxis, 4)
        style.powers_of_ten(axes.yaxis)
    return figure
