"""Our figures against the published ones."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes

from ..report.figures import style

_MEASURES = {"nfev_change_pct": "mean change in evaluations, %", "poised_pct": "% poised"}
_CAPTION = (
    "A mark is one run of Tables 8.1 and 8.4, or one version of Tables A.1 to A.4. Marks on the "
    "line agree."
)


def draw(runs: pd.DataFrame, summary: pd.DataFrame) -> Iterator[style.Drawing]:
    """Yield a panel for the counts of single runs, and one for each measure of the versions."""
    panels = {}
    if not runs.empty:
        counts = {"published": np.log10(runs["nfev_published"]), "ours": np.log10(runs["nfev"])}
        panels["evaluations"] = pd.DataFrame(counts | {"kind": "Table " + runs["table"]})
    for key, title in _MEASURES.items():
        if not summary.empty and summary[key].notna().any():
            names = {f"{key}_published": "published", key: "ours", "basis": "kind"}
            panels[title] = summary.drop_duplicates("strategy").rename(columns=names)
    if not panels:
        return
    figure = style.new_figure(style.WIDTH / 3 + 0.1, style.WIDTH / 3 * len(panels))
    for k, (title, points) in enumerate(panels.items()):
        axes = figure.add_subplot(1, len(panels), k + 1, aspect="equal")
        _scatter(axes, points)
        axes.set_title(title)
        if title == "evaluations":
            style.powers_of_ten(axes.xaxis)
            style.powers_of_ten(axes.yaxis)
    yield style.Drawing("against-published", "Ours against published", _CAPTION, figure)


def _scatter(axes: Axes, points: pd.DataFrame) -> None:
    values = points[["published", "ours"]].to_numpy(float)
    margin = max(0.3, 0.06 * (np.nanmax(values) - np.nanmin(values)))
    limits = np.nanmin(values) - margin, np.nanmax(values) + margin
    axes.plot(limits, limits, color="0.5", linewidth=0.8, zorder=1)
    colours = dict(zip(points["kind"].unique(), sns.color_palette()[1:], strict=False))
    sns.scatterplot(
        points,
        x="published",
        y="ours",
        hue="kind",
        style="kind",
        palette=colours,
        s=18,
        alpha=0.8,
        linewidth=0,
        ax=axes,
    )
    axes.set(xlim=limits, ylim=limits)
    axes.legend(loc="upper left", fontsize=style.SMALL, frameon=False, handletextpad=0)
