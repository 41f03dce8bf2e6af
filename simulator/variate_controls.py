"""Controls that need no knowledge of the model: functions of the first variates of each random stream.

Their means are known, and a lifecycle's outcome mostly follows from its first few draws.
"""

import math
from collections.abc import Iterable

import numpy as np

from secondhand.interface.engine import Columns
from secondhand.interface.rare_events import control_column
from secondhand.interface.streams import Streams
from secondhand.support.arrays import Array

_POSITIONS = 4
_MOST = 48


def _functions_of(exponentials: Array) -> list[Array]:
    """Each has mean 0 and variance 1. Legendre's polynomials suit a bounded effect, and the last a long tail."""
    centred = 2 * np.exp(-exponentials) - 1
    square = centred**2
    return [
        math.sqrt(3) * centred,
        math.sqrt(5) / 2 * (3 * square - 1),
        math.sqrt(7) / 2 * (5 * square - 3) * centred,
        exponentials - 1,
    ]


def first_variate_controls(streams: Streams, names: Iterable[tuple[str, ...]]) -> Columns:
    """For those of these streams that were drawn from, each of which gives one input of a lifecycle."""
    controls: Columns = {}
    drawn_from = streams.drawn_from()
    for name in names:
        if name in drawn_from:
            for order, values in enumerate(_functions_of(drawn_from[name].at_position(1))):
                controls[control_column(f"{name} {order}")] = values
    return controls


def all_stream_controls(*of_contenders: Streams) -> Columns:
    """For every stream that any of these drew from. Those that are likely to predict the most come first."""
    drawn_from = {name: stream for streams in of_contenders for name, stream in streams.drawn_from().items()}
    candidates = [
        (position + order, name, position, order)
        for name in drawn_from
        for position in range(1, _POSITIONS + 1)
        for order in range(4)
    ]
    candidates.sort()
    functions: dict[tuple[tuple[str, ...], int], list[Array]] = {}
    controls: Columns = {}
    for _, name, position, order in candidates[:_MOST]:
        if (name, position) not in functions:
            functions[name, position] = _functions_of(drawn_from[name].at_position(position))
        controls[control_column(f"{name} {position} {order}")] = functions[name, position][order]
    return controls
