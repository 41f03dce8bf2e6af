"""A plant whose sockets share a shelf, a workshop and a supplier.

A replication counts the cycles that begin within its window, each to its end. Cutting cycles at the window's
edges would bias the rates, since inspections keep sockets on a rigid beat.
"""

import copy
import math
from itertools import count

import simpy

from secondhand.interface.engine import Chunk, Columns
from secondhand.models.decisions import fixed
from secondhand.models.inspection import Inspection
from secondhand.simulator.events.inspection import COLUMNS, Crew, Part
from secondhand.simulator.events.ledger import Ledger, Steps, play_each

STOCK_COLUMNS = (
    *(*COLUMNS, "cycle_drift", "workshop_drift", "shelf_drift", "downtime_cost", "holding_cost"),
    *("running", "stockout", "reused", "new_parts", "shelf_parts", "workshop_parts"),
)


class Plant:
    def __init__(self, scenario: Inspection, crew: Crew, ledger: Ledger) -> None:
        assert scenario.stock is not None
        self.stock, self.crew, self.ledger, self.env = scenario.stock, crew, ledger, ledger.env
        self.opens, self.horizon = scenario.window()
        self.closes, self.typical_life = self.opens + self.horizon, scenario.typical_life()
        # Cycles outside the window draw on the same luck, but go into ledger that nobody reads.
        self.unread = copy.copy(ledger)
        self.unread.totals, self.unread.log = ledger.totals.copy(), None
        self.shelf, self.serial = simpy.PriorityStore(self.env), count()
        self.workshop = simpy.Resource(self.env, min(fixed(self.stock.benches), 10**9))  # type: ignore[arg-type]
        self.room = fixed(self.stock.benches) + fixed(self.stock.queue_limit)
        # Without a reorder point, parts are ordered only for sockets that already wait.
        self.reorder_point = -1 if self.stock.reorder_point is None else int(fixed(self.stock.reorder_point))
        self.quantity, self.max_reuses = int(fixed(self.stock.order_quantity)), fixed(self.stock.max_reuses)
        ageing = self.stock.life_kept_per_reuse < 1 or self.max_reuses < math.inf
        self.reuses_that_matter = math.inf if ageing else 1
        self.bought = self.on_order = self.in_use = self.in_workshop = self.scrapped = 0
        self.tallied = 0.0

    def story(self) -> Steps:
        env, totals = self.env, self.ledger.totals
        self.receive(self.reorder_point + self.quantity)
        finished = [env.event() for _ in range(self.stock.sockets)]
        for number, event in enumerate(finished, 1):
            env.process(self.socket(f"socket {number}", event))
        for sign, wait in ((-1, self.opens), (1, self.horizon)):
            yield env.timeout(wait)
            totals["workshop_drift"] += sign * self.in_workshop
            totals["shelf_drift"] += sign * len(self.shelf.items)
        yield env.all_of(finished)
        self.tally()
        holding = self.stock.holding_cost * totals["shelf_parts"] * totals["length"] / self.stock.sockets
        self.ledger.note("holding", cost=holding, account="holding_cost")

    def socket(self, name: str, finished: simpy.Event) -> Steps:
        env = self.env
        yield env.timeout(self.typical_life * math.exp(-self.ledger.variate("start", name)))  # out of step
        self.receive(1)
        while True:
            asked = env.now
            ledger = self.ledger if self.opens <= asked < self.closes else self.unread
            if asked >= self.closes and not finished.triggered:
                finished.succeed()
            self.tally()
            with self.shelf.get() as request:
                self.reorder()
                part = (yield request).item
            self.in_use += 1
            if wait := env.now - asked:
                ledger.note(
                    "stock-out ended", name, cost=wait * self.stock.downtime_cost, account="downtime_cost"
                )
                ledger.totals["stockout"] += 1
                ledger.totals["length"] += wait
            ledger.totals["reused" if part.reuses else "new_parts"] += 1
            fit = yield from self.crew.cycle(ledger, part, name, lambda: len(self.shelf.items), self.has_room)
            ledger.totals["running"] += env.now - asked - wait
            # More reuse and waiting in one half of the window than in the other show a plant not yet settled.
            late = 1 if asked >= self.opens + self.horizon / 2 else -1
            ledger.totals["cycle_drift"] += late * (
                min(part.reuses, self.reuses_that_matter) + wait / self.typical_life
            )
            self.in_use -= 1
            if fit:
                self.send_to_workshop(Part(part.reuses + 1, self.stock.life_kept_per_reuse**part.reuses))
            else:
                self.scrapped += 1

    def has_room(self, part: Part) -> bool:
        return part.reuses < self.max_reuses and (
            self.in_workshop < self.room or not self.stock.refurbish_time
        )

    def send_to_workshop(self, part: Part) -> None:
        if not self.stock.refurbish_time:
            self.shelve(part)  # at once, so that the socket it came from finds it there
            return
        self.tally()
        self.in_workshop += 1
        self.env.process(self.refurbish(part))

    def refurbish(self, part: Part) -> Steps:
        with self.workshop.request() as bench:
            yield bench
            yield self.env.timeout(self.ledger.amount(self.stock.refurbish_time, "refurbishing"))
        self.shelve(part)
        self.in_workshop -= 1
        self.current_books().note("shelved", "workshop")

    def reorder(self) -> None:
        """The workshop's parts do not count towards the position: a slow workshop would starve the sockets."""
        while len(self.shelf.items) + self.on_order - len(self.shelf.get_queue) <= self.reorder_point:
            self.on_order += self.quantity
            self.env.process(self.order())

    def order(self) -> Steps:
        self.current_books().note("ordered", "supplier")
        yield self.env.timeout(self.ledger.amount(self.stock.lead_time, "lead time"))
        self.on_order -= self.quantity
        self.receive(self.quantity)
        self.current_books().note("delivered", "supplier")

    def receive(self, quantity: int) -> None:
        self.bought += quantity
        for _ in range(quantity):
            self.shelve(Part())

    def shelve(self, part: Part) -> None:
        self.tally()
        self.shelf.put(simpy.PriorityItem((part.reuses == 0, next(self.serial)), part))

    def current_books(self) -> Ledger:
        return self.ledger if self.opens <= self.env.now < self.closes else self.unread

    def tally(self) -> None:
        """Before any change of level, add the time for which the levels have stood to their averages."""
        stood = min(self.env.now, self.closes) - max(self.tallied, self.opens)
        if stood > 0:
            self.ledger.totals["shelf_parts"] += len(self.shelf.items) * stood / self.horizon
            self.ledger.totals["workshop_parts"] += self.in_workshop * stood / self.horizon
        self.tallied = self.env.now


def simulate_chunk(scenario: Inspection, chunk: Chunk) -> Columns:
    streams, log, policy = chunk.streams, chunk.log, chunk.policy
    crew = Crew(scenario, policy)
    return play_each(lambda ledger: Plant(scenario, crew, ledger).story(), STOCK_COLUMNS, streams, log)
