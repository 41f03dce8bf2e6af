"""Inspection cycles, many at once. Each part's hidden history is drawn, then met by the schedule."""

import math

import numpy as np

from secondhand.interface.engine import Chunk, Columns
from secondhand.interface.streams import Streams
from secondhand.models.decisions import fixed
from secondhand.models.inspection import Inspection, MinorDefect, TimeInDefect
from secondhand.models.units import TIE
from secondhand.support.arrays import Array, Values


def _histories(scenario: Inspection, streams: Streams, reused: Array) -> Array:
    """The ages at which the first defect arises, at which it stops being minor, and at which the part fails."""
    ages = np.zeros((3, streams.size))
    for part, lanes in (
        (scenario.part, np.flatnonzero(~reused)),
        (scenario.reused_part, np.flatnonzero(reused)),
    ):
        age: Values = 0.0
        for stage, law in enumerate((part.good, *part.defects) if len(lanes) else ()):
            age = age + law.draw(0.0, streams.source("stage", str(stage))(lanes))
            for later in ages[min(stage, 2) :]:
                later[lanes] = age
    return ages


def _due_before(scenario: Inspection, age: Array) -> Array:
    """How many inspections fall due before each age."""
    plan, most = scenario.inspection, scenario.most_inspections
    if plan is None or not most:
        return np.zeros(len(age))
    if plan.times is not None:
        return np.asarray(np.minimum(np.searchsorted(plan.times, age / TIE), most), dtype=float)
    assert plan.interval is not None
    return np.asarray(np.clip(np.ceil(age / (TIE * fixed(plan.interval))) - 1, 0, most))


def _age_at(scenario: Inspection, number: Array) -> Array:
    plan = scenario.inspection
    if plan is None or not scenario.most_inspections:
        return np.zeros(len(number))
    if plan.times is not None:
        return np.asarray(np.take(plan.times, np.clip(number, 1, len(plan.times)).astype(int) - 1))
    assert plan.interval is not None
    return np.asarray(number * fixed(plan.interval))


def _trials_until(chance: float, streams: Streams, name: str) -> Values:
    """The number of the first trial to succeed."""
    if chance in (0, 1):
        return 1.0 if chance else math.inf
    return np.asarray(np.ceil(streams.source(name)(streams.lanes) / -math.log1p(-chance)))


def simulate_chunk(scenario: Inspection, chunk: Chunk) -> Columns:
    streams = chunk.streams
    plan, part, rule, lanes = scenario.inspection, scenario.part, scenario.refurbishment, streams.lanes
    reused = streams.happens(scenario.reused_share, lanes, "reused")
    onset, major, failure = _histories(scenario, streams, reused)

    while_good, before_failure = _due_before(scenario, onset), _due_before(scenario, failure)
    alarm = _trials_until(plan.false_alarm_probability if plan else 0, streams, "false alarm")
    false_alarm = alarm <= while_good
    noticed = while_good + _trials_until(1 - plan.miss_probability if plan else 0, streams, "miss")
    deciding = np.where(false_alarm, alarm, noticed)
    removed = (deciding <= before_failure) & np.isfinite(deciding)
    failed = ~removed & (failure <= scenario.replacement_age * TIE)
    length = np.minimum(np.where(removed, _age_at(scenario, deciding), failure), scenario.replacement_age)
    inspections = np.minimum(deciding, before_failure)
    found_major = removed & ~false_alarm & (major <= length * TIE)

    spare = np.where(reused, scenario.reused_part.price, part.price)
    refurbished: Array = np.zeros(streams.size, bool)
    errors: Values = 0.0
    if isinstance(rule, TimeInDefect):
        limit, in_defect = scenario.refurbishment_limit(), np.maximum(length - onset, 0)
        refurbished = removed & (in_defect <= limit * TIE)
        spare *= np.where(refurbished, rule.price_share(in_defect, limit), 1)
    elif isinstance(rule, MinorDefect):
        refurbished = removed & ~found_major & streams.happens(rule.minor_accuracy, lanes, "judging minor")
        spare -= rule.credit * refurbished
        errors = rule.error_cost * (
            found_major & ~streams.happens(rule.major_accuracy, lanes, "judging major")
        )

    costs: Columns = {
        "spare_cost": spare,
        "inspection_cost": inspections * (plan.cost if plan else 0),
        "failure_cost": failed * part.failure_penalty,
        "disposal_cost": ~refurbished * part.disposal_cost + errors,
    }
    return costs | {
        "cost": sum(costs.values()),
        "cycles": 1.0,
        "length": length,
        "inspections": inspections,
        "found_minor": removed & ~false_alarm & ~found_major,
        "found_major": found_major,
        "false_alarm": false_alarm,
        "failed": failed,
        "replaced_by_age": ~removed & ~failed,
        "refurbished": refurbished,
        "scrapped": ~refurbished,
    }
