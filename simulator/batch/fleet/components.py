"""A machine's components in every lane: upgrades, claims and the stops for repairs.

Their clock is the calendar, from the purchase.
"""

from collections.abc import Mapping
from itertools import count

import numpy as np

from secondhand.interface.engine import Columns, require_bounded
from secondhand.interface.streams import Streams
from secondhand.models.decisions import fixed
from secondhand.models.fleet import Fleet
from secondhand.models.resale import Block, structure, upgrade_price
from secondhand.models.units import TIE
from secondhand.simulator.batch.lanes import pick
from secondhand.simulator.batch.resale.components import ComponentLanes
from secondhand.support.arrays import Array, Values

_TERMS_WITH_OWN_STREAM = 16  # each stream of common random numbers holds an array


class ComponentUnderCover:
    """One component in every lane, and what the firm has paid for it."""

    def __init__(self, scenario: Fleet, block: Block, streams: Streams, ages: Mapping[str, Values]) -> None:
        self.warranty = scenario.warranty
        self.component = block.lead
        self.cover = scenario.cover_of(block.lead)
        self.streams = streams
        self.state = ComponentLanes(block, streams, ages, 1.0)
        self.term_start: Values = 0.0
        self.claims = np.zeros(streams.size)
        self.upgrade_cost = np.zeros(streams.size)
        self.warranty_cost = np.zeros(streams.size)
        self.downtime_cost = np.zeros(streams.size)

    def hand_over(self, customer: int, time: Values) -> None:
        """Make the upgrade, and start the cover."""
        component = self.component
        state = self.state
        lanes = self.streams.lanes
        degree = fixed(component.upgrade)
        self.term_start = time
        state.run_until(lanes, np.full(len(lanes), time))
        if degree:
            self.upgrade_cost += upgrade_price(component.upgrade_cost, component.life, state.age, degree)
            state.age *= 1 - degree
            state.age_after_repair = np.minimum(state.age_after_repair, state.age)
        state.age_at_start = state.age.copy()

        # A fresh stream keeps policies in step, however many failures each has had. At a point mass, though,
        # drawing again from a rounded age could repeat a failure.
        if degree or not component.life.has_atoms:
            state.stream = self.streams.source(component.name, "life", str(customer % _TERMS_WITH_OWN_STREAM))
            state.draw_next_failure(lanes)

    def fail(self, lanes: Array, time: Array) -> Values:
        """Mend the component, and pay where it is covered. Returns the time that the mending takes."""
        streams = self.streams
        component = self.component
        name = component.name
        cost = streams.amount(component.claim_cost, lanes, name, "cost")
        if component.repair_probability < 1:
            replaced = ~streams.happens(component.repair_probability, lanes, name, "remedy")
            new_part_cost = streams.amount(component.cost_of("replace"), lanes, name, "new part")
            cost = np.where(replaced, new_part_cost, cost)
        else:
            replaced = np.full(len(lanes), component.on_failure == "replace")
        self.state.mend(lanes, time, replaced=replaced)
        pause = streams.amount(component.repair_time, lanes, name, "repair time")
        if self.cover:
            self._pay(lanes, time, cost, pause)
        return pause

    def costs(self) -> Columns:
        """What the component has cost, by account."""
        return {
            "upgrade_cost": self.upgrade_cost,
            "warranty_cost": self.warranty_cost,
            "downtime_cost": self.downtime_cost,
        }

    def _pay(self, lanes: Array, time: Array, cost: Values, pause: Values) -> None:
        start = pick(self.term_start, lanes)
        covered = time <= (start + self.cover) * TIE
        share = self.warranty.share(np.minimum(time - start, self.cover), self.cover)
        self.claims[lanes] += covered
        self.warranty_cost[lanes] += covered * cost * share
        if self.component.repair_time:
            self.downtime_cost[lanes] += covered * pause * self.warranty.downtime_cost


class MachineComponents:
    """All the components of a machine, and the stops that their repairs bring."""

    def __init__(self, scenario: Fleet, streams: Streams, ages: Mapping[str, Values]) -> None:
        blocks = structure.blocks_of(scenario.component, ())
        self.streams = streams
        self.by_name = {block.name: ComponentUnderCover(scenario, block, streams, ages) for block in blocks}
        self.may_stop = scenario.may_stand_still
        self.linked_sets = self._linked_sets()
        self.runs_again = np.zeros(streams.size)
        """When the latest stop ends."""
        self.all_stops = np.zeros(streams.size)
        """The total length of the stops that have begun."""

    def run_until(self, time: Values) -> None:
        """Mend all that fails by each lane's `time`."""
        for linked in self.linked_sets:
            self._run_together(linked, time * TIE)

    def running_time(self, time: Values) -> Values:
        """How long each machine has run by `time`, up to which it has been simulated."""
        if not self.may_stop:
            return time
        return np.asarray(np.maximum(time, self.runs_again) - self.all_stops)

    def _linked_sets(self) -> list[list[ComponentUnderCover]]:
        """The components in sets that do not act on each other, by a stop or by an induced failure."""
        if self.may_stop:
            return [list(self.by_name.values())]
        linked_names = set()
        for name, leased in self.by_name.items():
            if leased.component.induces:
                linked_names |= {name, *leased.component.induces}
        alone = [[leased] for name, leased in self.by_name.items() if name not in linked_names]
        linked = [leased for name, leased in self.by_name.items() if name in linked_names]
        return [*alone, linked] if linked else alone

    def _run_together(self, linked: list[ComponentUnderCover], last_moment: Values) -> None:
        lanes = self.streams.lanes
        for rounds_done in count():
            time = np.min([leased.state.due[lanes] for leased in linked], axis=0)
            failing = np.flatnonzero(time <= pick(last_moment, lanes))
            if not len(failing):
                return
            require_bounded(rounds_done // len(linked))
            lanes = lanes[failing]
            self._break_down(linked, lanes, time[failing])

    def _break_down(self, linked: list[ComponentUnderCover], lanes: Array, time: Array) -> None:
        """Mend all that fails at this moment. An induced failure induces no more."""
        pause = np.zeros(len(lanes))
        for cause in linked:
            due = np.flatnonzero(cause.state.due[lanes] <= time * TIE)
            if not len(due):
                continue
            pause[due] += cause.fail(lanes[due], time[due])
            for name, probability in cause.component.induces.items():
                induced = due[
                    self.streams.happens(probability, lanes[due], cause.component.name, "induces", name)
                ]
                if len(induced):
                    pause[induced] += self.by_name[name].fail(lanes[induced], time[induced])
        if self.may_stop:
            self.runs_again[lanes] = time + pause
            self.all_stops[lanes] += pause
            for leased in linked:
                leased.state.stand_still(lanes, time, pause)
