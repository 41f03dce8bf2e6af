"""The policies that the open decisions allow, as regions that are cut into pieces."""

import math
from bisect import bisect_left
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from secondhand.analytic.inspection.pieces import Piece
from secondhand.analytic.inspection.time_scales import TimeScales
from secondhand.analytic.inspection.timetable import Timetable
from secondhand.models.decisions import Among, Setting, fixed, span
from secondhand.models.units import TIE
from secondhand.support import limits

_JUST_BEFORE = 1 / TIE**4  # an age this fraction of an inspection's comes before it, rounding and all


class TimeRange(NamedTuple):
    """Times from `low` to `high`, which may be one and the same."""

    low: float
    high: float


def time_ranges(decision: Setting, *, floor: float, ceiling: float) -> list[TimeRange]:
    """A decision as single values and ranges, the greatest first.

    A range that is open below starts at `floor`. Beyond `ceiling` only the far end of a range is tried.
    """
    if isinstance(decision, Among):
        values = sorted({fixed(value) for value in decision.among}, reverse=True)
        return [TimeRange(value, value) for value in values]
    low, high = span(decision)
    low = low or floor
    if high <= ceiling:
        return [TimeRange(low, high)]
    if low < ceiling:
        return [TimeRange(high, high), TimeRange(low, ceiling)]
    return [TimeRange(high, high)]


@dataclass(frozen=True)
class AllowedCounts:
    """The values that `inspection.count` may take."""

    low: float
    high: float
    listed: tuple[float, ...] = ()
    least_due: float = 0
    """Policies under which fewer inspections fall due are left out."""

    @classmethod
    def of(cls, decision: Setting) -> "AllowedCounts":
        """The counts that this decision allows."""
        low, high = span(decision)
        if isinstance(decision, Among):
            return cls(low, high, listed=tuple(sorted(fixed(value) for value in decision.among)))
        return cls(low, high)

    def capped(self, most: int) -> "AllowedCounts":
        """The same, with every count above `most` lowered to it."""
        listed = tuple(min(count, most) for count in self.listed)
        return replace(self, low=min(self.low, most), high=min(self.high, most), listed=listed)

    def least_from(self, due: float) -> float:
        """The least count that lets `due` inspections be made."""
        if self.listed:
            return self.listed[bisect_left(self.listed, due)]
        return max(due, self.low)


@dataclass(frozen=True)
class PolicyRegion:
    """The policies with any of the allowed counts, in one range of intervals and one of ages."""

    timetable: Timetable
    scales: TimeScales
    counts: AllowedCounts
    intervals: TimeRange
    ages: TimeRange
    span_needed: float | None = None
    """For parts that may never fail and have no replacement age: the age that the inspections must reach."""

    @property
    def ends_by_alarm(self) -> bool:
        """Whether only inspections end some cycles. Any count that ends them all then does as the greatest."""
        return self.span_needed is not None

    @property
    def ageless(self) -> bool:
        """Whether no part reaches any of the ages, so that they cut no schedule short."""
        if self.ends_by_alarm:
            return True
        return self.ages.low >= self.scales.horizon and not self.scales.endless

    def numbers_due(self) -> range:
        """The finite numbers of inspections that can fall due, from 1 up."""
        if self.ends_by_alarm:
            return range(1, 1)
        if self.ageless:
            oldest = self.scales.horizon
            fewest = self.counts.low
        else:
            oldest = self.ages.high
            fewest = min(self._due_by(self.ages.low, self.intervals.high), self.counts.low)
        fewest = max(fewest, self.counts.least_due)

        most = min(self._due_by(oldest, self.intervals.low), self.counts.high)
        if self.intervals.low < self.intervals.high:
            not_refused = oldest / self.scales.least_interval(oldest)
            most = min(most, max(fewest, not_refused, limits.EVENTS_PER_LIFECYCLE))
        if fewest > most:
            return range(1, 1)
        return range(int(max(fewest, 1)), int(most) + 1)

    def piece(self, due: float) -> Piece | None:
        """The policies under which so many inspections fall due, if there are any."""
        if due < self.counts.least_due:
            return None
        if self.ageless and due > 0:
            return self._piece_without_age(due)
        return self._piece_with_age(due)

    def _piece_without_age(self, due: float) -> Piece | None:
        if not self._count_can_stop_at(due):
            return None
        low, high = self.intervals
        if self.span_needed is not None and due < math.inf:
            low = max(low, self.span_needed / self._multiple(due))
        if due < self.counts.high:
            # With its last inspection beyond the horizon, this count does the same as the greatest.
            high = min(high, self.scales.horizon / self._multiple(due))
        if due > limits.EVENTS_PER_LIFECYCLE and low < high:
            low = max(low, self.scales.least_interval(self.ages.high))
            low = min(low, high)
        if low > high:
            return None
        return Piece(due, low, high, *self.ages, least_multiple=0, most_multiple=math.inf)

    def _piece_with_age(self, due: float) -> Piece | None:
        # If the count may not stop the schedule here, the age must.
        least_multiple = self._multiple(due)
        most_multiple = math.inf
        if not self._count_can_stop_at(due):
            most_multiple = self._multiple(due + 1) * _JUST_BEFORE

        low, high = self.intervals
        if low == high:
            if due > self._due_by(self.ages.high, high):
                return None
            if most_multiple < math.inf and due < self._due_by(self.ages.low, high):
                return None
        else:
            low = max(low, self.ages.low / most_multiple)
            longest = self.ages.high / least_multiple
            if low > min(high, longest * TIE):
                return None
            high = max(low, min(high, longest))
        return Piece(due, low, high, *self.ages, least_multiple, most_multiple)

    def _count_can_stop_at(self, due: float) -> bool:
        return self.counts.least_from(due) <= due

    def _multiple(self, number: float) -> float:
        return float(self.timetable.multiple(np.array(number, dtype=float)))

    def _due_by(self, age: float, interval: float) -> float:
        return float(self.timetable.due_by(np.array(age), np.array(interval)))
