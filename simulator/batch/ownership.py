"""Machines under a plan, many at once, a period at a time."""

import math

import numpy as np

from secondhand.interface.engine import Chunk, Columns
from secondhand.interface.streams import Streams
from secondhand.models.ownership import OVERHAUL, REPLACE, Ownership
from secondhand.simulator.batch.lanes import arrivals
from secondhand.support.arrays import Array, Values


class MachineLanes:
    """A machine in each lane, with its level, the column of its age, and its totals so far."""

    def __init__(self, scenario: Ownership, streams: Streams) -> None:
        self.scenario = scenario
        self.streams = streams
        self.level = np.full(streams.size, scenario.start.level)
        self.age = np.full(streams.size, scenario.first_column)
        self.totals = {name: np.zeros(streams.size) for name in scenario.metrics()}

        self.salvage_values = scenario.salvage_values()
        # From each level, the probability of moving to level 0, to level 1 or lower, and so on.
        self.wear_thresholds = np.cumsum(scenario.transition_matrix(), axis=1)[:, :-1]
        self.age_in_time = scenario.ages_at_checks()
        # Failures arrive on the clock of cumulative hazard. These say where a period and its cover end on it.
        time_covered = np.clip(scenario.warranty.length - self.age_in_time, 0, scenario.period_length)
        self.hazard_in_period = self._hazard_gained(scenario.period_length)
        self.hazard_under_warranty = self._hazard_gained(time_covered)

    def overhaul(self, chosen: Array, period: int) -> None:
        """Make the machines that are `chosen`, by a mask, better by one level."""
        assert self.scenario.overhaul is not None
        self.totals["overhauls"] += chosen
        self.totals["overhaul_cost"] += self._discount_factor(period) * self.scenario.overhaul.cost * chosen
        self.level -= chosen

    def replace(self, lanes: Array, period: int) -> None:
        """Sell the machines in these lanes, and buy new ones."""
        assert self.scenario.replacement is not None
        discount_factor = self._discount_factor(period)
        salvage = self.salvage_values[self.level[lanes], self.age[lanes]]
        self.totals["replacements"][lanes] += 1
        self.totals["replacement_cost"][lanes] += discount_factor * self.scenario.replacement.cost
        self.totals["salvage_credit"][lanes] -= discount_factor * salvage
        self.level[lanes] = 0
        self.age[lanes] = 0

    def operate(self, period: int) -> None:
        """Run all machines for a period, with minimal repairs."""
        scenario = self.scenario
        all_lanes = self.streams.lanes
        stream = self.streams.source("failures", str(period))
        end_of_cover = self.hazard_under_warranty[self.level, self.age]
        end_of_period = self.hazard_in_period[self.level, self.age]
        failures, bill = np.zeros((2, len(all_lanes)))

        rounds = arrivals(all_lanes, stream(all_lanes), lambda lanes, _: stream(lanes), end_of_period)
        for number, (lanes, hazard) in enumerate(rounds, start=1):
            failures[lanes] = number
            covered = hazard <= end_of_cover[lanes]
            cost = np.where(covered, scenario.warranty.repair_cost, scenario.repair_cost)
            if scenario.discount_rate:
                cost *= np.exp(-scenario.discount_rate * self._time_into_period(lanes, hazard))
            bill[lanes] += cost
        self.totals["failures"] += failures
        self.totals["repair_cost"] += self._discount_factor(period) * bill

    def wear(self, period: int) -> None:
        """End a period: each machine is a period older, and moves to a random level."""
        stream = self.streams.uniforms("wear", str(period))
        uniforms = stream(self.streams.lanes)
        thresholds_passed = uniforms[:, None] > self.wear_thresholds[self.level]
        self.level = thresholds_passed.sum(axis=1)
        self.age += 1

    def sell(self) -> None:
        """Sell all machines at the end of the horizon."""
        discount_factor = self._discount_factor(self.scenario.periods)
        self.totals["salvage_credit"] -= discount_factor * self.salvage_values[self.level, self.age]

    def _discount_factor(self, period: int) -> float:
        """What a unit of money paid at the start of this period is worth at the start of the first."""
        return math.exp(-self.scenario.discount_rate * self.scenario.period_length * period)

    def _hazard_gained(self, time: Values) -> Array:
        """The hazard gained in `time` from the start of a period, by level and column."""
        return np.array([life.hazard_gained(self.age_in_time, time) for life in self.scenario.levels])

    def _time_into_period(self, lanes: Array, hazard: Array) -> Array:
        """How far into the period the machines of these lanes have gained this hazard."""
        levels = self.level[lanes]
        ages_at_start = self.age_in_time[self.age[lanes]]
        times = np.zeros(len(lanes))
        for level in np.unique(levels):
            at_level = levels == level
            life = self.scenario.levels[level]
            start = ages_at_start[at_level]
            times[at_level] = life.age_at(life.cumulative_hazard(start) + hazard[at_level]) - start
        return times


def simulate_chunk(scenario: Ownership, chunk: Chunk) -> Columns:
    """Simulate one horizon of ownership in each lane."""
    machines = MachineLanes(scenario, chunk.streams)
    for period, planned_actions in enumerate(scenario.actions()):
        action = planned_actions[machines.level, machines.age]
        if scenario.overhaul:
            machines.overhaul(action == OVERHAUL, period)
        if scenario.replacement:
            machines.replace(np.flatnonzero(action == REPLACE), period)
        machines.operate(period)
        machines.wear(period)
    machines.sell()

    columns: Columns = dict(machines.totals)
    columns["cost"] = sum(columns[name] for name in scenario.cost_parts())
    return columns
