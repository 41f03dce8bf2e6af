"""The terms and intervals that give one number of visits. The cost jumps only between such regions."""

import math
from itertools import product
from typing import NamedTuple

from secondhand.models.decisions import Among, Setting, fixed, span
from secondhand.models.fleet import Fleet
from secondhand.models.units import TIE
from secondhand.support import limits

JUST_BEYOND = 1 + 1e-6
"""A visit this much later than the term's end is not made. It stands for the far side of a jump."""

SHORTEST_INTERVAL = 1e-4
"""As a fraction of the term, where the user sets no bound."""


class ClosedRange(NamedTuple):
    """The values from `low` to `high`."""

    low: float
    high: float

    def at(self, fraction: float) -> float:
        """The value at this fraction of the range, by ratios. The ends are exact."""
        if fraction <= 0 or self.low >= self.high:
            return self.low
        if fraction >= 1:
            return self.high
        return float(self.low * (self.high / self.low) ** fraction)


class VisitRegion(NamedTuple):
    """The calendars with so many `visits` after the handover, within these `terms` and the user's `intervals`."""

    visits: int
    terms: ClosedRange
    intervals: ClosedRange
    is_capped: bool = False
    """Whether `count`, and not the term's end, rules out a further visit."""

    def intervals_for(self, term: float) -> ClosedRange:
        """The intervals that give this many visits in the term. With no visit, they are all alike."""
        low, high = self.intervals
        if self.visits == 0 or low == high:
            return ClosedRange(high, high)
        high = max(min(high, term / self.visits), low)
        shortest = term * SHORTEST_INTERVAL if self.is_capped else term / (self.visits + 1) * JUST_BEYOND
        return ClosedRange(min(max(low, shortest), high), high)


class VisitRegions:
    """All the regions that a scenario allows."""

    def __init__(self, scenario: Fleet) -> None:
        self.terms = _ranges(scenario.warranty.length)
        self.intervals = [ClosedRange(math.inf, math.inf)]
        self.listed_times: tuple[float, ...] = ()
        self.count = 0.0
        visits = scenario.inspection
        if visits and visits.times is not None:
            self.listed_times = visits.times
            self.count = min(fixed(visits.count), len(visits.times))
        elif visits and visits.interval is not None:
            self.intervals = _ranges(visits.interval)
            self.count = fixed(visits.count)

    @property
    def only_term(self) -> float | None:
        """The term, if there is no choice of it."""
        shortest = self.terms[0].low
        return shortest if shortest == self.terms[-1].high else None

    @property
    def visits_forced(self) -> float:
        """The most visits that a choice of term, or of a listed interval, may bring along unasked."""
        if self.listed_times:
            return self.count
        return self.terms[-1].high * TIE / self.intervals[0].high

    def possible_visits(self) -> list[int]:
        """The numbers of visits in a term that some calendar has."""
        return [
            visits for visits in range(int(min(self.count, limits.VISITS)) + 1) if self.with_visits(visits)
        ]

    def with_visits(self, visits: int) -> list[VisitRegion]:
        """The regions that have this many visits."""
        is_capped = visits >= self.count
        regions = []
        for terms, intervals in product(self.terms, self.intervals):
            last_visit = self._time_of(visits, intervals.low)
            next_visit = math.inf if is_capped else self._time_of(visits + 1, intervals.high)
            if last_visit > terms.high * TIE or next_visit <= terms.low * TIE:
                continue
            low = min(max(terms.low, last_visit), terms.high)
            high = max(min(terms.high, next_visit / JUST_BEYOND), low)
            regions.append(VisitRegion(visits, ClosedRange(low, high), intervals, is_capped))
        return regions

    def _time_of(self, visit: int, interval: float) -> float:
        if visit == 0:
            return 0.0
        return self.listed_times[visit - 1] if self.listed_times else visit * interval


def _ranges(decision: Setting) -> list[ClosedRange]:
    if isinstance(decision, Among):
        return [ClosedRange(value, value) for value in sorted({fixed(value) for value in decision.among})]
    return [ClosedRange(*span(decision))]
