"""The figures of the studies: panels of lines or of marks, in the style that all figures share."""

import io
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Any, NamedTuple

from secondhand.support.plotting import COLOURS, drawing

Points = Iterable[tuple[float, float]]

_MARKERS = "os^Dv"
_LONG_LABEL = 16  # characters; three longer labels do not fit side by side

# In inches.
_PANEL_WIDTH = 3.6
_PANEL_HEIGHT = 3.4
_EXTRA_WIDTH = 2.6
_TITLE_HEIGHT = 0.6


@dataclass(frozen=True)
class Panel:
    """One pair of axes in a figure of `Study.draw`.

    A label keeps one colour and one entry in the legend, whether it names a line, a dashed line, marks,
    or several of these.

    Attributes
    ----------
    x, y : str
        The labels of the axes.
    lines : mapping, optional
        By label, the (x, y) points to join with a solid line.
    dashed : mapping, optional
        By label, the (x, y) points to join with a dashed line.
    marks : mapping, optional
        By label, the (x, y) points to mark without joining them.
    title : str, optional
        Stands above the axes.

    Examples
    --------
    A curve with its least point marked in the same colour:

    >>> import secondhand as sh
    >>> costs = [(1, 0.30), (2, 0.24), (3, 0.27)]
    >>> panel = sh.Panel("interval", "cost rate", lines={"ours": costs}, marks={"ours": [(2, 0.24)]})
    >>> panel.marks
    {'ours': [(2, 0.24)]}
    """

    x: str
    y: str
    lines: Mapping[str, Points] | None = None
    dashed: Mapping[str, Points] | None = None
    marks: Mapping[str, Points] | None = None
    title: str = ""


class _Curve(NamedTuple):
    """Points to plot, with Matplotlib's keywords for their look."""

    x: list[float]
    y: list[float]
    style: dict[str, Any]


def _labels(panel: Panel) -> list[str]:
    """Each label once, in the order of first use."""
    labels: list[str] = []
    for series in (panel.lines, panel.dashed, panel.marks):
        labels.extend(series or {})
    return list(dict.fromkeys(labels))


def _curve(points: Points, **style: Any) -> _Curve:
    pairs = list(points)  # an iterator can be read only once
    return _Curve([float(x) for x, _ in pairs], [float(y) for _, y in pairs], style)


def _curves_of(panel: Panel, label: str, marker: str) -> list[_Curve]:
    """All that the panel draws under one label."""
    curves = []
    if panel.lines and label in panel.lines:
        curves.append(_curve(panel.lines[label]))
    if panel.dashed and label in panel.dashed:
        curves.append(_curve(panel.dashed[label], linestyle="--"))
    if panel.marks and label in panel.marks:
        curves.append(_curve(panel.marks[label], linestyle="", marker=marker, markersize=5))
    return curves


def _choose_ticks(axis: Any, values: Iterable[float]) -> None:
    """An axis of counts gets no ticks between whole numbers."""
    from matplotlib.ticker import MaxNLocator

    if all(value.is_integer() for value in values):
        axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))


def _add_legend(axes: Any, labels: Sequence[str]) -> None:
    """Put the legend below the axes, where it can hide no data."""
    longest = max(len(label) for label in labels)
    columns = 2 if longest > _LONG_LABEL else 3
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=columns, fontsize=8)


def _draw_panel(axes: Any, panel: Panel) -> None:
    labels = _labels(panel)
    drawn: list[_Curve] = []
    for label, colour, marker in zip(labels, cycle(COLOURS), cycle(_MARKERS), strict=False):
        first, *others = _curves_of(panel, label, marker)
        axes.plot(first.x, first.y, color=colour, label=label, **first.style)
        for curve in others:
            axes.plot(curve.x, curve.y, color=colour, **curve.style)
        drawn += [first, *others]

    _choose_ticks(axes.xaxis, (x for curve in drawn for x in curve.x))
    _choose_ticks(axes.yaxis, (y for curve in drawn for y in curve.y))
    axes.set(xlabel=panel.x, ylabel=panel.y, title=panel.title)
    if len(labels) > 1:
        _add_legend(axes, labels)


def png(title: str, panels: Sequence[Panel], *, columns: int) -> bytes:
    """A figure of the panels, in rows of at most `columns`, as the bytes of a PNG file."""
    columns = min(columns, len(panels))
    rows = math.ceil(len(panels) / columns)
    width = _EXTRA_WIDTH + _PANEL_WIDTH * columns
    height = _TITLE_HEIGHT + _PANEL_HEIGHT * rows

    file = io.BytesIO()
    with drawing(width, height) as figure:
        for number, panel in enumerate(panels, start=1):
            _draw_panel(figure.add_subplot(rows, columns, number), panel)
        figure.suptitle(title, fontsize=10)
        figure.savefig(file, format="png")
    return file.getvalue()
