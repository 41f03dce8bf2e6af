"""The look that all figures share. Matplotlib loads only when one is drawn."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from secondhand.support.errors import InputError
from secondhand.support.files import PathLike, replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#000000", "#F0E442")
BESIDE: dict[str, Any] = {"loc": "center left", "bbox_to_anchor": (1, 0.5)}
"""Puts a legend to the right of its axes."""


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
    import matplotlib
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
    with matplotlib.rc_context(style), warnings.catch_warnings():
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
    if Path(path).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError("a figure's name must end in .png, .svg or .pdf", source=str(path))
    with replacing(path) as scratch:
        figure.savefig(scratch)
