"""Inspection policies as arrays, and the ages at which their inspections fall."""

import copy
from typing import NamedTuple

import numpy as np

from secondhand.models.inspection import Inspection
from secondhand.models.units import TIE
from secondhand.support.arrays import Array


class PolicyArrays(NamedTuple):
    """Policies side by side, an entry for each. Any number may be infinite."""

    interval: Array
    due: Array
    """How many inspections fall due: the count, or fewer if the replacement age comes first."""
    age: Array

    @classmethod
    def single(cls, *, interval: float, due: float, age: float) -> "PolicyArrays":
        """Just one policy."""
        return cls(*np.array([[interval], [due], [age]], dtype=float))

    def take(self, chosen: Array) -> "PolicyArrays":
        """The chosen policies."""
        return PolicyArrays(self.interval[chosen], self.due[chosen], self.age[chosen])

    def distinct_schedules(self) -> tuple[Array, Array]:
        """One policy for each pair of interval and number due, and which of those stands for each policy."""
        pairs = np.column_stack([self.interval, self.due]).astype(float).view(complex).ravel()
        _, distinct, stands_for = np.unique(pairs, return_index=True, return_inverse=True)
        return distinct, stands_for


class Timetable:
    """When inspections fall and how they err. Listed times are treated as multiples of an interval of 1."""

    def __init__(self, scenario: Inspection) -> None:
        plan = scenario.inspection
        self.schedule = plan
        self.cost = plan.cost if plan else 0.0
        self.miss = plan.miss_probability if plan else 0.0
        self.false_alarm = plan.false_alarm_probability if plan else 0.0
        self._listed: Array | None = None
        if plan and plan.times is not None:
            self._listed = np.array([0, *plan.times, np.inf])

    def discounted_by(self, factor: float) -> "Timetable":
        """The timetable whose probabilities of passing an inspection include this discount for its downtime."""
        if factor == 1:
            return self
        discounted = copy.copy(self)
        discounted.miss = self.miss * factor
        discounted.false_alarm = 1 - (1 - self.false_alarm) * factor
        return discounted

    @property
    def periodic(self) -> bool:
        """Whether inspections come at equal intervals, and not at listed times."""
        return self._listed is None

    def multiple(self, number: Array) -> Array:
        """The age at the inspection of this number, in intervals. Number 0 is the fitting of the part."""
        if self._listed is None:
            return number
        place = np.minimum(number, len(self._listed) - 1).astype(int)
        return np.asarray(self._listed[place])

    def age_at(self, number: Array, interval: Array) -> Array:
        """The age at the inspection of this number."""
        return np.where(number > 0, self.multiple(number) * interval, 0.0)

    def due_by(self, age: Array, interval: Array) -> Array:
        """How many inspections fall at or before `age`, if no count limits them."""
        if self._listed is None:
            return np.where(np.isinf(interval), 0.0, np.floor(age * TIE / interval))
        return np.searchsorted(self._listed[1:-1], age * TIE, side="right").astype(float)

    def no_alarm(self, inspections: Array) -> Array:
        """The probability that so many inspections of a good part raise no false alarm."""
        return np.asarray((1 - self.false_alarm) ** inspections)
