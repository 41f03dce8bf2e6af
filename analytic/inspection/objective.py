"""The cost rate as the search sees it: its value, a cheap lower bound, and the times worth trying."""

import math
from functools import cached_property

import numpy as np

from secondhand.analytic.inspection.defects import life_marks
from secondhand.analytic.inspection.landmarks import HAZARDS, LATE, MEDIAN, landmarks
from secondhand.analytic.inspection.rates import mixed_cycle, parts_at
from secondhand.analytic.inspection.schedule import Policies, Timetable
from secondhand.analytic.numerics.quadrature import SEARCH, Precision
from secondhand.models.inspection import Inspection, MinorDefect, PartType
from secondhand.support import limits
from secondhand.support.arrays import Array

COARSEST = 0.3  # the gap in log time between trial ages where a law has mass
_BATCH = 2000
_MOST_AIMED = 100
_MARGIN = 0.25  # a trial point stands for its surroundings, where the bound may be this much lower


class Objective:
    """The cost rate of one scenario at one share of reused parts."""

    def __init__(self, scenario: Inspection, share: float | None) -> None:
        self.scenario, self.share, self.timetable = scenario, share, Timetable(scenario)
        self.parts = list(parts_at(scenario, share).values())
        self._goods = [landmarks(part.good) for part in self.parts]
        lives = [life_marks(part.good, part.defects) for part in self.parts]
        every = self._goods + [life for life, part in zip(lives, self.parts, strict=True) if part.defects]
        self._ages = np.concatenate([marks.ages for marks in every])
        self._medians = np.concatenate([marks.medians for marks in every])
        self._spreads = np.concatenate([marks.spreads for marks in every])
        self._kinks = np.concatenate([marks.kinks for marks in every])
        self.endless = any(life.endless for life in lives)
        self.horizon = max(life.horizon for life in lives) or 1.0
        self.shortest = float(self._medians.min(initial=self.horizon))
        self.tail = float(self._ages[:, LATE + 1].max(initial=0))
        """Beyond this age the landmarks alone are dense enough to scan by."""
        self.resolution = float((self._spreads / self._medians / 2).min(initial=COARSEST))
        self.best = math.inf
        """The least rate met so far."""

    def _least_price(self, part: PartType) -> float:
        rule = self.scenario.refurbishment
        if rule is None:
            return part.price + part.disposal_cost
        return (
            part.price - rule.credit if isinstance(rule, MinorDefect) else part.price * rule.least_cost_share
        )

    @property
    def least_age(self) -> float:
        """Below this age the spares alone cost more than running every part to failure."""
        part = self.scenario.part
        least = min(self._least_price(part) for part in self.parts)
        most = max(part.price for part in self.parts) + part.failure_penalty + part.disposal_cost
        return self.shortest * (least / most / 100 if least > 0 else 1e-9)

    @cached_property
    def long_life(self) -> float:
        """The life by which the scenario judges whether inspections are too many."""
        return max(sum(float(law.quantile(0.999)) for law in (p.good, *p.defects)) for p in self.parts)

    def too_many(self, policies: Policies) -> Array:
        interval, count, age = policies
        if count.max() <= limits.EVENTS_PER_LIFECYCLE:
            return np.zeros(len(count), dtype=bool)
        within = np.minimum(count, np.minimum(age, self.long_life) / interval)
        return np.asarray(within > limits.EVENTS_PER_LIFECYCLE)

    def trial_ages(self) -> Array:
        """Ages that are dense where some law has mass, however narrow it is."""
        ages = self._ages[:, 2:].ravel()
        gaps = np.minimum(self._spreads / self._medians / 4, COARSEST * 0.8).repeat(len(HAZARDS) - 2)
        kept = [0.0]
        for age, gap in sorted(zip(ages.tolist(), gaps.tolist(), strict=True)):
            if age > kept[-1] * (1 + gap):
                kept.append(age)
        return np.concatenate([kept[1:], self._kinks])

    def aimed_intervals(self, due: float) -> Array:
        """Intervals that put one of the inspections just after an age at which many defects begin.

        Each gives a local minimum of its own, unless the interval is short beside the law's spread.
        """
        numbers = np.arange(1, min(due, _MOST_AIMED) + 1)
        aimed = []
        for marks in self._goods:
            intervals = marks.ages[:, MEDIAN : LATE + 2, None] / numbers
            aimed.append(intervals[intervals > marks.spreads[:, None, None] / 2])
            aimed.append((marks.kinks[:, None] / numbers).ravel())
        return np.concatenate(aimed)

    @cached_property
    def _mean_lives(self) -> list[float]:
        # The margin covers laws whose own mean is only approximate.
        return [1.01 * sum(law.mean() for law in (part.good, *part.defects)) for part in self.parts]

    def _sure_failures(self, part: PartType, policies: Policies) -> Array:
        """The chance of a short defect that begins well before the first look, or after the last inspection."""
        interval, count, age = policies
        delay = sum(landmarks(stage).ages[:, LATE].max(initial=0) for stage in part.defects)
        short = math.prod(
            float(stage.cdf(landmarks(stage).ages[:, LATE].max(initial=0))) for stage in part.defects
        )
        first, last = (self.timetable.age_at(number, interval) for number in (np.minimum(count, 1), count))
        ages = np.maximum([first - delay, last, age - delay], 0)
        early, inspected, late = np.exp(-part.good.cumulative_hazard(ages))
        return np.asarray(short * (1 - early + np.fmax(inspected - late, 0) * self.timetable.no_alarm(count)))

    def lower_bound(self, policies: Policies) -> Array:
        """The rate if parts lasted in full, and only sure failures and inspections of good parts were paid."""
        plan, timetable = self.scenario.inspection, self.timetable
        costs, lengths = [], []
        for part, marks, life in zip(self.parts, self._goods, self._mean_lives, strict=True):
            # With chance exp(−H) or more the part is still good at each landmark.
            ages = marks.ages.min(axis=0, initial=np.inf)
            due = np.minimum(policies.due[:, None], timetable.due_by(ages, policies.interval[:, None]))
            alarm = timetable.false_alarm
            made = (1 - timetable.no_alarm(due)) / alarm if alarm else due
            inspections = np.diff(made, prepend=0) @ np.exp(-HAZARDS)
            penalties = part.failure_penalty * self._sure_failures(part, policies)
            costs.append(self._least_price(part) + inspections * (plan.cost if plan else 0) + penalties)
            lengths.append(np.minimum(policies.age, life))
        shares = [0.0, 1.0] if self.share is None else [self.share]
        cost, length = (np.array([(1 - q) * x[0] + q * x[-1] for q in shares]) for x in (costs, lengths))
        return np.asarray(np.where(cost > 0, cost / length, -np.inf).min(axis=0))

    def rates(self, policies: Policies, precision: Precision = SEARCH, screen: bool = False) -> Array:
        """Cost rates; infinite for a policy that is refused or, if screened, that cannot be the best."""
        skip = self.too_many(policies)
        if screen and self.best < math.inf:
            skip |= self.lower_bound(policies) > self.best + _MARGIN * abs(self.best)
        wanted, rates = np.nonzero(~skip)[0], np.full(len(skip), np.inf)
        for start in range(0, len(wanted), _BATCH):
            some = wanted[start : start + _BATCH]
            cycle, _ = mixed_cycle(self.scenario, self.share, policies.only(some), precision)
            rates[some] = cycle.cost / cycle.length
        self.best = min(self.best, float(rates.min()))
        return rates
