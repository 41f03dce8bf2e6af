"""Machines under a plan, many at once, a period at a time."""

import math

import numpy as np

from secondhand.interface.engine import Chunk, Columns
from secondhand.models.ownership import OVERHAUL, REPLACE, Ownership
from secondhand.simulator.batch.lanes import arrivals
from secondhand.support.arrays import Array


def _failure_times(scenario: Ownership, level: Array, start: Array, gained: Array) -> Array:
    """How far into the period each machine, at age `start` when it began, has gained this hazard."""
    times = np.zeros(len(level))
    for index in np.unique(level):
        mine, law = level == index, scenario.levels[index]
        times[mine] = law.age_at(law.cumulative_hazard(start[mine]) + gained[mine]) - start[mine]
    return times


def simulate_chunk(scenario: Ownership, chunk: Chunk) -> Columns:
    streams = chunk.streams
    length, rate, lanes = scenario.period_length, scenario.discount_rate, streams.lanes
    ages = np.arange(scenario.periods) * length
    # Failures arrive on the clock of cumulative hazard; these say where the period and the warranty end on it.
    in_period, in_warranty = (
        np.array([law.hazard_gained(ages, time) for law in scenario.levels])
        for time in (length, np.clip(scenario.warranty.length - ages, 0, length))
    )
    salvage, thresholds = scenario.salvage_values(), np.cumsum(scenario.transition_matrix(), axis=1)[:, :-1]
    total = {name: np.zeros(streams.size) for name in scenario.metrics()}
    level, age = np.zeros((2, streams.size), int)
    for period, actions in enumerate(scenario.actions()):
        worth, action = math.exp(-rate * length * period), actions[level, age]
        if scenario.overhaul:
            overhauled = action == OVERHAUL
            total["overhauls"] += overhauled
            total["overhaul_cost"] += worth * scenario.overhaul.cost * overhauled
            level -= overhauled
        if scenario.replacement:
            replaced = np.flatnonzero(action == REPLACE)
            total["replacements"][replaced] += 1
            total["replacement_cost"][replaced] += worth * scenario.replacement.cost
            total["salvage_credit"][replaced] -= worth * salvage[level[replaced], age[replaced]]
            level[replaced] = age[replaced] = 0

        source, covered = streams.source("failures", str(period)), in_warranty[level, age]
        count, bill = np.zeros((2, streams.size))
        rounds = arrivals(lambda some, _: source(some), lanes, in_period[level, age])  # noqa: B023
        for number, (some, gained) in enumerate(rounds, 1):
            count[some] = number
            cost = np.where(gained <= covered[some], scenario.warranty.repair_cost, scenario.repair_cost)
            if rate:
                cost *= np.exp(-rate * _failure_times(scenario, level[some], ages[age[some]], gained))
            bill[some] += cost
        total["failures"] += count
        total["repair_cost"] += worth * bill

        luck = streams.uniforms("wear", str(period))(lanes)
        level, age = (luck[:, None] > thresholds[level]).sum(axis=1), age + 1
    total["salvage_credit"] -= math.exp(-rate * length * scenario.periods) * salvage[level, age]
    return {**total, "cost": sum(total[name] for name in scenario.cost_parts())}
