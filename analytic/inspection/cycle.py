"""What one cycle of one kind of part is expected to bring (the delay-time model of Christer and Waller, 1984).

A defect's *detection time* is the first inspection that would not miss it, or else the replacement age.
It does not depend on how fast the defect grows, so every probability and time is an average, over the
defect's onset and its detection time, of the state that the defect is then in.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from secondhand.analytic.inspection.cells import inspected_cells, last_cells, missed_cells
from secondhand.analytic.inspection.defects import discounted_defect_with
from secondhand.analytic.inspection.horizon import within_horizon
from secondhand.analytic.inspection.landmarks import landmarks
from secondhand.analytic.inspection.misses import misses_that_matter
from secondhand.analytic.inspection.onset_integral import (
    OnsetIntegrals,
    discounted_survival,
    integrate_over_onset,
)
from secondhand.analytic.inspection.precision import Precision
from secondhand.analytic.inspection.timetable import PolicyArrays, Timetable
from secondhand.analytic.numerics.accuracy import beyond_accuracy
from secondhand.models.distributions import PowerHazard, belongs_to
from secondhand.models.inspection import Inspection, MinorDefect, PartType, TimeInDefect
from secondhand.models.inspection.timing import Downtimes, discounted_duration
from secondhand.support.arrays import Array

_NO_HAZARD = 1e-16  # below this cumulative hazard, survival rounds to 1


class Cycle(NamedTuple):
    """Expected values for each policy. With a discount rate, each event and each moment counts at its discount."""

    length: Array
    running: Array
    """The length less the downtime."""
    defect_time: Array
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
    defective_cost: Array

    @property
    def cost(self) -> Array:
        """All the costs together."""
        of_events = self.spare_cost + self.inspection_cost + self.failure_cost + self.disposal_cost
        return np.asarray(of_events + self.defective_cost)


class _Sorting(NamedTuple):
    """What becomes of the parts that inspections take out, per cycle."""

    refurbished: Array
    rejected: Array
    saving: Array
    error_cost: Array


def expected_cycle(
    scenario: Inspection, part: PartType, wanted: PolicyArrays, precision: Precision, *, discount_rate: float
) -> Cycle:
    """The cycle of this kind of part under each of the `wanted` policies."""
    good = part.good
    if belongs_to(good, PowerHazard) and not (part.defects or discount_rate or wanted.due.any()):
        cycle = _weibull_age_replacement(part, good, wanted.age)
    else:
        cycle = _integrated_cycle(scenario, part, wanted, precision, discount_rate)
    if scenario.has_downtime:
        return _with_downtime(cycle, scenario.downtimes, discount_rate)
    return cycle


def _integrated_cycle(
    scenario: Inspection, part: PartType, wanted: PolicyArrays, precision: Precision, discount_rate: float
) -> Cycle:
    """The cycle by the integral over the onset of the defect. Its length leaves out the downtime."""
    good = part.good
    timetable = Timetable(scenario)
    policies = within_horizon(part, timetable, wanted)
    defect = discounted_defect_with(part.defects, discount_rate)
    over_onset = partial(
        integrate_over_onset,
        good,
        defect,
        owners=len(policies.age),
        precision=precision,
        discount_rate=discount_rate,
    )
    limit = scenario.refurbishment_limit() if isinstance(scenario.refurbishment, TimeInDefect) else None
    # An inspection's downtime discounts all that follows, as would a chance that the cycle stops there.
    after_inspection = math.exp(-discount_rate * scenario.downtimes.inspection)
    stopping = timetable.discounted_by(after_inspection)
    misses = misses_that_matter(stopping, policies, defect, precision)

    # Defects whose detection time is an inspection. Policies that differ only in their age share these.
    distinct, stands_for = policies.distinct_schedules()
    cells = inspected_cells(stopping, policies.take(distinct), misses[distinct], landmarks(good), precision)
    looked_at = over_onset(cells, owners=len(distinct), limit=limit).take(stands_for)
    stopped = looked_at.times(1 - stopping.miss)
    # Defects whose detection time is the replacement age: those that begin late, and those always missed.
    late = over_onset(last_cells(stopping, policies))
    missed = over_onset(missed_cells(stopping, policies, misses))

    failed = stopped.failed + late.failed + missed.failed
    good_at_age = discounted_survival(good, policies.age, discount_rate)
    replaced_by_age = stopping.no_alarm(policies.due) * good_at_age + late.working + missed.working
    replaced_by_age[policies.age < wanted.age] = 0  # the horizon is no replacement age
    defect_time = stopped.defect_time + late.defect_time + missed.defect_time
    running = looked_at.good_time + late.good_time + defect_time
    # The endings are computed apart, so their sum reveals mass that the nodes did not see.
    ended = stopped.working + failed + stopping.false_alarm * looked_at.good_at_end + replaced_by_age
    if discount_rate:
        ended += discount_rate * running
    if not (np.abs(ended - 1) < 2 * precision.tolerance).all():
        raise beyond_accuracy()

    detected = stopped if stopping is timetable else looked_at.times((1 - timetable.miss) * after_inspection)
    false_alarm = timetable.false_alarm * after_inspection * looked_at.good_at_end
    sorting = _sort_removed_parts(scenario, part, detected, false_alarm)
    scrapped = sorting.rejected + failed + replaced_by_age
    spares = scrapped + sorting.refurbished if discount_rate else 1.0
    inspections = looked_at.good_at_end + looked_at.working
    return Cycle(
        length=running,
        running=running,
        defect_time=defect_time,
        inspections=inspections,
        found_minor=detected.in_first_stage,
        found_major=detected.in_later_stage,
        replaced_by_age=replaced_by_age,
        failed=failed,
        false_alarm=false_alarm,
        refurbished=sorting.refurbished,
        scrapped=scrapped,
        spare_cost=part.price * spares - sorting.saving,
        inspection_cost=timetable.cost * inspections,
        failure_cost=part.failure_penalty * failed,
        disposal_cost=part.disposal_cost * scrapped + sorting.error_cost,
        defective_cost=(part.cost_per_time_defective or 0.0) * defect_time,
    )


def _with_downtime(cycle: Cycle, downtimes: Downtimes, discount_rate: float) -> Cycle:
    """The cycle with its length made up by the time that the machine stands still."""
    planned = cycle.found_minor + cycle.found_major + cycle.false_alarm + cycle.replaced_by_age
    inspecting = cycle.inspections * discounted_duration(downtimes.inspection, discount_rate)
    replacing = planned * discounted_duration(downtimes.replacement, discount_rate)
    recovering = cycle.failed * discounted_duration(downtimes.failure, discount_rate)
    return cycle._replace(length=cycle.running + inspecting + replacing + recovering)


def _weibull_age_replacement(part: PartType, life: PowerHazard, age: Array) -> Cycle:
    """The commonest case of all, a Weibull part that gives no warning, has a closed form."""
    shape, _ = life.shape_and_scale
    hazard = life.cumulative_hazard(age)
    failed = -np.expm1(-hazard)
    length = np.where(hazard < _NO_HAZARD, age, life.mean() * special.gammainc(1 / shape, hazard))
    never = np.zeros(len(age))
    once = np.ones(len(age))
    return Cycle(
        length=length,
        running=length,
        defect_time=never,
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
        defective_cost=never,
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
