"""Inspection cycles, many at once. Each part's hidden history is drawn, then met by the schedule."""

import math
from typing import NamedTuple

import numpy as np

from secondhand.interface.engine import Chunk, Columns
from secondhand.interface.streams import Streams
from secondhand.models.decisions import fixed
from secondhand.models.inspection import Inspection, MinorDefect, PartType, TimeInDefect
from secondhand.models.units import TIE
from secondhand.support.arrays import Array, Values


class HiddenAges(NamedTuple):
    """The ages at which each part would change, were it left alone."""

    defect: Array
    major_defect: Array
    failure: Array


class CycleEnds(NamedTuple):
    """How and when each lane's cycle ends."""

    length: Array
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
    return costs | {
        "cost": sum(costs.values()),
        "cycles": 1.0,
        "length": ends.length,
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
    length = np.where(alarm, _age_at_inspection(scenario, deciding), hidden.failure)
    length = np.minimum(length, scenario.replacement_age)
    return CycleEnds(
        length=length,
        inspections=np.minimum(deciding, before_failure),
        alarm=alarm,
        false_alarm=false_alarm,
        found_major=alarm & ~false_alarm & (hidden.major_defect <= length * TIE),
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
        time_in_defect = np.maximum(ends.length - hidden.defect, 0)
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
