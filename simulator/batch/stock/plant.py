"""Many replications of a plant, side by side. In each step, every lane takes its own next event.

That event is a part coming out of its socket or, where sockets wait, a spare reaching the shelf. Inspections
take no steps, as a part's whole course follows from its draws.
"""

import math

import numpy as np

from secondhand.interface.engine import Chunk, Columns
from secondhand.models.decisions import fixed
from secondhand.models.inspection import Inspection
from secondhand.simulator.batch.stock.accounts import PlantStep, StepAccounts
from secondhand.simulator.batch.stock.parts import PartCourse, PartSequence
from secondhand.simulator.batch.stock.spares import NewParts, ReusedParts
from secondhand.simulator.batch.stock.stockouts import EmptyShelves, StockoutHazard, has_stockout_hazard
from secondhand.support.arrays import Array

_STEPS_BETWEEN_CHECKS = 8
_TRACE = 1e-10  # of a part


class Plants:
    """A lane for each replication. The arrays by socket hold all the sockets of one lane, then those of the next."""

    def __init__(self, scenario: Inspection, chunk: Chunk) -> None:
        stock = scenario.stock
        assert stock is not None
        self.scenario = scenario
        self.stock = stock
        self.size = chunk.size
        self.instant = scenario.instant()
        self.max_reuses = fixed(stock.max_reuses)
        self.new = NewParts(stock, chunk.streams)
        self.reused = ReusedParts(stock, chunk.streams)
        self.may_refuse = min(self.max_reuses, self.reused.capacity) < math.inf
        self.new_sequence = PartSequence(scenario, scenario.part, chunk, "new")
        self.reused_sequence = PartSequence(scenario, scenario.reused_part, chunk, "reused")
        self.accounts = StepAccounts(
            scenario, chunk.size, order_quantity=self.new.order_quantity, opening_stock=self.new.opening_stock
        )
        counts_hazard = chunk.reduce_variance and has_stockout_hazard(scenario)
        self.hazard = StockoutHazard(scenario, chunk) if counts_hazard else None

        # By lane
        self.first_socket = stock.sockets * chunk.streams.lanes
        self.now = np.zeros(chunk.size)
        self.backorders = np.zeros(chunk.size, int)
        self.refused = np.zeros(chunk.size)
        self.credit_lost = np.zeros(chunk.size)

        # By socket. They start out of step, each with a new part of its own.
        sockets = chunk.size * stock.sockets
        self.due = scenario.typical_cycle() * chunk.rng("start").random(sockets)
        self.waits_since = np.full(sockets, np.inf)
        self.is_started = np.zeros(sockets, bool)
        self.not_started = sockets
        self.is_counted = np.zeros(sockets, bool)
        self.is_fit_for_reuse = np.zeros(sockets, bool)
        self.reuses = np.zeros(sockets)
        self.credit = np.zeros(sockets)
        self.time_to_replace = np.zeros(sockets)
        self.at_risk_from = np.full(sockets, np.inf)

    def run(self) -> None:
        """Step on until all is known of every cycle that counts."""
        while not self.is_finished():
            for sequence in (self.new_sequence, self.reused_sequence):
                if sequence.parts_left() < _STEPS_BETWEEN_CHECKS:
                    sequence.top_up()
            for _ in range(_STEPS_BETWEEN_CHECKS):
                self.step(self.accounts.next_step())

    def is_finished(self) -> bool:
        """Whether the windows have closed, and no cycle that counts still waits for a spare or for its fate."""
        closes = self.accounts.closes
        if min(self.now.min(), self.waits_since.min()) < closes:
            return False
        return not (self.may_refuse and (self.is_counted & self.is_fit_for_reuse).any())

    def step(self, step: PlantStep) -> None:
        """Take the next event of every lane, and note it in `step`."""
        if self.hazard:
            self.watch_empty_shelves(self.hazard)
        socket, asks = self.next_events()
        now = self.now
        by_now = now + self.instant  # in a tie, a spare arrives before it is asked for
        if self.not_started:
            self.start_sockets(socket, step)
        self.send_to_workshop(socket, by_now, step)

        reused_on_shelf = self.reused.on_shelf(by_now)
        is_first_in_line = ~asks | (self.backorders == 0)
        self.backorders += asks
        position = self.new.unused + reused_on_shelf - self.backorders
        ordering = (position <= self.new.reorder_point).nonzero()[0]
        if len(ordering):
            step.ordered[ordering] = now[ordering]
            step.delivered[ordering] = self.new.order(ordering, now[ordering])

        has_reused = reused_on_shelf > 0
        has_new = self.new.any_on_shelf(by_now)
        asked = np.minimum(self.waits_since[socket], now)
        self.waits_since[socket] = asked
        self.due[socket] = np.inf
        self.fit_reused((is_first_in_line & has_reused).nonzero()[0], socket, step)
        self.fit_new((is_first_in_line & has_new & ~has_reused).nonzero()[0], socket, step)

    def watch_empty_shelves(self, hazard: StockoutHazard) -> None:
        """Count the risk of a stock-out wherever the shelf is empty and nobody waits yet."""
        new = self.new
        by_now = self.now + self.instant
        is_exposed = ~new.any_on_shelf(by_now) & (self.backorders == 0)
        if self.not_started:  # a socket that starts is no failure
            is_exposed &= self.is_started.reshape(self.size, -1).all(axis=1)
        lanes = is_exposed.nonzero()[0]
        if len(lanes):
            will_order = new.unused[lanes] - 1 <= new.reorder_point
            shelves = EmptyShelves(
                since=self.now[lanes],
                delivery=new.next_delivery(by_now)[lanes],
                own_lead_time=np.where(will_order, new.next_lead_time[lanes], np.inf),
                demand=self.due.reshape(self.size, -1)[lanes].min(axis=1),
                at_risk_from=self.at_risk_from.reshape(self.size, -1)[lanes],
            )
            hazard.enter(lanes, shelves)

    def next_events(self) -> tuple[Array, Array]:
        """Move each lane's clock on. Returns the socket concerned, and whether it now asks for a spare.

        If it does not, it has waited longest and a spare has come for it.
        """
        socket = self.first_socket + self.due.reshape(self.size, -1).argmin(axis=1)
        removal = self.due[socket]
        if not self.backorders.any():
            self.now = removal
            return socket, np.ones(self.size, bool)
        by_now = self.now + self.instant
        delivery = np.where(self.new.any_on_shelf(by_now), self.now, self.new.next_delivery(by_now))
        arrival = np.maximum(np.minimum(delivery, self.reused.next_ready()), self.now)
        is_served = (self.backorders > 0) & (arrival <= removal + self.instant)
        longest_waiting = self.first_socket + self.waits_since.reshape(self.size, -1).argmin(axis=1)
        self.now = np.where(is_served, arrival, np.maximum(removal, self.now))
        return np.where(is_served, longest_waiting, socket), ~is_served

    def start_sockets(self, socket: Array, step: PlantStep) -> None:
        """A socket that asks for the first time brings a new part."""
        lanes = (~self.is_started[socket]).nonzero()[0]
        self.is_started[socket] = True
        self.not_started -= len(lanes)
        self.new.unused[lanes] += 1
        step.started[lanes] = self.now[lanes]

    def send_to_workshop(self, socket: Array, by_now: Array, step: PlantStep) -> None:
        """Refurbish the parts that come out fit for it, unless they are worn out or the queue is full."""
        is_sent = self.is_fit_for_reuse[socket]
        self.is_fit_for_reuse[socket] = False
        if self.may_refuse:
            is_welcome = (self.reuses[socket] < self.max_reuses) & self.reused.has_room(by_now)
            is_refused = is_sent & ~is_welcome & self.is_counted[socket]
            self.refused += is_refused
            self.credit_lost += is_refused * self.credit[socket]
            is_sent &= is_welcome
        lanes = is_sent.nonzero()[0]
        if len(lanes):
            now = self.now[lanes]
            step.taken_in[lanes] = now
            step.refurbished[lanes] = self.reused.take_in(lanes, now, self.reuses[socket[lanes]] + 1)

    def fit_reused(self, lanes: Array, socket: Array, step: PlantStep) -> None:
        """A part's first reuse has the life of any reused part, and each further one shortens it."""
        if not len(lanes):
            return
        reuses = self.reused.take_oldest(lanes)
        kept = self.stock.life_kept_per_reuse
        life_kept = kept ** (reuses - 1) if kept < 1 else None
        self.fit(self.reused_sequence, lanes, socket[lanes], step, reuses=reuses, life_kept=life_kept)

    def fit_new(self, lanes: Array, socket: Array, step: PlantStep) -> None:
        """Take a new part from each of these shelves."""
        if len(lanes):
            self.new.unused[lanes] -= 1
            self.fit(self.new_sequence, lanes, socket[lanes], step)

    def fit(
        self,
        sequence: PartSequence,
        lanes: Array,
        socket: Array,
        step: PlantStep,
        *,
        reuses: Array | float = 0.0,
        life_kept: Array | None = None,
    ) -> None:
        """Put the next part of the sequence into one socket of each of these lanes."""
        now = self.now[lanes]
        asked = self.waits_since[socket]
        is_counted = self.accounts.in_window(asked)
        course = PartCourse(*sequence.fit(lanes, is_counted, life_kept=life_kept))
        time_to_replace = self.time_to_replace[socket]
        self.backorders[lanes] -= 1
        self.waits_since[socket] = np.inf
        self.due[socket] = now + time_to_replace + course.time_in_socket
        self.time_to_replace[socket] = course.time_to_replace
        self.is_fit_for_reuse[socket] = course.fit_for_reuse
        self.reuses[socket] = reuses
        if self.hazard:
            self.at_risk_from[socket] = self.due[socket] - course.time_in_last_stage
        if self.may_refuse:
            self.is_counted[socket] = is_counted
            self.credit[socket] = course.credit
        step.asked[lanes] = asked
        step.fitted[lanes] = now
        step.reuses[lanes] = reuses
        step.time_to_replace[lanes] = time_to_replace

    def close_accounts(self) -> Columns:
        """The totals of each replication."""
        stock = self.stock
        self.accounts.enter()
        self.new_sequence.enter()
        self.reused_sequence.enter()
        new = self.new_sequence.totals
        reused = self.reused_sequence.totals
        totals = {name: new.get(name, 0.0) + reused.get(name, 0.0) for name in new | reused}
        totals |= self.accounts.totals
        totals["new_parts"] = new["cycles"]
        totals["reused"] = reused["cycles"]

        totals["refurbished"] -= self.refused
        totals["scrapped"] += self.refused
        totals["spare_cost"] += self.credit_lost
        totals["disposal_cost"] += self.refused * self.scenario.part.disposal_cost

        waiting = totals.pop("waiting")
        totals["length"] += waiting + totals.pop("replacing")
        time_per_socket = totals["length"] / stock.sockets
        for level in ("shelf_parts", "workshop_parts"):  # ties and rounding leave traces in an empty one
            totals[level] = np.where(totals[level] > _TRACE, totals[level], 0.0)
        if self.hazard:
            totals["stockout"] = totals["stockout"] + self.hazard.stockouts
            waiting = waiting + self.hazard.waiting
        totals["downtime_cost"] = stock.downtime_cost * waiting
        totals["holding_cost"] = stock.holding_cost * totals["shelf_parts"] * time_per_socket
        totals["bench_cost"] = stock.cost_of_benches * time_per_socket
        totals["order_cost"] = stock.order_cost * totals.pop("orders")
        totals["cost"] = sum(totals[rate.removesuffix("_rate")] for rate in self.scenario.cost_parts())
        return totals


def simulate_chunk(scenario: Inspection, chunk: Chunk) -> Columns:
    """Simulate one replication of the plant in each lane."""
    plants = Plants(scenario, chunk)
    plants.run()
    return plants.close_accounts()
