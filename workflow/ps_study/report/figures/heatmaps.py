"""Heat maps: every strategy on every problem, and the mean change of every version."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes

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
    """Return a figure with `pitch` inches to a row, its axes, and those of a colour bar on top."""
    height = pitch * len(rows)
    figure = style.new_figure(height + style.inches(columns) + 1.3)
    grid = figure.add_gridspec(2, 3, height_ratios=[0.12, height], width_ratios=[1, 2, 1], hspace=0)
    return figure, figure.add_subplot(grid[1, :]), figure.add_subplot(grid[0, 1])


def _name_cells(axes: Axes, rows: Sequence[str], columns: Sequence[str], width: int) -> None:
    axes.set(xlim=(0, width), ylim=(len(rows), 0))
    axes.set_yticks(np.arange(len(rows)) + 0.5, rows, size=7.5)
    axes.set_xticks(np.arange(len(columns)) + 0.5, columns, size=7.5, rotation=90)
    axes.tick_params(pad=0)
    axes.grid(False)
