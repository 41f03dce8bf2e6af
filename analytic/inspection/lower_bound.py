"""A cheap lower bound on the cost rate, which spares the search from computing hopeless policies."""

import math

import numpy as np

from secondhand.analytic.inspection.landmarks import HAZARDS, LATE, landmarks
from secondhand.analytic.inspection.timetable import PolicyArrays, Timetable
from secondhand.models.inspection import Inspection, MinorDefect, PartType
from secondhand.support.arrays import Array

_MARGIN_ON_MEANS = 1.01  # some distributions know their own mean only roughly


def least_price(scenario: Inspection, part: PartType) -> float:
    """The least that a cycle can cost in spares and disposal."""
    rule = scenario.refurbishment
    if rule is None:
        return part.price + part.disposal_cost
    if isinstance(rule, MinorDefect):
        return part.price - rule.credit
    return part.price * rule.least_cost_share


class LowerBound:
    """The rate if parts lasted in full, and only sure failures and inspections of good parts were paid."""

    def __init__(self, scenario: Inspection, parts: list[PartType], share: float | None) -> None:
        self._scenario = scenario
        self._timetable = Timetable(scenario)
        self._parts = parts
        # A stock's share is not known beforehand, but the rate lies between those at 0 and 1.
        self._shares = [0.0, 1.0] if share is None else [share]
        self._mean_lives = [sum(time.mean() for time in (part.good, *part.defects)) for part in parts]

    def __call__(self, policies: PolicyArrays) -> Array:
        """The bound for each policy."""
        costs = [self._least_cost(part, policies) for part in self._parts]
        lengths = [np.minimum(policies.age, _MARGIN_ON_MEANS * life) for life in self._mean_lives]
        bounds = []
        for share in self._shares:
            cost = (1 - share) * costs[0] + share * costs[-1]
            length = (1 - share) * lengths[0] + share * lengths[-1]
            bounds.append(np.where(cost > 0, cost / length, -np.inf))
        return np.asarray(np.min(bounds, axis=0))

    def _least_cost(self, part: PartType, policies: PolicyArrays) -> Array:
        inspection_cost = self._timetable.cost * self._sure_inspections(part, policies)
        failure_cost = part.failure_penalty * self._sure_failures(part, policies)
        return np.asarray(least_price(self._scenario, part) + inspection_cost + failure_cost)

    def _sure_inspections(self, part: PartType, policies: PolicyArrays) -> Array:
        """With probability exp(−H) or more, the part is still good at the landmark of each hazard H."""
        timetable = self._timetable
        ages = landmarks(part.good).ages.min(axis=0, initial=np.inf)
        due = np.minimum(policies.due[:, None], timetable.due_by(ages, policies.interval[:, None]))
        made = due
        if timetable.false_alarm:
            # The first false alarm ends the cycle.
            made = (1 - timetable.no_alarm(due)) / timetable.false_alarm
        return np.asarray(np.diff(made, prepend=0) @ np.exp(-HAZARDS))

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
