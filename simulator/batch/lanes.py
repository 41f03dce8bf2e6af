"""Arrays with a lane for each lifecycle. Lanes that are finished are dropped, so that no work is spent on them.

A set of lanes is a rising array of their numbers.
"""

from collections.abc import Callable, Iterator
from itertools import count

import numpy as np

from secondhand.interface.engine import require_bounded
from secondhand.interface.streams import RandomStream
from secondhand.models.distributions import Distribution
from secondhand.support.arrays import Array, Values

MOST_HAZARD = 50.0
"""That one life can gain. No variate is this large, so more comes of rounding at the end of a bounded life."""

Rounds = Iterator[tuple[Array, Array]]
"""Each lane's first event, then each one's second, and so on. A round is the lanes that have one, and its times."""

DrawWaits = Callable[[Array, Array], Array]
"""Draws the listed lanes' waits after their events at the given times."""


def pick(values: Values, lanes: Array) -> Values:
    """The values of these lanes; a plain number is every lane's."""
    if isinstance(values, np.ndarray) and values.ndim:
        return values[lanes]
    return values


def arrivals(
    lanes: Array, times: Array, draw_waits: DrawWaits, end: Values, *, advance: np.ufunc = np.add
) -> Rounds:
    """The events up to `end` of lanes whose first events fall at `times`.

    `advance` joins a time and a wait. A round's times are overwritten once the next round is asked for.
    """
    for rounds_done in count():
        in_time = (times <= pick(end, lanes)).nonzero()[0]
        if not len(in_time):
            return
        require_bounded(rounds_done)
        none_dropped_yet = rounds_done == 0 and len(lanes) == lanes[-1] + 1
        # Until a lane is dropped, positions are lanes. "clip" spares NumPy a check of the bounds.
        lanes = in_time if none_dropped_yet else lanes.take(in_time, mode="clip")
        times = times.take(in_time, mode="clip")
        yield lanes, times
        advance(times, draw_waits(lanes, times), out=times)


def failures_with_repair(
    life: Distribution, age: Values, stream: RandomStream, lanes: Array, end: Values, *, effect: float = 0.0
) -> Rounds:
    """The failures up to `end` of items that start at `age`, and are repaired each time.

    A repair takes the share `effect` of the time run off the virtual age (Kijima I). With 0 it is minimal.
    """
    share_kept = 1 - effect
    if not share_kept:
        return failures_with_replacement(life, age, stream, lanes, end, spare_age=age)

    def draw_waits(lanes: Array, times: Array) -> Array:
        return life.draw(pick(age, lanes) + share_kept * times, stream(lanes))

    return arrivals(lanes, _draw_lives(life, age, stream, lanes), draw_waits, end)


def failures_with_replacement(
    life: Distribution, age: Values, stream: RandomStream, lanes: Array, end: Values, *, spare_age: Values
) -> Rounds:
    """The failures up to `end` of items that start at `age`, and are replaced each time by one of `spare_age`."""

    def draw_waits(lanes: Array, _times: Array) -> Array:
        return _draw_lives(life, spare_age, stream, lanes)

    return arrivals(lanes, _draw_lives(life, age, stream, lanes), draw_waits, end)


def poisson_events(mean: Values, uniforms: RandomStream, lanes: Array) -> Rounds:
    """A Poisson number of events in each lane, for counting: their times mean nothing.

    Events arrive on the clock −exp(−t), where each wait is a uniform factor, which spares all logarithms.
    The mean must be small enough for exp(−mean) not to underflow.
    """
    end = -np.exp(-mean)
    return arrivals(lanes, -uniforms(lanes), lambda lanes, _: uniforms(lanes), end, advance=np.multiply)


def _draw_lives(life: Distribution, age: Values, stream: RandomStream, lanes: Array) -> Array:
    return life.draw(pick(age, lanes), stream(lanes))
