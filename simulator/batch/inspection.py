"""Inspection cycles, many at once. Each part's hidden history is drawn, then met by the schedule."""

import math
from typing import NamedTuple

import numpy as np

from secondhand.interface.engine import Chunk, Columns
from secondhand.interface.streams import Streams
from secondhand.models.decisions import fixed
from secondhand.models.inspection import Inspection, MinorDefect, PartType, TimeInDefect
from secondhand.models.inspection.timing import discounted_duration
from secondhand.models.units import TIE
from secondhand.support.arrays import Array, Values


class HiddenAges(NamedTuple):
    """The ages at which each part would change, were it left alone."""

    defect: Array
    major_defect: Array
    failure: Array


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
    spare_cost: Array
    misjudging_cost: Values = 0.0


def simulate_chunk(scenario: Inspection, chunk: Chunk) -> Columns:
    """Simulate one cycle in each lane."""
    streams = chunk.streams
    reused = streams.happens(scenario.reused_share, streams.lanes, "reused")
    hidden = _draw_hidden_ages(scenario, streams, reused)
    ends = _meet_schedule(scenario, streams, hidden)
    judgements = _judge(scenario, streams, reused, hidden, ends)

    scrapped = ~judgements.refurbished
    cost_per_inspection = scenario.inspection.cost if scenario.inspection else 0.0
    costs: Columns = {
        "spare_cost": judgements.spare_cost,
        "inspection_cost": ends.inspections * cost_per_inspection,
        "failure_cost": ends.failed * scenario.part.failure_penalty,
        "disposal_cost": scrapped * scenario.part.disposal_cost + judgements.misjudging_cost,
    }
    times: Columns = {"length": ends.age}
    if scenario.has_downtime:
        times = {"length": _cycle_length(scenario, ends), "running": ends.age}
    if scenario.prices_defects:
        times["defective"] = np.maximum(ends.age - hidden.defect, 0)
        costs["defective_cost"] = times["defective"] * (scenario.part.cost_per_time_defective or 0.0)
    if scenario.discount_rate:
        times["discounted_length"] = discounted_duration(times["length"], scenario.discount_rate)
        costs = _discounted_costs(scenario, costs, hidden, ends)
    return costs | {
        "cost": sum(costs.values()),
        "cycles": 1.0,
        **times,
        "inspections": ends.inspections,
        "found_minor": ends.alarm & ~ends.false_alarm & ~ends.found_major,
        "found_major": ends.found_major,
        "false_alarm": ends.false_alarm,
        "failed": ends.failed,
        "replaced_by_age": ~ends.alarm & ~ends.failed,
        "refurbished": judgements.refurbished,
        "scrapped": scrapped,
    }


def _draw_hidden_ages(scenario: Inspection, streams: Streams, reused: Array) -> HiddenAges:
    hidden = HiddenAges(*np.zeros((3, streams.size)))
    _draw_stages(scenario.part, streams, np.flatnonzero(~reused), into=hidden)
    _draw_stages(scenario.reused_part, streams, np.flatnonzero(reused), into=hidden)
    return hidden


def _draw_stages(part: PartType, streams: Streams, lanes: Array, *, into: HiddenAges) -> None:
    """Fill in the ages of the lanes that hold this type of part. A stage that it lacks takes no time."""
    if not len(lanes):
        return
    age: Values = 0.0
    for stage, duration in enumerate((part.good, *part.defects)):
        stream = streams.source("stage", str(stage))
        age = age + duration.draw(0.0, stream(lanes))
        if stage == 0:
            into.defect[lanes] = age
        if stage == min(1, len(part.defects)):
            into.major_defect[lanes] = age
    into.failure[lanes] = age


def _meet_schedule(scenario: Inspection, streams: Streams, hidden: HiddenAges) -> CycleEnds:
    """Find the inspection that would raise an alarm, and whether failure or the replacement age comes first."""
    schedule = scenario.inspection
    false_alarm_probability = schedule.false_alarm_probability if schedule else 0.0
    detection_probability = 1 - schedule.miss_probability if schedule else 0.0

    # Inspections are numbered from 1.
    while_good = _inspections_before(scenario, hidden.defect)
    before_failure = _inspections_before(scenario, hidden.failure)
    first_false_alarm = _first_success(false_alarm_probability, streams, "false alarm")
    first_detection = while_good + _first_success(detection_probability, streams, "miss")
    false_alarm = first_false_alarm <= while_good
    deciding = np.where(false_alarm, first_false_alarm, first_detection)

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


