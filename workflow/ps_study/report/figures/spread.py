"""How the change in evaluations varies over problems."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ...common.tolerances import spelt
from . import style

_MOST_DOTS = 300
_CAPTION = (
    "A dot is a run, and a box is the median and the quartiles. Left of 1 is fewer evaluations "
    "than the baseline. At equal accuracy, only runs that both solve are shown."
)


def draw(ratios: pd.DataFrame, tau: float, styles: dict[str, Any]) -> Iterator[style.Drawing]:
    """Yield boxes at the stop and at equal accuracy, if some strategy has a baseline."""
    if ratios.empty:
        return
    ratios = ratios.assign(log=np.log2(ratios["ratio"]))
    rivals = dict(zip(ratios["strategy"], ratios["rival"], strict=True))
    names = [name for name in styles if name in rivals]
    labels = [(style.label(name), f"against {style.label(rivals[name], 42)}") for name in names]
    figure = style.new_figure(0.48 * len(names) + 0.9)
    measures = list(ratios.groupby("at_the_stop", sort=False))
    for k, (at_the_stop, rows) in enumerate(measures):
        axes = figure.add_subplot(1, len(measures), k + 1)
        for y, name in enumerate(names):
            _box(
                axes, y, rows.loc[rows["strategy"] == name, "log"].to_numpy(), styles[name]["color"]
            )
        axes.axvline(0, color="0.3", linewidth=0.8)
        axes.set_xlim(min(-1, ratios["log"].min()) - 0.3, max(1, ratios["log"].max()) + 0.3)
        axes.set(ylim=(len(names) - 0.5, -0.5), xlabel="evaluations over the baseline's", yticks=[])
        axes.set_title("at the stop" if at_the_stop else f"to τ = {spelt(tau)}")
        style.powers_of_two(axes.xaxis)
    figure.axes[0].set_yticks(range(len(names)), ["\n".join(pair) for pair in labels])
    figure.axes[0].grid(False, axis="y")
    yield style.Drawing("spread", "The spread over problems", _CAPTION, figure)


def _box(axes: Axes, y: int, values: Any, colour: str) -> None:
    if not values.size:
        return
    low, median, high = np.quantile(values, [0.25, 0.5, 0.75])
    axes.barh(y, high - low, 0.66, low, color=(colour, 0.15), edgecolor=colour)
    axes.vlines(median, y - 0.33, y + 0.33, color=colour, linewidth=2)
    # Of many runs, evenly spaced quantiles look the same and keep the extremes.
    dots = np.quantile(values, np.linspace(0, 1, min(values.size, _MOST_DOTS)), method="nearest")
    jitter = np.random.default_rng(0).uniform(-0.24, 0.24, dots.size)
    axes.plot(dots, y + jitter, "o", color=colour, markersize=3, markeredgewidth=0, alpha=0.75)
