"""A machine's components in every lane: upgrades, claims and the stops for repairs.

Times count from the purchase, and are the calendar's unless they are called running times.
"""

from collections.abc import Mapping

import numpy as np

from secondhand.interface.engine import Columns
from secondhand.interface.rare_events import events_column
from secondhand.interface.streams import Streams
from secondhand.models.decisions import fixed
from secondhand.models.fleet import Fleet
from secondhand.models.resale import Block, structure, upgrade_price
from secondhand.models.units import TIE
from secondhand.simulator.batch.lanes import pick
from secondhand.simulator.batch.resale.failures import FailingBlock, Failures
from secondhand.simulator.batch.resale.running import RunningUnits
from secondhand.simulator.failure_biasing import FEWEST_LIFECYCLES, FORCED
from secondhand.support.arrays import Values

_TERMS_WITH_OWN_STREAM = 16  # each stream of common random numbers holds an array


class ComponentUnderCover:
    """One component in every lane, and what the firm has paid for it."""

    def __init__(
        self,
        scenario: Fleet,
        block: Block,
        streams: Streams,
        ages: Mapping[str, Values],
        *,
        reduce_variance: bool,
    ) -> None:
        self.warranty = scenario.warranty
        self.term = scenario.term
        self.component = block.lead
        self.cover = scenario.cover_of(block.lead)
        self.streams = streams
        self.failing = FailingBlock(block, streams, ages, pace=1.0, reduce_variance=reduce_variance)
        self.term_start: Values = 0.0
        self.claims = np.zeros(streams.size)
        self.upgrade_cost = np.zeros(streams.size)
        self.warranty_cost = np.zeros(streams.size)
        self.downtime_cost = np.zeros(streams.size)
        self.weights: Values = 1.0
        self.raised = 0.0
        """What a rarer hazard within a term is raised to."""
        if reduce_variance and self.failing.leaves_a_trace and streams.size >= FEWEST_LIFECYCLES:
            self.raised = FORCED / (len(scenario.component) * scenario.customer_count)

    def hand_over(self, customer: int, time: Values, *, running_time: Values) -> None:
        """Make the upgrade, and start the cover."""
        component = self.component
        state = self.failing.state
        lanes = self.streams.lanes
        degree = fixed(component.upgrade)
        self.term_start = time
        state.run_until(lanes, np.full(len(lanes), running_time))
        if degree:
            self.upgrade_cost += upgrade_price(component.upgrade_cost, component.life, state.age, degree)
            state.age *= 1 - degree
            state.age_after_repair = np.minimum(state.age_after_repair, state.age)
        state.age_at_start = state.age.copy()

        # A fresh stream keeps policies in step, however many failures each has had. At a point mass, though,
        # drawing again from a rounded age could repeat a failure.
        if customer and not degree and component.life.has_atoms:
            return
        state.stream = self.streams.source(component.name, "life", str(customer % _TERMS_WITH_OWN_STREAM))
        if self.raised:
            self.weights = self.weights * state.draw_biased_failure(
                lanes, within=self.term, raised=self.raised
            )
        else:
            state.draw_next_failure(lanes)

    def pay(self, failures: Failures) -> None:
        """Pay for the failures that are covered."""
        if not self.cover or (failures.is_real and not failures.counts_as):
            return
        lanes = failures.lanes
        start = pick(self.term_start, lanes)
        claims = (failures.time <= (start + self.cover) * TIE) * failures.counts_as
        share = self.warranty.share(np.minimum(failures.time - start, self.cover), self.cover)
        self.claims[lanes] += claims
        self.warranty_cost[lanes] += claims * failures.cost * share
        if self.component.repair_time:
            self.downtime_cost[lanes] += claims * failures.pause * self.warranty.downtime_cost

    def costs(self) -> Columns:
        """What the component has cost, by account."""
        return {
            "upgrade_cost": self.upgrade_cost,
            "warranty_cost": self.warranty_cost,
            "downtime_cost": self.downtime_cost,
        }

    def on_rare_events(self) -> Columns:
        """Its controls, or else how often it was claimed for."""
        if self.failing.counts_by_hazard:
            return self.failing.controls()
        return {events_column(f"component.{self.component.name}"): float(self.claims.mean())}


class MachineComponents:
    """All the components of a machine, and the stops that their repairs bring."""

    def __init__(
        self, scenario: Fleet, streams: Streams, ages: Mapping[str, Values], *, reduce_variance: bool
    ) -> None:
        self.streams = streams
        self.by_name = {
            block.name: ComponentUnderCover(scenario, block, streams, ages, reduce_variance=reduce_variance)
            for block in structure.blocks_of(scenario.component, ())
        }
        self.may_stop = scenario.may_stand_still
        leased = self.by_name.values()
        is_timed = scenario.warranty.terms != "free" or any(item.cover < scenario.term for item in leased)
        self.units = RunningUnits([item.failing for item in leased], is_timed=is_timed, all_at_once=True)

    def run_until(self, time: Values) -> None:
        """Mend all that fails by each lane's `time`."""
        for failures in self.units.run_until(self.streams.lanes, time):
            self.by_name[failures.name].pay(failures)

    def runs_again(self) -> Values:
        """When each machine next runs, from the time up to which it has been simulated."""
        return self.units.running_time + self.units.stood_still if self.may_stop else 0.0

    def running_time(self, time: Values) -> Values:
        """How long each machine has run by `time`, up to which it has been simulated."""
        return self.units.running_time.copy() if self.may_stop else time
