"""Heat maps: every strategy on every problem, and the mean change of every version."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...common.tolerances import spelt
from .. import numbers
from . import style

_MOST_STRATEGIES, _MOST_PROBLEMS, _MOST_NAMED = 130, 400, 60
_SLOWEST = 6  # The binary logarithm of the ratio at which the colours end.
_ROWS, _COLUMNS = ["poll", "search", "mesh"], ["basis", "derivatives", "store"]
_FEWEST_VERSIONS, _MOST_COLUMNS = 30, 10


def by_problem(ratios: pd.DataFrame, tau: float) -> Iterator[style.Drawing]:
    """Yield the map of performance ratios, if there is anything to compare."""
    if len(ratios) < 2 or ratios.isna().all(axis=None):
        return
    shown = ratios.iloc[:_MOST_STRATEGIES, :_MOST_PROBLEMS]
    rows = [style.label(name) for name in shown.index]
    named = shown.shape[1] <= _MOST_NAMED
    columns = [style.label(str(name), 40) for name in shown.columns] if named else []
    figure, axes, bar = _frame(rows, columns, 0.125 if len(rows) > 30 else 0.25)
    mesh = axes.pcolormesh(
        np.ma.masked_invalid(np.log2(shown.to_numpy())),
        cmap=sns.blend_palette(sns.color_palette("YlGnBu", 9), as_cmap=True),
        vmin=0,
        vmax=_SLOWEST,
    )
    y, x = np.nonzero(shown.isna().to_numpy())
    axes.plot(
        x + 0.5, y + 0.5, "x", color="0.45", markersize=3.5 if named else 1.5, markeredgewidth=0.6
    )
    _name_cells(axes, rows, columns, shown.shape[1])
    figure.colorbar(mesh, bar, orientation="horizontal", extend="max")
    style.powers_of_two(bar.xaxis)
    bar.set_title(f"evaluations to τ = {spelt(tau)}, as a multiple of the fewest")
    caption = (
        "Strategies in order of rank. Pale is fast, and a cross is unsolved. With replicates, a "
        "cell is the geometric mean of the seeds that were solved."
    )
    if shown.shape != ratios.shape:
        caption += (
            f" These are the first {shown.shape[0]} strategies and {shown.shape[1]} problems."
        )
    if not named:
        axes.set_xlabel("problems, in the order of the config")
    yield style.Drawing("heat-map", "Every strategy on every problem", caption, figure)


def by_version(summary: pd.DataFrame) -> Iterator[style.Drawing]:
    """Yield the map of mean changes, if the study is a sizeable grid of the paper's fields."""
    rows = summary.dropna(subset=["basis", "nfev_change_pct"])
    rows = rows.astype(dict.fromkeys(_COLUMNS, object)).fillna({"derivatives": "", "store": ""})
    if len(rows) < _FEWEST_VERSIONS or rows.groupby(_COLUMNS).ngroups > _MOST_COLUMNS:
        return
    table = rows.pivot_table("nfev_change_pct", _ROWS, _COLUMNS, sort=False)
    # The versions without derivatives go first, where they leave no gaps between the others.
    order = np.argsort(table.count(axis=1).to_numpy(), kind="stable")
    table = table.sort_index(axis=1).iloc[order]
    names = [
        "+".join(w for w in key if w not in ("stored", "none", "keep")) or "basic"
        for key in table.index
    ]
    figure, axes, bar = _frame(names, [], 0.25)
    limit = max(1.0, min(100.0, float(np.nanmax(table.abs()))))
    mesh = axes.pcolormesh(
        np.ma.masked_invalid(table.to_numpy()), cmap="RdBu_r", vmin=-limit, vmax=limit
    )
    for (y, x), value in np.ndenumerate(table.to_numpy()):
        if not np.isnan(value):
            colour = "white" if abs(value) > 0.6 * limit else "black"
            text = numbers.signed(value, 1)
            axes.text(
                x + 0.5, y + 0.5, text, ha="center", va="center", color=colour, size=style.SMALL
            )
    _name_cells(axes, names, [], table.shape[1])
    headings = [_heading(*key) for key in table.columns]
    axes.set_xticks(np.arange(len(headings)) + 0.5, headings, size=7.5)
    axes.grid(False)
    figure.colorbar(mesh, bar, orientation="horizontal")
    bar.set_title("mean change in evaluations from the baseline, %")
    caption = "The paper's measure: evaluations at the stop, averaged over problems. Blue is fewer."
    yield style.Drawing("versions", "All versions", caption, figure)


def _heading(basis: str, derivatives: str, store: str) -> str:
    detail = f"{derivatives}\nstore-{store}" if store else "no simplex\nderivatives"
    return f"{style.label(basis, 13)}\n{detail}"


def _frame(rows: Sequence[str], columns: Sequence[str], pitch: float) -> tuple[Any, Axes, Axes]:
    """Return a figure with room for these names, its axes, and those of a colour bar on top."""
    left, bottom = style.inches(rows) + 0.25, max(0.6, style.inches(columns) + 0.25)
    width, height = style.WIDTH - left - 0.2, pitch * len(rows)
    figure = Figure((style.WIDTH, bottom + height + 0.8))
    bar = style.axes_at(figure, left + width / 4, bottom + height + 0.38, width / 2, 0.12)
    return figure, style.axes_at(figure, left, bottom, width, height), bar


def _name_cells(axes: Axes, rows: Sequence[str], columns: Sequence[str], width: int) -> None:
    """Name the cells with plain text, which takes a fraction of the time of as many ticks."""
    axes.set(xlim=(0, width), ylim=(len(rows), 0), xticks=[], yticks=[])
    beside: dict[str, Any] = {
        "transform": axes.get_yaxis_transform(),
        "ha": "right",
        "va": "center",
    }
    for k, name in enumerate(rows):
        axes.text(-0.008, k + 0.5, name, size=7.5, **beside)
    for k, name in enumerate(columns):
        axes.annotate(
            name,
            (k + 0.5, len(rows)),
            (0, -4),
            textcoords="offset points",
            size=7.5,
            rotation=90,
            ha="center",
            va="top",
        )
