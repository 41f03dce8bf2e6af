"""Many parts' hidden histories are met by the schedule: how each cycle ends, and what it costs."""

from typing import NamedTuple

import numpy as np

from secondhand.interface.engine import Columns
from secondhand.models.decisions import fixed
from secondhand.models.inspection import Inspection, MinorDefect, PartType, TimeInDefect
from secondhand.models.units import TIE
from secondhand.simulator.batch.inspection.draws import HiddenAges, Trials
from secondhand.support import limits
from secondhand.support.arrays import Array, Values


class CycleEnds(NamedTuple):
    """How and when each lane's cycle ends."""

    age: Array
    """Of the part as it comes out."""
    inspections: Array
    alarm: Array
    """Whether an inspection took the part out, rightly or not."""
    false_alarm: Array
    found_major: Array
    failed: Array


class Judgements(NamedTuple):
    """What becomes of the parts that come out."""

    refurbished: Array
    spare_cost: Values
    misjudging_cost: Values = 0.0


def meet_schedule(scenario: Inspection, hidden: HiddenAges, trials: Trials) -> CycleEnds:
    """Find the inspection that would raise an alarm, and whether failure or the replacement age comes first."""
    while_good = inspections_before(scenario, hidden.defect)
    before_failure = inspections_before(scenario, hidden.failure)
    false_alarm = trials.first_false_alarm <= while_good
    deciding = _deciding_inspection(while_good, trials)

    alarm = (deciding <= before_failure) & np.isfinite(deciding)
    failed = ~alarm & (hidden.failure <= scenario.replacement_age * TIE)
    age = np.where(alarm, _age_at_inspection(scenario, deciding), hidden.failure)
    age = np.minimum(age, scenario.replacement_age)
    return CycleEnds(
        age=age,
        inspections=np.minimum(deciding, before_failure),
        alarm=alarm,
        false_alarm=false_alarm,
        found_major=alarm & ~false_alarm & (hidden.major_defect <= age * TIE),
        failed=failed,
    )


def _deciding_inspection(while_good: Array, trials: Trials) -> Array:
    """The first to raise an alarm, were the part to stay in for ever without failing."""
    is_false = trials.first_false_alarm <= while_good
    return np.where(is_false, trials.first_false_alarm, while_good + trials.looks_to_detect)


def failure_probability(
    scenario: Inspection, part: PartType, stages: list[Array], trials: Trials, *, life_kept: Values = 1.0
) -> Array:
    """The probability that each part fails, given all its draws but the time in its last stage.

    It has the mean of the failures themselves, and sees those that are too rare for any lane to meet.
    """
    *earlier, _ = stages
    if earlier:
        deciding = _deciding_inspection(inspections_before(scenario, earlier[0]), trials)
    else:  # there is no defect to find
        deciding = np.broadcast_to(trials.first_false_alarm, len(stages[0]))
    is_made = (deciding <= scenario.most_inspections) & np.isfinite(deciding)
    alarm_age = np.where(is_made, _age_at_inspection(scenario, deciding), np.inf)
    removal_age = np.minimum(alarm_age, scenario.replacement_age) * TIE
    time_left = removal_age - sum(earlier) if earlier else removal_age / life_kept
    within_reach = part.stages[-1].cdf(np.clip(time_left, 0, limits.MAGNITUDE))
    return np.where(time_left > 0, np.where(np.isinf(time_left), 1.0, within_reach), 0.0)


def inspections_before(scenario: Inspection, age: Array) -> Array:
    """How many inspections fall due before each age. One that ties with the age comes after it."""
    schedule = scenario.inspection
    most = scenario.most_inspections
    if schedule is None or not most:
        return np.zeros(len(age))
    if schedule.times is not None:
        due = np.searchsorted(schedule.times, age / TIE)
        return np.asarray(np.minimum(due, most), dtype=float)
    assert schedule.interval is not None
    due = np.ceil(age / (TIE * fixed(schedule.interval))) - 1
    return np.asarray(np.clip(due, 0, most))


