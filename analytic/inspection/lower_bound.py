"""A cheap lower bound on the cost rate, which spares the search from computing hopeless policies."""

import math
from typing import NamedTuple

import numpy as np

from secondhand.analytic.inspection.landmarks import LATE, landmarks
from secondhand.analytic.inspection.timetable import PolicyArrays, Timetable
from secondhand.models.distributions import Distribution
from secondhand.models.inspection import Inspection, MinorDefect, PartType
from secondhand.models.inspection.timing import discounted_duration
from secondhand.support.arrays import Array

_MARGIN_ON_MEANS = 1.01  # some distributions know their own mean only roughly
_STEPS_BETWEEN_MARKS = 8
_MOST_STEPS = 300
_TINY = 1e-300


def least_price(scenario: Inspection, part: PartType) -> float:
    """The least that a cycle can cost in spares and disposal."""
    rule = scenario.refurbishment
    if rule is None:
        return part.price + part.disposal_cost
    if isinstance(rule, MinorDefect):
        return part.price - rule.credit
    return part.price * rule.least_cost_share


class _SurvivalSteps:
    """A survival function at ages that are dense where it falls. Between them it is bounded on both sides."""

    def __init__(self, time: Distribution) -> None:
        marks = landmarks(time)
        logs = np.log(np.unique([*marks.ages.ravel(), marks.horizon]).clip(min=_TINY))
        places = np.linspace(0, len(logs) - 1, min(_STEPS_BETWEEN_MARKS * len(logs), _MOST_STEPS))
        self.ages = np.append(0, np.exp(np.interp(places, np.arange(len(logs)), logs)))
        self.survival = np.exp(-time.cumulative_hazard(self.ages))
        self._upper_sums = np.append(0, (self.survival[:-1] * np.diff(self.ages)).cumsum())
        self._mean = _MARGIN_ON_MEANS * time.mean()

    def most_served(self, age: Array) -> Array:
        """An upper bound on the mean time up to `age`, which a long tail keeps far below both age and mean."""
        step = np.searchsorted(self.ages, age, side="right") - 1
        upper_sum = self._upper_sums[step] + self.survival[step] * (age - self.ages[step])
        return np.asarray(np.fmin(upper_sum, self._mean))


class _BestCase(NamedTuple):
    """The least that a cycle costs and the longest that it lasts, given its number of inspections."""

    cost: Array
    length: Array


class LowerBound:
    """The rate if parts lasted in full, and only sure failures and inspections of good parts were paid."""

    def __init__(self, scenario: Inspection, parts: list[PartType], share: float | None) -> None:
        self._scenario = scenario
        self._timetable = Timetable(scenario)
        self._downtimes = scenario.downtimes
        self._discount_rate = scenario.discount_rate
        self._parts = parts
        # A stock's share is not known beforehand, but the rate lies between those at 0 and 1.
        self._shares = [0.0, 1.0] if share is None else [share]
        self._steps = [[_SurvivalSteps(stage) for stage in part.stages] for part in parts]

    def __call__(self, policies: PolicyArrays) -> Array:
        """The bound for each policy."""
        by_part = [
            self._extremes(part, steps, policies)
            for part, steps in zip(self._parts, self._steps, strict=True)
        ]
        bounds = []
        for share in self._shares:
            for new, reused in zip(by_part[0], by_part[-1], strict=True):
                cost = (1 - share) * new.cost + share * reused.cost
                length = (1 - share) * new.length + share * reused.length
                bounds.append(np.where(cost > 0, cost / length, -np.inf))
        return np.asarray(np.min(bounds, axis=0))

    def _extremes(
        self, part: PartType, steps: list[_SurvivalSteps], policies: PolicyArrays
    ) -> list[_BestCase]:
        """The best case with the fewest inspections and, if they lengthen the cycle, that with the most."""
        down = self._downtimes
        rate = self._discount_rate
        running = np.minimum(policies.age, sum(stage.most_served(policies.age) for stage in steps))
        distinct, stands_for = policies.distinct_schedules()
        inspections = [self._sure_inspections(steps[0], policies.take(distinct))[stands_for]]
        time_in_socket = running
        if down.inspection:
            most = policies.due
            if self._timetable.periodic:
                most = np.fmin(most, running / policies.interval)
            inspections.append(most)
            time_in_socket = running + down.inspection * most

        price = least_price(self._scenario, part)
        if not rate:
            cost = price + part.failure_penalty * self._sure_failures(part, policies)
        else:
            # Discounts are convex in time, so the mean time understates them (Jensen). A gain stays whole.
            cost = np.minimum(price, price * np.exp(-rate * time_in_socket))
        length = discounted_duration(running + max(down.replacement, down.failure), rate)
        return [
            _BestCase(cost + self._timetable.cost * number, length + down.inspection * number)
            for number in inspections
        ]

    def _sure_inspections(self, good: _SurvivalSteps, policies: PolicyArrays) -> Array:
        """The inspections within each step are made at least if the part is still good at its end."""
        timetable = self._timetable
        ages = good.ages
        due = np.minimum(policies.due[:, None], timetable.due_by(ages, policies.interval[:, None]))
        made = due
        if timetable.false_alarm:
            # The first false alarm ends the cycle.
            made = (1 - timetable.no_alarm(due)) / timetable.false_alarm
        within_steps = np.diff(made, prepend=0)
        if self._discount_rate:
            within_steps *= np.exp(-self._discount_rate * (ages + due * self._downtimes.inspection))
        return np.asarray(within_steps @ good.survival)

    def _sure_failures(self, part: PartType, policies: PolicyArrays) -> Array:
        """The probability of a short defect that begins well before the first inspection, or after the last."""
        timetable = self._timetable
        stage_ends = [landmarks(stage).ages[:, LATE].max(initial=0) for stage in part.defects]
        is_short = math.prod(
            float(stage.cdf(end)) for stage, end in zip(part.defects, stage_ends, strict=True)
        )
        delay = sum(stage_ends)

        first = timetable.age_at(np.minimum(policies.due, 1), policies.interval)
        last = timetable.age_at(policies.due, policies.interval)
        ages = np.maximum([first - delay, last, policies.age - delay], 0)
        good_until_first, good_at_last, good_until_age = np.exp(-part.good.cumulative_hazard(ages))
        begins_early = 1 - good_until_first
        begins_late = np.fmax(good_at_last - good_until_age, 0) * timetable.no_alarm(policies.due)
        return np.asarray(is_short * (begins_early + begins_late))
