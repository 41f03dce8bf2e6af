"""A figure as named panels, which can be drawn on a page of their own or on the caller's axes."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from os import PathLike as SystemPath
from typing import TYPE_CHECKING, Any, TypeAlias

from secondhand.support import latex
from secondhand.support.errors import InputError
from secondhand.support.files import PathLike, printable
from secondhand.support.plotting import drawing, load_matplotlib, save_figure

if TYPE_CHECKING:
    import numpy as np
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Draw: TypeAlias = "Callable[[Axes], Sequence[Artist] | None]"
"""Draws one panel, with its own labels. It may return entries for a legend that all the panels share."""
Target: TypeAlias = "Axes | Iterable[Axes] | np.ndarray[Any, Any] | None"
"""Where the caller wants a figure."""
Drawn: TypeAlias = Any
"""The Axes of one panel, or an array of those of several. Matplotlib types `subplots` in the same way."""

_ONE_PANEL = (6.4, 4.0)
_MOST_LISTED = 40
_LONG_LEGEND_ENTRY = 20


@dataclass(frozen=True)
class Illustration:
    """A figure: how each of its `panels` is drawn, and how they lie on a page of their own. Sizes are in inches."""

    name: str
    panels: Mapping[str, Draw]
    height: float
    width: float = 8.5
    caption: str = ""
    title: str = ""
    across: int = 1
    share_x: bool = False
    most_panels: int | None = None
    """Those beyond this many are drawn only when they are asked for by name."""

    def _chosen(self, panel: object) -> dict[str, Draw]:
        if panel is None:
            return dict(list(self.panels.items())[: self.most_panels])
        if str(panel) not in self.panels:
            raise InputError(f"this figure has no panel {panel!r}; {_one_of(self.panels)}", "panel")
        return {str(panel): self.panels[str(panel)]}

    def draw(self, page: "Figure", panel: str | None = None) -> "list[Axes]":
        """Fill an empty page with the panels, or with one of them."""
        panels = self._chosen(panel)
        columns = min(self.across, len(panels))
        rows = math.ceil(len(panels) / columns)
        axes: list[Axes] = []
        entries: dict[object, Artist] = {}
        for place, draw in enumerate(panels.values(), 1):
            shared = axes[0] if axes and self.share_x else None
            axes.append(page.add_subplot(rows, columns, place, sharex=shared))
            entries |= {entry.get_label(): entry for entry in draw(axes[-1]) or ()}
        if self.share_x:
            for ax in axes:
                ax.label_outer()
        if entries:
            is_wordy = any(len(str(label)) > _LONG_LEGEND_ENTRY for label in entries)
            ncols = min(columns, 2) if is_wordy else 4
            page.legend(handles=list(entries.values()), loc="outside lower center", ncols=ncols)
        if self.title:
            page.suptitle(printable(self.title))
        return axes

    def save(self, path: PathLike, panel: str | None = None) -> None:
        """Draw it into a .png, .svg or .pdf file, in the house style."""
        with drawing(*self._size(panel)) as page:
            self.draw(page, panel)
            save_figure(page, path)

    def plot(self, ax: Target = None, panel: str | None = None) -> Drawn:
        """Draw it on the caller's axes, or else on a new figure of pyplot's, in the caller's style."""
        import numpy as np

        panels = self._chosen(panel)
        axes = self._on_new_figure(panel) if ax is None else self._on_axes(ax, panels)
        return axes[0] if len(axes) == 1 else np.array(axes, object)

    def save_or_plot(self, path: PathLike | None, ax: Target, panel: str | None) -> Drawn:
        """`save` if there is a path, and otherwise `plot`."""
        if path is None:
            return self.plot(ax, panel)
        if ax is not None or not isinstance(path, str | SystemPath):
            raise InputError("give either a file's name, or axes as `ax=`", "path")
        self.save(path, panel)
        return None

    def _size(self, panel: str | None) -> tuple[float, float]:
        return (
            (self.width, self.height) if len(self._chosen(panel)) == len(self._chosen(None)) else _ONE_PANEL
        )

    def _on_new_figure(self, panel: str | None) -> "list[Axes]":
        load_matplotlib()
        from matplotlib import pyplot

        new_page = partial(pyplot.figure, figsize=self._size(panel), layout="constrained")
        try:
            page = new_page()
        except ImportError:  # the back end of the user's settings is not installed, or has no screen
            pyplot.switch_backend("agg")
            page = new_page()
        with _text_as_written(page):
            return self.draw(page, panel)

    def _on_axes(self, target: Target, panels: Mapping[str, Draw]) -> "list[Axes]":
        axes = _axes_for(target, panels)
        for ax, draw in zip(axes, panels.values(), strict=False):
            with _text_as_written(ax.figure):
                entries = draw(ax)
                # Panels that share a legend have the same entries, so the last of them takes it.
                if entries and ax is axes[-1]:
                    ax.legend(
                        handles=entries, loc="upper center", bbox_to_anchor=(0.5, -0.2), fontsize="small"
                    )
                if self.title and ax is axes[0]:
                    ax.set_title(f"{printable(self.title)}\n{ax.get_title()}".strip())
        return axes


