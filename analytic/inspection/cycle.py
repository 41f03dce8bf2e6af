"""What one cycle of one kind of part is expected to bring (the delay-time model of Christer and Waller, 1984).

Call a defect's *reckoning* the first inspection that would not miss it, or else the replacement age.
It does not depend on how fast the defect grows, so every chance and time is an average, over the
defect's onset and its reckoning, of the state that the defect is then in.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from secondhand.analytic.inspection import onset
from secondhand.analytic.inspection.defects import course, life_marks
from secondhand.analytic.inspection.landmarks import landmarks
from secondhand.analytic.inspection.schedule import Policies, Timetable
from secondhand.analytic.numerics.quadrature import Precision, beyond_accuracy
from secondhand.models.distributions import PowerHazard
from secondhand.models.inspection import Inspection, MinorDefect, PartType, TimeInDefect
from secondhand.support.arrays import Array
from secondhand.support.errors import NoFormula


class Cycle(NamedTuple):
    """Expected values for each policy."""

    length: Array
    inspections: Array
    found_minor: Array
    found_major: Array
    replaced_by_age: Array
    failed: Array
    false_alarm: Array
    refurbished: Array
    scrapped: Array
    spare_cost: Array
    inspection_cost: Array
    failure_cost: Array
    disposal_cost: Array

    @property
    def cost(self) -> Array:
        return np.asarray(self.spare_cost + self.inspection_cost + self.failure_cost + self.disposal_cost)


def within_horizon(part: PartType, timetable: Timetable, policies: Policies) -> Policies:
    """The same policies, cut off where the tail of the part's life no longer counts."""
    marks = life_marks(part.good, part.defects)
    if marks.endless:
        if np.isinf(policies.age).any():
            raise NoFormula("a life with no finite mean and no replacement age", "replacement.age")
        return policies
    interval, due, age = policies
    age = np.minimum(age, marks.horizon)
    if not due.any():
        return Policies(interval, due, age)
    # A schedule that runs past the horizon ends at its next inspection, which leaves no last cell to integrate.
    reached = timetable.due_by(age, interval)
    running = (reached > 0) & (due > reached)
    due = np.minimum(due, reached + running)
    return Policies(interval, due, np.where(running, timetable.age_at(due, interval), age))


def _age_replacement(part: PartType, life: PowerHazard, age: Array) -> Cycle:
    """The commonest case of all, a Weibull part that gives no warning, has a closed form."""
    (shape, _), hazard, none = life.shape_and_scale, life.cumulative_hazard(age), np.zeros(len(age))
    length = np.where(hazard < 1e-16, age, life.mean() * special.gammainc(1 / shape, hazard))
    failed = -np.expm1(-hazard)
    return Cycle(*[none] * len(Cycle._fields))._replace(
        length=length,
        replaced_by_age=np.exp(-hazard),
        failed=failed,
        scrapped=none + 1,
        spare_cost=none + part.price,
        failure_cost=part.failure_penalty * failed,
        disposal_cost=none + part.disposal_cost,
    )


def expected_cycle(scenario: Inspection, part: PartType, wanted: Policies, precision: Precision) -> Cycle:
    if isinstance(part.good, PowerHazard) and not part.defects and not wanted.due.any():
        return _age_replacement(part, part.good, wanted.age)
    timetable, rule = Timetable(scenario), scenario.refurbishment
    policies = within_horizon(part, timetable, wanted)
    good, defect, size = part.good, course(part.defects), len(policies.age)
    limit = scenario.refurbishment_limit() if isinstance(rule, TimeInDefect) else None

    looked, good_inspections = np.zeros((5 if limit is None else 8, size)), np.zeros(size)
    for cells in timetable.inspected(policies, landmarks(good), precision):
        looked += onset.over_onset(good, defect, cells, size, precision, limit)
        still_good = np.exp(-good.cumulative_hazard(cells.starts + cells.width[:, None]))
        good_inspections += np.bincount(cells.owner, (cells.weights * still_good).sum(axis=1), size)
    aged = np.zeros((5, size))
    for cells in timetable.last(policies):
        aged += onset.over_onset(good, defect, cells, size, precision)
    good_time = looked[onset.GOOD_TIME] + aged[onset.GOOD_TIME]
    for cells in timetable.missed(policies, precision):
        aged += onset.over_onset(good, defect, cells, size, precision)

    found = (1 - timetable.miss) * looked
    minor, major = found[onset.FIRST_STAGE], found[onset.LATER_STAGE]
    failed = found[onset.FAILED] + aged[onset.FAILED]
    false_alarm = timetable.false_alarm * good_inspections
    by_age = timetable.no_alarm(policies.due) * np.exp(-good.cumulative_hazard(policies.age))
    by_age += aged[onset.FIRST_STAGE] + aged[onset.LATER_STAGE]
    by_age[policies.age < wanted.age] = 0
    # The endings are computed apart, so their sum reveals mass that the nodes did not see.
    if not (np.abs(minor + major + failed + false_alarm + by_age - 1) < 2 * precision.tolerance).all():
        raise beyond_accuracy()

    refurbished, rejected = np.zeros(size), minor + major + false_alarm
    saving, errors = np.zeros(size), np.zeros(size)
    if isinstance(rule, MinorDefect):
        refurbished = rule.minor_accuracy * (minor + false_alarm)
        rejected = (1 - rule.minor_accuracy) * (minor + false_alarm) + major
        saving, errors = rule.credit * refurbished, rule.error_cost * (1 - rule.major_accuracy) * major
    elif rule is not None and limit is not None:
        refurbished, rejected = found[onset.EARLY] + false_alarm, found[onset.LATE]
        # The price is linear in the time in defect, so the mean time gives the mean price.
        mean_time = np.where(refurbished > 0, found[onset.EARLY_TIME] / refurbished, 0.0)
        saving = part.price * refurbished * (1 - rule.price_share(mean_time, limit))
    scrapped = rejected + failed + by_age
    inspections = good_inspections + looked[onset.FIRST_STAGE] + looked[onset.LATER_STAGE]
    return Cycle(
        length=good_time + found[onset.DEFECT_TIME] + aged[onset.DEFECT_TIME],
        inspections=inspections,
        found_minor=minor,
        found_major=major,
        replaced_by_age=by_age,
        failed=failed,
        false_alarm=false_alarm,
        refurbished=refurbished,
        scrapped=scrapped,
        spare_cost=part.price - saving,
        inspection_cost=inspections * (scenario.inspection.cost if scenario.inspection else 0.0),
        failure_cost=part.failure_penalty * failed,
        disposal_cost=part.disposal_cost * scrapped + errors,
    )
