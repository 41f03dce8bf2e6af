"""Arrays with a lane for each lifecycle. Lanes that are finished are dropped, so that no work is spent on them."""

from collections.abc import Callable, Iterator
from itertools import count

import numpy as np

from secondhand.interface.engine import require_bounded
from secondhand.interface.streams import Source
from secondhand.models.distributions import Distribution
from secondhand.support.arrays import Array, Values

Gap = Callable[[Array, Array | None], Array]
"""Draws the listed lanes' waits after their events at the given times, which are None at the start."""


def pick(values: Values, lanes: Array) -> Values:
    """The values of these lanes; a plain number is every lane's."""
    return values[lanes] if isinstance(values, np.ndarray) and values.ndim else values


def ageing(life: Distribution, age: Values, source: Source, kept: float = 1.0) -> Gap:
    """Waits between failures from `age`, when repairs keep this share of the time run as age."""

    def gap(lanes: Array, times: Array | None) -> Array:
        start = pick(age, lanes)
        return life.draw(start if times is None or not kept else start + kept * times, source(lanes))

    return gap


def arrivals(
    gap: Gap, lanes: Array, end: Values, advance: np.ufunc = np.add
) -> Iterator[tuple[Array, Array]]:
    """Each lane's first event up to `end`, then each one's second, and so on, as (lanes, times)."""
    times = gap(lanes, None)
    for events in count():
        inside = (times <= pick(end, lanes)).nonzero()[0]
        if not len(inside):
            return
        require_bounded(events)
        everyone = events == 0 and len(lanes) == lanes[-1] + 1  # then positions are lanes already
        lanes, times = (
            inside if everyone else lanes.take(inside, mode="clip"),
            times.take(inside, mode="clip"),
        )
        yield lanes, times
        advance(times, gap(lanes, times), out=times)
