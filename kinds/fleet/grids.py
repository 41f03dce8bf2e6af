"""The terms and visit intervals that a search tries.

The rate jumps where a visit crosses the end of the term, and is often least right beside such a jump. So each
grid holds both sides of its jumps.
"""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from secondhand.interface.grid import POINTS, Grid, spaced
from secondhand.models.decisions import Among, Between, fixed, is_open, span
from secondhand.models.fleet import Fleet, Visits
from secondhand.support import limits

_BESIDE = 1 + 1e-6
_SPARSE_COUNTS = range(1, 9)
"""With this few visits in a term, the stretches between jumps are wide enough for points of their own."""
_DENSE_COUNTS = (9, 10, 11, 12, 13, 14, 16, 18, 21, 24, 32, 48, 64, 96, 128, 256)
_FEWEST_POINTS = 17


def _within(values: Iterable[float], low: float, high: float) -> list[float]:
    return sorted({value for value in (low, *values, high) if low <= value <= high})


def _around_jumps(term: float) -> list[float]:
    """For each count of visits, the interval that puts the last on the end of the term, and one just longer."""
    values = []
    for count in (*_SPARSE_COUNTS, *_DENSE_COUNTS):
        values += [term / count, term / count * _BESIDE]
    for count in _SPARSE_COUNTS:
        values += [term / (count + 1 / 3), term / (count + 2 / 3)]
    return sorted(values)


def intervals(scenario: Fleet, decision: Between | str) -> Grid:
    """The intervals for the longest term. `interval_for_term` carries them over to a shorter one."""
    shortest, longest = span(scenario.warranty.length)
    around_jumps = _around_jumps(longest)
    if not isinstance(decision, Between):
        # Beyond the term, all intervals are as good as never.
        finite = [value for value in around_jumps if value <= longest]
        return Grid([*finite, "never"], open_ends=(0,), continuous=True)
    low, high = decision.between
    high *= longest / shortest
    values = _within(around_jumps, low, high)
    if len(values) < _FEWEST_POINTS and low < longest:
        top = min(high, longest)
        counts = range(math.ceil(longest / top), math.floor(longest / low) + 1)
        some_counts = counts[:: max(len(counts) // _FEWEST_POINTS, 1)]
        sides = [longest / count * side for count in some_counts for side in (1, _BESIDE)]
        values = _within([*values, *sides, *spaced(low, top, _FEWEST_POINTS)], low, high)
    return Grid(values, continuous=True)


def interval_for_term(scenario: Fleet, interval: Any, term: float) -> Any:
    """A point of `intervals` as the same share of this term, so that it stays on its side of the jump."""
    assert scenario.inspection is not None
    decision = scenario.inspection.interval
    if isinstance(interval, str) or not (decision == "optimize" or isinstance(decision, Between)):
        return interval
    _, longest = span(scenario.warranty.length)
    assert decision is not None
    return float(np.clip(interval * (term / longest), *span(decision)))


def _fixed_visit_times(visits: Visits | None, longest: float) -> list[float]:
    """The times at which a visit may fall, unless the interval moves with the term."""
    if visits is None:
        return []
    if visits.times is not None:
        return list(visits.times)
    assert visits.interval is not None
    if isinstance(visits.interval, Among):
        options = [fixed(value) for value in visits.interval.among]
    else:
        options = [] if is_open(visits.interval) else [fixed(visits.interval)]
    times = []
    for interval in options:
        count = int(min(longest / interval + 1, limits.VISITS))
        times += [number * interval for number in range(1, count + 1)]
    return times


def terms(scenario: Fleet, decision: Between) -> Grid:
    """Even points, with the terms that end on a visit and those that end just before it."""
    low, high = decision.between
    jumps = sorted({time for time in _fixed_visit_times(scenario.inspection, high) if low <= time <= high})
    some_jumps = jumps[:: max(len(jumps) // POINTS, 1)]
    sides = [time / side for time in some_jumps for side in (1, _BESIDE)]
    return Grid(_within([*spaced(low, high, POINTS), *sides], low, high), continuous=True)
