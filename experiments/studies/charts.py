"""The figures of the studies: panels of lines or of marks, in the house style."""

import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Any

import numpy as np

from secondhand.support.plotting import COLOURS, drawing

Points = Iterable[tuple[float, float]]


@dataclass(frozen=True)
class Panel:
    """One pair of axes. Each mapping holds (x, y) points by label, and one label keeps one colour."""

    x: str
    y: str
    lines: Mapping[str, Points] | None = None
    dashed: Mapping[str, Points] | None = None
    marks: Mapping[str, Points] | None = None
    title: str = ""


def _draw(axes: Any, panel: Panel) -> None:
    from matplotlib.ticker import MaxNLocator

    labels = dict.fromkeys([*(panel.lines or ()), *(panel.dashed or ()), *(panel.marks or ())])
    drawn = [np.empty((0, 2))]
    for label, colour, marker in zip(labels, cycle(COLOURS), cycle("os^Dv"), strict=False):
        styles: tuple[tuple[Any, dict[str, Any]], ...] = (
            (panel.lines, {}),
            (panel.dashed, {"linestyle": "--"}),
            (panel.marks, {"linestyle": "", "marker": marker, "markersize": 5}),
        )
        for order, (series, style) in enumerate(pair for pair in styles if label in (pair[0] or ())):
            drawn.append(np.array(list(series[label]), float).reshape(-1, 2))
            axes.plot(*drawn[-1].T, color=colour, label=None if order else label, **style)
    for axis, values in zip((axes.xaxis, axes.yaxis), np.concatenate(drawn).T, strict=True):
        if (values == values.round()).all():
            axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    axes.set(xlabel=panel.x, ylabel=panel.y, title=panel.title)
    if len(labels) > 1:  # below the axes, where it can hide no data
        wide = max(map(len, labels)) > 16
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=2 if wide else 3, fontsize=8)


def png(title: str, panels: Sequence[Panel], columns: int) -> bytes:
    columns = min(columns, len(panels))
    rows, file = -(-len(panels) // columns), io.BytesIO()
    with drawing(2.6 + 3.6 * columns, 0.6 + 3.4 * rows) as figure:
        for number, panel in enumerate(panels, 1):
            _draw(figure.add_subplot(rows, columns, number), panel)
        figure.suptitle(title, fontsize=10)
        figure.savefig(file, format="png")
    return file.getvalue()