def _inspections_before(scenario: Inspection, age: Array) -> Array:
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


def _cycle_length(scenario: Inspection, ends: CycleEnds) -> Array:
    """The part's time in service, and all the downtime until the next one runs."""
    down = scenario.downtimes
    replacing = np.where(ends.failed, down.failure, down.replacement)
    return np.asarray(ends.age + ends.inspections * down.inspection + replacing)


def _discounted_costs(scenario: Inspection, costs: Columns, hidden: HiddenAges, ends: CycleEnds) -> Columns:
    """The costs as valued at the fitting. All but inspections and defects are paid as the part comes out."""
    removed_at = ends.age + ends.inspections * scenario.downtimes.inspection
    at_removal = np.exp(-scenario.discount_rate * removed_at)
    discounted: Columns = {account: cost * at_removal for account, cost in costs.items()}
    if scenario.inspection:
        inspections = _discounted_inspections(scenario, ends.inspections)
        discounted["inspection_cost"] = scenario.inspection.cost * inspections
    if cost_per_time := scenario.part.cost_per_time_defective:
        until_defect = _discounted_running(
            scenario, hidden.defect, _inspections_before(scenario, hidden.defect)
        )
        until_removal = _discounted_running(scenario, ends.age, ends.inspections)
        defective = np.where(hidden.defect < ends.age, np.maximum(until_removal - until_defect, 0), 0.0)
        discounted["defective_cost"] = cost_per_time * defective
    return discounted


def _discounted_inspections(scenario: Inspection, number: Array) -> Array:
    """The sum of the discounts at the starts of the first `number` inspections."""
    schedule = scenario.inspection
    rate = scenario.discount_rate
    downtime = scenario.downtimes.inspection
    if schedule is None or not scenario.most_inspections:
        return np.zeros(len(number))
    if schedule.times is not None:
        starts = np.array(schedule.times) + downtime * np.arange(len(schedule.times))
        sums = np.append(0, np.exp(-rate * starts).cumsum())
        return np.asarray(sums[number.astype(int)])
    assert schedule.interval is not None
    interval = fixed(schedule.interval)
    per_period = -rate * (interval + downtime)
    return np.asarray(math.exp(-rate * interval) * np.expm1(per_period * number) / math.expm1(per_period))


def _discounted_running(scenario: Inspection, age: Array, inspections: Array) -> Array:
    """The discounted time for which a part has run by `age`, having stood still for so many inspections."""
    rate = scenario.discount_rate
    downtime = scenario.downtimes.inspection
    elapsed = discounted_duration(age + inspections * downtime, rate)
    standing = discounted_duration(downtime, rate) * _discounted_inspections(scenario, inspections)
    return np.asarray(elapsed - standing)


def _first_success(probability: float, streams: Streams, name: str) -> Values:
    """The number of the first trial to succeed, which is a geometric variate."""
    if probability == 0:
        return math.inf
    if probability == 1:
        return 1.0
    stream = streams.source(name)
    hazard_per_trial = -math.log1p(-probability)
    return np.asarray(np.ceil(stream(streams.lanes) / hazard_per_trial))


def _judge(
    scenario: Inspection, streams: Streams, reused: Array, hidden: HiddenAges, ends: CycleEnds
) -> Judgements:
    """Apply the refurbishment rule. With none, all parts are scrapped."""
    rule = scenario.refurbishment
    spare_cost = np.where(reused, scenario.reused_part.price, scenario.part.price)

    if isinstance(rule, TimeInDefect):
        limit = scenario.refurbishment_limit()
        time_in_defect = np.maximum(ends.age - hidden.defect, 0)
        refurbished = ends.alarm & (time_in_defect <= limit * TIE)
        spare_cost *= np.where(refurbished, rule.price_share(time_in_defect, limit), 1)
        return Judgements(refurbished, spare_cost)

    if isinstance(rule, MinorDefect):
        minor_recognised = streams.happens(rule.minor_accuracy, streams.lanes, "judging minor")
        major_recognised = streams.happens(rule.major_accuracy, streams.lanes, "judging major")
        refurbished = ends.alarm & ~ends.found_major & minor_recognised
        misjudged = ends.found_major & ~major_recognised
        spare_cost -= rule.credit * refurbished
        return Judgements(refurbished, spare_cost, rule.error_cost * misjudged)

    return Judgements(np.zeros(streams.size, bool), spare_cost)