def _one_of(names: Iterable[str]) -> str:
    listed = [printable(name) for name in names]
    if len(listed) > _MOST_LISTED:
        listed[_MOST_LISTED:] = ["..."]
    return f"use one of: {', '.join(listed)}"


def _axes_for(target: Any, panels: Mapping[str, Draw]) -> "list[Axes]":
    """Axes for each panel. One that is given by itself takes the first panel."""
    import numpy as np
    from matplotlib.axes import Axes

    if isinstance(target, Axes):
        return [target]
    given = list(np.array(list(target), object).flat) if isinstance(target, Iterable) else [target]
    if not all(isinstance(ax, Axes) for ax in given):
        raise InputError(f"must be Matplotlib's Axes, or a sequence of them, not {target!r:.60}", "ax")
    if len(given) < len(panels):
        problem = f"holds {len(given)} axes for {len(panels)} panels; give more, or pick one with `panel=`"
        raise InputError(f"{problem} and {_one_of(panels)}", "ax")
    return given[: len(panels)]


def _literal(text: str) -> str:
    """Text that Matplotlib shows as it is, under the caller's settings."""
    from matplotlib import rcParams

    if rcParams["text.usetex"]:
        return "\n".join(latex.escaped(line) for line in text.split("\n"))
    if rcParams["text.parse_math"] and text.count("$") > 1:
        return text.replace("$", r"\$")
    return text


def _literal_tick(formatter: Callable[[float, int], str], value: float, position: int) -> str:
    return _literal(formatter(value, position))


@contextmanager
def _text_as_written(page: Any) -> Iterator[None]:
    """Keep what the block writes from being read as mathematics. The caller's own text stays as it is."""
    from matplotlib.axis import Axis
    from matplotlib.text import Text
    from matplotlib.ticker import FixedFormatter, FuncFormatter

    earlier = {text: text.get_text() for text in page.findobj(Text)}
    callers_labels = {child.get_label() for ax in page.axes for child in [*ax.get_children(), *ax.containers]}
    formatters = [axis.get_major_formatter() for axis in page.findobj(Axis)]
    yield
    for text in dict.fromkeys(page.findobj(Text)):
        if text.get_text() != earlier.get(text) and text.get_text() not in callers_labels:
            text.set_text(_literal(text.get_text()))
    for axis in page.findobj(Axis):
        formatter = axis.get_major_formatter()
        if isinstance(formatter, FixedFormatter | FuncFormatter) and formatter not in formatters:
            axis.set_major_formatter(partial(_literal_tick, formatter))


def named(name: object, makers: Mapping[str, Callable[[], Illustration | None]]) -> Illustration:
    """The figure of this name, or with None the first that there is. A maker gives None if it has nothing to draw."""
    if name is None:
        figures = (make() for make in makers.values())
        if first := next(filter(None, figures), None):
            return first
        raise InputError("there is nothing to draw")
    if isinstance(name, str) and name in makers and (found := makers[name]()):
        return found
    others = [other for other in makers if other != name]
    raise InputError(f"there is no figure {name!r:.40} here; {_one_of(others)}", "figure")