def _age_at_inspection(scenario: Inspection, number: Array) -> Array:
    """The age at which each numbered inspection is due. It means nothing for a number beyond the schedule."""
    schedule = scenario.inspection
    if schedule is None or not scenario.most_inspections:
        return np.zeros(len(number))
    if schedule.times is not None:
        index = np.clip(number, 1, len(schedule.times)).astype(int) - 1
        return np.asarray(np.take(schedule.times, index))
    assert schedule.interval is not None
    return np.asarray(number * fixed(schedule.interval))


def judge(
    scenario: Inspection, price: Values, hidden: HiddenAges, trials: Trials, ends: CycleEnds
) -> Judgements:
    """Apply the refurbishment rule to parts of this price. With none, all are scrapped."""
    rule = scenario.refurbishment
    if isinstance(rule, TimeInDefect):
        limit = scenario.refurbishment_limit()
        time_in_defect = np.maximum(ends.age - hidden.defect, 0)
        refurbished = ends.alarm & (time_in_defect <= limit * TIE)
        share_paid = np.where(refurbished, rule.price_share(time_in_defect, limit), 1)
        return Judgements(refurbished, price * share_paid)

    if isinstance(rule, MinorDefect):
        refurbished = np.logical_and(ends.alarm & ~ends.found_major, trials.minor_recognised)
        misjudged = ends.found_major & np.logical_not(trials.major_recognised)
        return Judgements(refurbished, price - rule.credit * refurbished, rule.error_cost * misjudged)

    return Judgements(np.zeros(len(ends.age), bool), price)


def time_in_socket(scenario: Inspection, ends: CycleEnds) -> Array:
    """From the part's start until it comes out, with the stops for inspections."""
    downtime = scenario.downtimes.inspection
    return np.asarray(ends.age + ends.inspections * downtime) if downtime else ends.age


def time_to_replace(scenario: Inspection, failed: Values) -> Array:
    """How long it takes to put a spare in the place of a part that has failed, or with this probability."""
    down = scenario.downtimes
    return np.asarray(failed * down.failure + (1 - failed) * down.replacement)


def costs_of(scenario: Inspection, hidden: HiddenAges, ends: CycleEnds, judgements: Judgements) -> Columns:
    """Each cycle's costs by account, undiscounted."""
    part = scenario.part
    cost_per_inspection = scenario.inspection.cost if scenario.inspection else 0.0
    costs: Columns = {
        "spare_cost": judgements.spare_cost,
        "inspection_cost": ends.inspections * cost_per_inspection,
        "failure_cost": ends.failed * part.failure_penalty,
        "disposal_cost": ~judgements.refurbished * part.disposal_cost + judgements.misjudging_cost,
    }
    if part.cost_per_time_defective is not None:
        costs["defective_cost"] = _time_defective(hidden, ends) * part.cost_per_time_defective
    return costs


def counts_of(scenario: Inspection, hidden: HiddenAges, ends: CycleEnds, judgements: Judgements) -> Columns:
    """What happens in each cycle, apart from its costs and its length."""
    counts: Columns = {
        "cycles": 1.0,
        "inspections": ends.inspections,
        "found_minor": ends.alarm & ~ends.false_alarm & ~ends.found_major,
        "found_major": ends.found_major,
        "false_alarm": ends.false_alarm,
        "failed": ends.failed,
        "replaced_by_age": ~ends.alarm & ~ends.failed,
        "refurbished": judgements.refurbished,
        "scrapped": ~judgements.refurbished,
    }
    if scenario.prices_defects:
        counts["defective"] = _time_defective(hidden, ends)
    return counts


def _time_defective(hidden: HiddenAges, ends: CycleEnds) -> Array:
    return np.asarray(np.maximum(ends.age - hidden.defect, 0))
