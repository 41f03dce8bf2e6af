"""A sweep's figure: lines for one varied path, and for two a map with the zones of like decisions."""

import textwrap
from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from secondhand.interface.kind import kind_of
from secondhand.models.declarations import declared_at
from secondhand.simulator.setup import Setup
from secondhand.support.arrays import Array
from secondhand.support.files import PathLike, printable
from secondhand.support.formatting import axis_label, short_text
from secondhand.support.plotting import COLOURS, drawing, save_figure

_ZONE_COLOURS = (*COLOURS[:6], COLOURS[7], "#332288", "#882255", "#44AA99", "#999933")
_OTHER_ZONES = "#BBBBBB"
_DISAGREEMENT: dict[str, Any] = {
    "marker": "X",
    "ls": "",
    "ms": 9,
    "color": COLOURS[1],
    "mec": "white",
    "label": "the routes disagree",
    "zorder": 5,
}
_MOST_MARKERS = 60
_MOST_TICKS = 7
_MOST_IN_LEGEND = 12


def _numbers(column: "pd.Series[Any]") -> Array:
    return pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan)


class SweepChart:
    """The part of a sweep's table that a figure can show. Paths beyond two stay at their first value.

    `example` is one of the sweep's points, and `sizes` gives the number of values of each varied path.
    """

    def __init__(self, example: Setup, frame: pd.DataFrame, sizes: Mapping[str, int]) -> None:
        self.setup = example
        self.scenario = example.scenario
        self.judged_by = self.scenario.objective if self.scenario.aim().is_objective else "goal"
        moving = [path for path, size in sizes.items() if size > 1][:2] or list(sizes)[:1]
        self.sizes = {path: sizes[path] for path in moving}
        self.held = [path for path in sizes if path not in moving]
        shown = tuple(slice(None) if path in moving else 0 for path in sizes)
        self.frame = frame.iloc[np.arange(len(frame)).reshape(*sizes.values())[shown].ravel()]
        self.decisions = [path for path in example.open_decisions() if path in frame and path not in sizes]

    def label(self, path: str) -> str:
        """An axis label for a varied path."""
        return axis_label(path, self.scenario.unit_at(path))

    @property
    def objective_label(self) -> str:
        """An axis label for the objective."""
        name = self.judged_by
        if name == "goal":
            return f"goal: {self.scenario.aim()}"
        return axis_label(name, self.scenario.unit(self.scenario.metric(name).unit))

    def column(self, name: str) -> Array:
        """A column as numbers; NaN where it is missing."""
        return _numbers(self.frame[name]) if name in self.frame else np.full(len(self.frame), np.nan)

    def objective(self) -> Array:
        """The formula's value at each point, or else the simulation's."""
        by_formula = self.column(self.judged_by)
        return np.where(np.isnan(by_formula), self.column(f"simulated.{self.judged_by}"), by_formula)

    def disagreeing(self) -> Array:
        """Whether the routes disagree at each point."""
        return np.asarray(self.column("agree") == 0)

    def panels(self) -> dict[str, dict[str, str]]:
        """The decisions' paths by panel and by line. The same key of several named entries shares a panel."""
        panels: dict[str, dict[str, str]] = {}
        for path in self.decisions:
            declared = declared_at(self.scenario, path)
            if declared and declared.domain is None:
                continue
            title = declared.key if declared and declared.entry else path
            line = declared.entry if declared and declared.entry else path
            panels.setdefault(axis_label(title, self.scenario.unit_at(path)), {})[line] = path
        return panels

    def draw_objective(self, ax: Axes) -> Array:
        """The objective against the one varied path. Returns each point's place along the axis."""
        (path,) = self.sizes
        x = self.column(path)
        if np.isnan(x).any():
            x = np.arange(len(self.frame))
            ax.set_xticks(x, [short_text(value) for value in self.frame[path]])
        order = np.argsort(x, kind="stable")
        name = self.judged_by
        marker = "." if len(x) <= _MOST_MARKERS else ""
        ax.plot(
            x[order], self.objective()[order], marker=marker, label="formula" if name in self.frame else None
        )
        if f"simulated.{name}" in self.frame:
            mean = self.column(f"simulated.{name}")
            margin = self.column(f"simulated.{name}.high") - mean
            ax.errorbar(x, mean, margin, fmt="o", mfc="none", capsize=3, label="simulation, 95%")
            if (failed := self.disagreeing()).any():
                ax.plot(x[failed], mean[failed], **_DISAGREEMENT)
            ax.legend()
        ax.set_ylabel(textwrap.fill(self.objective_label, 28))
        return x

    def draw_decisions(self, ax: Axes, x: Array, lines: Mapping[str, str]) -> None:
        """Some decisions against the varied path. A word such as "never" is a mark along the top."""
        order = np.argsort(x, kind="stable")
        for (name, path), marker in zip(lines.items(), cycle("os^vDP*X")):
            style: Any = {"marker": marker if len(x) <= _MOST_MARKERS else "", "ms": 6, "mfc": "none"}
            # A label that began with an underscore would be left out, hence the space.
            ax.plot(x[order], self.column(path)[order], label=f" {short_text(name)}", **style)
            for word in sorted({value for value in self.frame[path] if isinstance(value, str)}):
                where = x[(self.frame[path] == word).to_numpy()]
                ax.plot(where, np.full(len(where), 0.96), "^", transform=ax.get_xaxis_transform(), label=word)
            domain = self.setup.domain_at(path)
            if domain and domain.integer:
                ax.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        if 1 < len(ax.lines) <= _MOST_IN_LEGEND:
            ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))

    def draw_lines(self, page: Figure) -> None:
        """For one varied path: the objective, and below it the decisions."""
        panels = self.panels()
        top, *others = axes = page.subplots(1 + len(panels), sharex=True, squeeze=False)[:, 0]
        x = self.draw_objective(top)
        for ax, (title, lines) in zip(others, panels.items(), strict=True):
            self.draw_decisions(ax, x, lines)
            ax.set_ylabel(textwrap.fill(title, 28))
        axes[-1].set_xlabel(self.label(next(iter(self.sizes))))

    def _mark_axis(self, axis: Axis, path: str, values: "pd.Series[Any]") -> None:
        shown = np.arange(0, len(values), int(np.ceil(len(values) / _MOST_TICKS)))
        axis.set_ticks(shown, [short_text(value) for value in values.iloc[shown]])
        axis.set_label_text(self.label(path))

    def draw_cells(self, ax: Axes, values: Array, **style: Any) -> AxesImage:
        """A value for each point as a map over the two varied paths."""
        (across, columns), (up, rows) = self.sizes.items()
        cells = values.reshape(columns, rows).T
        image = ax.imshow(cells, origin="lower", aspect="auto", interpolation="none", **style)
        self._mark_axis(ax.xaxis, across, self.frame[across].iloc[::rows])
        self._mark_axis(ax.yaxis, up, self.frame[up].iloc[:rows])
        return image

    def draw_zones(self, ax: Axes) -> list[Patch]:
        """The sort of policy that is best at each point. Returns the entries for a legend."""
        wording = kind_of(self.scenario).wording()
        solved = self.frame[self.decisions][~np.isnan(self.objective())]
        types = [
            wording.policy_type(dict(row.dropna())) or "one sort of policy" for _, row in solved.iterrows()
        ]
        zones = pd.Series(types, solved.index, object)
        commonest = zones.value_counts().index[: len(_ZONE_COLOURS)]
        names = sorted(commonest, key=lambda name: (len(name), name))
        codes = zones.map(lambda name: names.index(name) if name in names else len(names)).reindex(
            self.frame.index
        )
        colours = [*_ZONE_COLOURS[: len(names)], _OTHER_ZONES]
        self.draw_cells(ax, _numbers(codes), cmap=ListedColormap(colours), vmin=-0.5, vmax=len(names) + 0.5)
        if zones.nunique() > len(names):
            names.append("others")
        labels = [" " + textwrap.fill(printable(f"{name:.150}"), 70) for name in names]
        return [Patch(color=colour, label=label) for colour, label in zip(colours, labels, strict=False)]

    def mark_disagreements(self, ax: Axes) -> list[Line2D]:
        """Crosses on a map where the routes disagree. Returns the entry for a legend, if there are any."""
        across, up = np.nonzero(self.disagreeing().reshape(*self.sizes.values()))
        return ax.plot(across, up, **_DISAGREEMENT) if len(across) else []

    def draw_maps(self, page: Figure) -> None:
        """For two varied paths: the objective, and beside it the zones."""
        left, right = page.subplots(1, 2)
        page.colorbar(self.draw_cells(left, self.objective(), cmap="cividis"), label=self.objective_label)
        left.set_title("Under the best decisions")
        handles = [*self.draw_zones(right), *self.mark_disagreements(left)]
        page.legend(handles=handles, loc="outside lower center", ncols=2)
        right.set_title("Zones of like decisions")


def draw_sweep(example: Setup, frame: pd.DataFrame, sizes: Mapping[str, int], path: PathLike) -> None:
    """Draw a sweep's table into a file."""
    chart = SweepChart(example, frame, sizes)
    as_lines = len(chart.sizes) == 1
    size = (7.5, 3 + 2 * len(chart.panels())) if as_lines else (11, 5.4)
    with drawing(*size) as page:
        if as_lines:
            chart.draw_lines(page)
        else:
            chart.draw_maps(page)
        if chart.held:
            held = [f"{name} = {short_text(chart.frame[name].iloc[0])}" for name in chart.held]
            page.suptitle(printable(f"At {', '.join(held)}"))
        save_figure(page, path)
