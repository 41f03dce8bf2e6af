"""A machine's stay in each lane, from its purchase through its customers to its sale."""

from collections import defaultdict
from typing import cast

import numpy as np

from secondhand.interface.engine import Chunk, Columns
from secondhand.interface.streams import Streams
from secondhand.models.decisions import fixed
from secondhand.models.fleet import Fleet
from secondhand.models.resale import Resale
from secondhand.models.units import TIE
from secondhand.simulator.batch.fleet.components import MachineComponents
from secondhand.simulator.batch.fleet.parts import PartLanes
from secondhand.simulator.batch.resale.dealer import draw_past_ages
from secondhand.simulator.batch.resale.unit_draws import UnitDraws
from secondhand.simulator.failure_biasing import FEWEST_LIFECYCLES, weight_column
from secondhand.simulator.resale.rare_units import biased_amounts
from secondhand.support.arrays import Values
from secondhand.support.errors import InputError


class StayLanes:
    """A machine in every lane. `time` is the calendar's, from the purchase to the latest term's end."""

    def __init__(self, scenario: Fleet, streams: Streams, *, reduce_variance: bool) -> None:
        self.scenario = scenario
        self.streams = streams
        is_biased = reduce_variance and streams.size >= FEWEST_LIFECYCLES
        self.draws = UnitDraws(streams, biased_amounts(scenario) if is_biased else {})
        self.past_ages = draw_past_ages(cast(Resale, scenario), self.draws, known={})
        self.components = MachineComponents(
            scenario, streams, self.past_ages.components, reduce_variance=reduce_variance
        )
        self.parts = [
            PartLanes(part, streams, self.past_ages.unit, reduce_variance=reduce_variance)
            for part in scenario.part
        ]
        self.time: Values = 0.0
        self.visits = np.zeros(streams.size)

    def serve(self, customer: int) -> None:
        """Hand the machine over, and see the term through."""
        scenario = self.scenario
        start = self.time
        self._upgrade(customer)
        if scenario.visits_at_handover:
            self._visit(start)
        for since_handover in scenario.visit_times():
            self._run_parts_until(start + since_handover)
            self._visit(start + since_handover)

        self.time = start + scenario.term
        self._run_parts_until(self.time)
        if self.components.may_stop:
            self.time = np.maximum(self.time, self.components.runs_again())
        else:
            self.components.run_until(self.time)

    def retire(self) -> None:
        """Close the accounts of the parts that are still in place."""
        for fitted in self.parts:
            fitted.take_out(self.streams.lanes, self._age_at(self.time))

    def _age_at(self, time: Values) -> Values:
        return self.past_ages.unit + self.components.running_time(time)

    def _upgrade(self, customer: int) -> None:
        running_time = self.components.running_time(self.time)
        for leased in self.components.by_name.values():
            leased.hand_over(customer, self.time, running_time=running_time)
        for fitted in self.parts:
            if fixed(fitted.part.upgrade):
                fitted.fit_spares(self.streams.lanes, self._age_at(self.time))

    def _run_parts_until(self, time: Values) -> None:
        """Parts feel the components only through their stops, which must be known first."""
        if self.components.may_stop:
            self.components.run_until(time)
        age = self._age_at(time)
        for fitted in self.parts:
            fitted.run_until(age)

    def _visit(self, time: Values) -> None:
        assert self.scenario.inspection is not None
        is_running = np.full(self.streams.size, self.components.runs_again() <= time * TIE)
        self.visits += is_running
        age = self._age_at(time)
        for fitted in self.parts:
            fitted.inspect(self.scenario.inspection, is_running, age)


def simulate_chunk(scenario: Fleet, chunk: Chunk) -> Columns:
    """Simulate the stay of one machine in each lane."""
    if stocked := scenario.stocked_parts:
        raise InputError("the batch engine does not cover a shared stock", f"{stocked[0].path}.stock")
    machines = StayLanes(scenario, chunk.streams, reduce_variance=chunk.reduce_variance)
    for customer in range(scenario.customer_count):
        machines.serve(customer)
    machines.retire()

    columns = _columns_of_machine(machines)
    for name, values in _columns_of_items(machines).items():
        columns[name] = columns.get(name, 0.0) + values
    columns["cost"] = sum(columns[account] for account in scenario.accounts())
    if scenario.rent is not None:
        columns["rent"] = scenario.rent * columns["running"]
        columns["profit"] = columns["rent"] - columns["cost"]
    reported = {name.removesuffix("_rate") for name in scenario.metrics()}
    wanted = reported | {"length", "running", "reused", "stays"}
    columns = {name: values for name, values in columns.items() if name in wanted}
    return columns | _on_rare_events(machines)


def _on_rare_events(machines: StayLanes) -> Columns:
    columns: Columns = {}
    weights = machines.draws.weights
    for leased in machines.components.by_name.values():
        columns |= leased.on_rare_events()
        weights = weights * leased.weights
    for fitted in machines.parts:
        columns |= fitted.on_rare_events()
    return columns | weight_column(weights)


def _columns_of_machine(machines: StayLanes) -> Columns:
    """What belongs to no one component or part."""
    scenario = machines.scenario
    ages = machines.past_ages
    customers = scenario.customer_count
    is_upgraded = any(fixed(degree) for degree in scenario.upgrades().values())
    return {
        "purchase_cost": scenario.purchase_price(ages.unit, list(ages.components.values()))
        - scenario.salvage,
        "handling_cost": customers * scenario.handling_cost,
        "upgrade_cost": customers * scenario.upgrade_setup_cost if is_upgraded else 0.0,
        "inspection_cost": machines.visits * scenario.inspection.cost if scenario.inspection else 0.0,
        "visit": machines.visits,
        "length": machines.time,
        "running": machines.components.running_time(machines.time),
        "reused": 0.0,
        "stays": 1.0,
    }


def _columns_of_items(machines: StayLanes) -> Columns:
    """Each component's and part's own columns, and their sums."""
    columns: Columns = defaultdict(float)
    for name, leased in machines.components.by_name.items():
        costs = leased.costs()
        columns[f"component.{name}.cost"] = sum(costs.values())
        columns[f"component.{name}.claim"] = leased.claims
        for column, values in (costs | {"claim": leased.claims}).items():
            columns[column] += values
    for fitted in machines.parts:
        costs = fitted.costs()
        columns[f"{fitted.part.path}.cost"] = sum(costs.values())
        columns[f"{fitted.part.path}.failure"] = fitted.failures
        for column, values in (costs | fitted.counts()).items():
            columns[column] += values
    return columns
