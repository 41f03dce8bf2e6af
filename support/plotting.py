"""The look that all figures share. Matplotlib loads only when one is drawn."""

import io
import os
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from secondhand.support.errors import InputError
from secondhand.support.files import PathLike
from secondhand.support.outputs import require_writable, write_bytes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#000000", "#F0E442")
BESIDE: dict[str, Any] = {"loc": "center left", "bbox_to_anchor": (1, 0.5)}
"""Puts a legend to the right of its axes."""


def load_matplotlib() -> None:
    """Import it even if MPLBACKEND names a back end that it does not know, as a notebook's may. Files need none."""
    if "matplotlib" in sys.modules:
        return
    backend = os.environ.pop("MPLBACKEND", None)
    try:
        import matplotlib
    finally:
        if backend is not None:
            os.environ["MPLBACKEND"] = backend
    if backend:
        with suppress(ValueError):
            matplotlib.rcParams["backend"] = backend


@contextmanager
def drawing(width: float = 7.0, height: float = 4.2) -> Iterator["Figure"]:
    """A figure in the house style. Draw on it, and save it, inside the `with` block.

    Parameters
    ----------
    width, height : float
        In inches.

    Yields
    ------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import secondhand as sh
    >>> with sh.drawing(4, 3) as figure:
    ...     lines = figure.subplots().plot([1, 2, 3], [4, 2, 3])
    ...     sh.save_figure(figure, "costs.png")
    """
    load_matplotlib()
    import matplotlib.style
    from cycler import cycler
    from matplotlib.figure import Figure

    style: Any = {
        "text.parse_math": False,  # a "$" in a name or a currency is text
        "axes.prop_cycle": cycler(color=COLOURS),
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.formatter.useoffset": False,
        "axes.titlesize": 10,
        "font.size": 9,
        "legend.frameon": False,
        "savefig.dpi": 130,
        "svg.fonttype": "none",
    }
    # The user's own settings may ask for what is not there, such as LaTeX.
    with matplotlib.style.context(["default", style]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield Figure(figsize=(width, height), layout="constrained")


def save_figure(figure: "Figure", path: PathLike) -> None:
    """Write a figure, whole or not at all.

    Parameters
    ----------
    figure : matplotlib.figure.Figure
    path : str or path
        Its ending is the format: .png, .svg or .pdf.

    Examples
    --------
    >>> import secondhand as sh
    >>> with sh.drawing() as figure:
    ...     sh.save_figure(figure, "empty.svg")
    """
    picture = io.BytesIO()
    figure.savefig(picture, format=_format_of(path))
    write_bytes(path, picture.getvalue())


def _format_of(path: PathLike) -> str:
    ending = Path(path).suffix.lower()
    if ending not in (".png", ".svg", ".pdf"):
        raise InputError("a figure's name must end in .png, .svg or .pdf", source=str(path))
    return ending.removeprefix(".")


def require_figure_path(path: PathLike, inputs: Iterable[PathLike] = ()) -> None:
    """Refuse, before any long work, a name that `save_figure` cannot use or that is also an input."""
    _format_of(path)
    require_writable(path, inputs)
