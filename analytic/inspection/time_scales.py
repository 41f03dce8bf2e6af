"""The time scales of the parts that get fitted, and from them the ages and intervals worth trying."""

import math
from functools import cached_property

import numpy as np

from secondhand.analytic.inspection.landmarks import (
    EARLIEST,
    EARLY,
    LATE,
    MEDIAN,
    VERY_EARLY,
    VERY_LATE,
    landmarks,
    life_landmarks,
)
from secondhand.analytic.inspection.timetable import PolicyArrays
from secondhand.models.inspection import PartType
from secondhand.support import limits
from secondhand.support.arrays import Array, Values

COARSEST_GAP = 0.3
"""The gap in log time between trial ages where a distribution has mass."""

_MOST_AIMED = 100
_LONG = 0.999  # the quantile level of a long life


class TimeScales:
    """What a search must know of the parts' lives in order to assume no time unit."""

    def __init__(self, parts: list[PartType]) -> None:
        self._parts = parts
        self._good_times = [landmarks(part.good) for part in parts]
        lives = [life_landmarks(part.good, part.defects) for part in parts]
        longer_lives = [life for life, part in zip(lives, parts, strict=True) if part.defects]
        every = self._good_times + longer_lives
        self._ages = np.concatenate([marks.ages for marks in every])
        self._kinks = np.concatenate([marks.kinks for marks in every])
        medians = self._ages[:, MEDIAN]
        self._relative_spreads = np.concatenate([marks.spreads for marks in every]) / medians

        self.endless = any(life.endless for life in lives)
        """Whether some part has no finite mean life."""
        self.horizon = max(life.horizon for life in lives) or 1.0
        """The age beyond which nothing that counts happens."""
        self.shortest_median = float(medians.min(initial=self.horizon))
        self.tail = float(self._ages[:, VERY_LATE].max(initial=0))
        """Beyond this age the landmarks alone are dense enough to scan by."""
        self.resolution = float((self._relative_spreads / 2).min(initial=COARSEST_GAP))
        """The gap in log time that resolves the narrowest distribution."""
        self.log_spread = float(np.log(self._ages[:, LATE] / self._ages[:, EARLY]).min(initial=math.inf))
        """The width in log time of the narrowest distribution's body."""

    @property
    def negligible_age(self) -> float:
        """An age so low that next to nothing has happened by then."""
        earliest = float(self._ages[:, EARLIEST].min(initial=math.inf))
        return max(min(earliest, 1e-9 * self.shortest_median), 1 / limits.MAGNITUDE)

    @cached_property
    def long_life(self) -> float:
        """The life by which the scenario judges whether inspections are too many."""
        return max(part.life_quantile(_LONG) for part in self._parts)

    @cached_property
    def _long_life_until_alarm(self) -> float:
        """The same, less any endless time: an alarm ends that after a number of inspections, however spaced."""
        lives = []
        for part in self._parts:
            times = (float(part.good.quantile(_LONG)), part.delay_quantile(_LONG))
            lives.append(sum(time for time in times if math.isfinite(time)))
        return max(lives)

    def _time_inspected(self, age: Values) -> Array:
        life = np.minimum(age, self.long_life)
        if math.isfinite(self.long_life):
            return np.asarray(life)
        return np.where(np.isinf(life), self._long_life_until_alarm, life)

    def too_many_inspections(self, policies: PolicyArrays) -> Array:
        """Which policies a settled scenario would refuse."""
        if policies.due.max() <= limits.EVENTS_PER_LIFECYCLE:
            return np.zeros(len(policies.due), dtype=bool)
        in_one_life = self._time_inspected(policies.age) / policies.interval
        return np.asarray(np.minimum(policies.due, in_one_life) > limits.EVENTS_PER_LIFECYCLE)

    def least_interval(self, age: float) -> float:
        """The shortest interval at which an unlimited schedule up to `age` is not refused."""
        return 1.001 * float(self._time_inspected(age)) / limits.EVENTS_PER_LIFECYCLE

    @cached_property
    def trial_ages(self) -> Array:
        """Ages that are dense where some distribution has mass, however narrow it is."""
        ages = self._ages[:, VERY_EARLY:]
        gaps = np.minimum(self._relative_spreads / 4, 0.8 * COARSEST_GAP).repeat(ages.shape[1])
        kept = []
        last_kept = 0.0
        for age, gap in sorted(zip(ages.ravel().tolist(), gaps.tolist(), strict=True)):
            if age > last_kept * (1 + gap):
                kept.append(age)
                last_kept = age
        return np.concatenate([kept, self._kinks])

    def aimed_intervals(self, due: float) -> Array:
        """Intervals that put one of the inspections just after an age at which many defects begin.

        Each gives a local minimum of its own, unless the interval is short beside the good time's spread.
        """
        numbers = np.arange(1, min(due, _MOST_AIMED) + 1)
        aimed = []
        for marks in self._good_times:
            intervals = marks.ages[:, MEDIAN : VERY_LATE + 1, None] / numbers
            aimed.append(intervals[intervals > marks.spreads[:, None, None] / 2])
            aimed.append((marks.kinks[:, None] / numbers).ravel())
        return np.concatenate(aimed)
