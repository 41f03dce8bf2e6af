"""What engines and kinds say about rare events, and the columns by which an engine reduces variance.

With `Chunk.reduce_variance`, an engine may give under the usual names any columns with the same expected values.
They need not be real lifecycles. It may add controls, and a weight.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

_CONTROL = "control:"
_EVENTS = "events:"

WEIGHT = "weight:"
"""The column of each lifecycle's likelihood ratio, if the engine drew from other distributions than the true ones."""


def control_column(name: str) -> str:
    """The name for a column whose expected value is exactly 0, and which one event moves by about 1.

    What such columns predict of the others is taken off those, which leaves their means as they are.
    """
    return _CONTROL + name


def is_control(column: str) -> bool:
    """Whether this is the name of a control."""
    return column.startswith(_CONTROL)


def events_column(source: str) -> str:
    """The name for how often a `Source` was met: one plain number, the chunk's mean for a lifecycle.

    An engine leaves it out where its variance reduction counts the source whether or not any run meets it.
    """
    return _EVENTS + source


def events_columns(met: Mapping[str, float], size: int) -> dict[str, float]:
    """Those columns, from how often a chunk of `size` lifecycles met each source."""
    return {events_column(source): count / size for source, count in met.items()}


def source_counted_by(column: str) -> str | None:
    """The name of the source whose events this column counts, if it is such a column."""
    return column.removeprefix(_EVENTS) if column.startswith(_EVENTS) else None


@dataclass(frozen=True)
class Source:
    """An event that may be too rare for a simulation to meet, and yet matter.

    `words` name one such event, as in "a failure of 'pump'". `sizes` are about the most that one adds to each
    column, and are empty if that is unknown. `most_expected` bounds the events of one run from above.
    A source that no engine counts `shows_as` a value of at least this size in this column of a plain run.
    One that `is_out_of_reach` is left to chance by variance reduction, and its `most_expected` is its chance.
    """

    words: str
    sizes: Mapping[str, float]
    most_expected: float = math.inf
    shows_as: tuple[str, float] | None = None
    is_out_of_reach: bool = False
