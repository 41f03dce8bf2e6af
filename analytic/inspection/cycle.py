"""What one cycle of one kind of part is expected to bring (the delay-time model of Christer and Waller, 1984).

A defect's *detection time* is the first inspection that would not miss it, or else the replacement age.
It does not depend on how fast the defect grows, so every probability and time is an average, over the
defect's onset and its detection time, of the state that the defect is then in.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from secondhand.analytic.inspection.cells import inspected_cells, last_cells, missed_cells
from secondhand.analytic.inspection.defects import defect_with
from secondhand.analytic.inspection.landmarks import landmarks, life_landmarks
from secondhand.analytic.inspection.onset_integral import OnsetIntegrals, integrate_over_onset
from secondhand.analytic.inspection.precision import Precision
from secondhand.analytic.inspection.timetable import PolicyArrays, Timetable
from secondhand.analytic.numerics.accuracy import beyond_accuracy
from secondhand.models.distributions import PowerHazard, belongs_to
from secondhand.models.inspection import Inspection, MinorDefect, PartType, TimeInDefect
from secondhand.support.arrays import Array
from secondhand.support.errors import NoFormula

_NO_HAZARD = 1e-16  # below this cumulative hazard, survival rounds to 1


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
        """All the costs together."""
        return np.asarray(self.spare_cost + self.inspection_cost + self.failure_cost + self.disposal_cost)


class _Sorting(NamedTuple):
    """What becomes of the parts that inspections take out, per cycle."""

    refurbished: Array
    rejected: Array
    saving: Array
    error_cost: Array


def expected_cycle(scenario: Inspection, part: PartType, wanted: PolicyArrays, precision: Precision) -> Cycle:
    """The cycle of this kind of part under each of the `wanted` policies."""
    good = part.good
    if belongs_to(good, PowerHazard) and not part.defects and not wanted.due.any():
        return _weibull_age_replacement(part, good, wanted.age)

    timetable = Timetable(scenario)
    policies = within_horizon(part, timetable, wanted)
    defect = defect_with(part.defects)
    over_onset = partial(integrate_over_onset, good, defect, owners=len(policies.age), precision=precision)
    limit = scenario.refurbishment_limit() if isinstance(scenario.refurbishment, TimeInDefect) else None

    # Defects whose detection time is an inspection.
    looked_at = over_onset(inspected_cells(timetable, policies, landmarks(good), precision), limit=limit)
    detected = OnsetIntegrals(*((1 - timetable.miss) * integral for integral in looked_at))
    # Defects whose detection time is the replacement age: those that begin late, and those always missed.
    late = over_onset(last_cells(timetable, policies))
    missed = over_onset(missed_cells(timetable, policies, precision))

    failed = detected.failed + late.failed + missed.failed
    false_alarm = timetable.false_alarm * looked_at.good_at_end
    still_good = timetable.no_alarm(policies.due) * np.exp(-good.cumulative_hazard(policies.age))
    replaced_by_age = still_good + late.working + missed.working
    replaced_by_age[policies.age < wanted.age] = 0  # the horizon is no replacement age
    # The endings are computed apart, so their sum reveals mass that the nodes did not see.
    unseen_mass = detected.working + failed + false_alarm + replaced_by_age - 1
    if not (np.abs(unseen_mass) < 2 * precision.tolerance).all():
        raise beyond_accuracy()

    sorting = _sort_removed_parts(scenario, part, detected, false_alarm)
    scrapped = sorting.rejected + failed + replaced_by_age
    inspections = looked_at.good_at_end + looked_at.working
    good_time = looked_at.good_time + late.good_time
    defect_time = detected.defect_time + late.defect_time + missed.defect_time
    return Cycle(
        length=good_time + defect_time,
        inspections=inspections,
        found_minor=detected.in_first_stage,
        found_major=detected.in_later_stage,
        replaced_by_age=replaced_by_age,
        failed=failed,
        false_alarm=false_alarm,
        refurbished=sorting.refurbished,
        scrapped=scrapped,
        spare_cost=part.price - sorting.saving,
        inspection_cost=timetable.cost * inspections,
        failure_cost=part.failure_penalty * failed,
        disposal_cost=part.disposal_cost * scrapped + sorting.error_cost,
    )


def within_horizon(part: PartType, timetable: Timetable, policies: PolicyArrays) -> PolicyArrays:
    """The same policies, cut off where the tail of the part's life no longer counts."""
    life = life_landmarks(part.good, part.defects)
    if life.endless:
        if np.isinf(policies.age).any():
            raise NoFormula("a life with no finite mean and no replacement age", "replacement.age")
        return policies
    interval, due, age = policies
    age = np.minimum(age, life.horizon)
    if not due.any():
        return PolicyArrays(interval, due, age)
    # A schedule that runs past the horizon ends at its next inspection, which leaves no last cell to integrate.
    reached = timetable.due_by(age, interval)
    runs_on = (reached > 0) & (due > reached)
    due = np.where(runs_on, reached + 1, np.minimum(due, reached))
    age = np.where(runs_on, timetable.age_at(due, interval), age)
    return PolicyArrays(interval, due, age)


def _weibull_age_replacement(part: PartType, life: PowerHazard, age: Array) -> Cycle:
    """The commonest case of all, a Weibull part that gives no warning, has a closed form."""
    shape, _ = life.shape_and_scale
    hazard = life.cumulative_hazard(age)
    failed = -np.expm1(-hazard)
    length = life.mean() * special.gammainc(1 / shape, hazard)
    never = np.zeros(len(age))
    once = np.ones(len(age))
    return Cycle(
        length=np.where(hazard < _NO_HAZARD, age, length),
        inspections=never,
        found_minor=never,
        found_major=never,
        replaced_by_age=np.exp(-hazard),
        failed=failed,
        false_alarm=never,
        refurbished=never,
        scrapped=once,
        spare_cost=part.price * once,
        inspection_cost=never,
        failure_cost=part.failure_penalty * failed,
        disposal_cost=part.disposal_cost * once,
    )


def _sort_removed_parts(
    scenario: Inspection, part: PartType, detected: OnsetIntegrals, false_alarm: Array
) -> _Sorting:
    """Apply the refurbishment rule. A false alarm counts as a defect that has only just begun."""
    rule = scenario.refurbishment
    nothing = np.zeros(len(false_alarm))
    minor = detected.in_first_stage + false_alarm
    major = detected.in_later_stage
    if rule is None:
        return _Sorting(refurbished=nothing, rejected=minor + major, saving=nothing, error_cost=nothing)
    if isinstance(rule, MinorDefect):
        refurbished = rule.minor_accuracy * minor
        return _Sorting(
            refurbished=refurbished,
            rejected=(1 - rule.minor_accuracy) * minor + major,
            saving=rule.credit * refurbished,
            error_cost=rule.error_cost * (1 - rule.major_accuracy) * major,
        )
    refurbished = detected.within_limit + false_alarm
    # The price is linear in the time in defect, so the mean time gives the mean price.
    mean_time = np.where(refurbished > 0, detected.time_within_limit / refurbished, 0.0)
    price_share = rule.price_share(mean_time, scenario.refurbishment_limit())
    return _Sorting(
        refurbished=refurbished,
        rejected=detected.beyond_limit,
        saving=part.price * refurbished * (1 - price_share),
        error_cost=nothing,
    )
