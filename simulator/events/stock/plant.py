"""The story of a plant whose sockets share a shelf, a workshop and a supplier.

A replication counts the cycles that begin within its window, each to its end. Cutting cycles at the window's
edges would bias the rates, since inspections keep sockets on a rigid beat.
"""

import simpy

from secondhand.interface.engine import Chunk, Columns
from secondhand.models.decisions import fixed
from secondhand.models.inspection import Inspection
from secondhand.simulator.events.draws import Draws
from secondhand.simulator.events.inspection.crew import CYCLE_COLUMNS, DEFECT_COLUMNS, Crew
from secondhand.simulator.events.inspection.judging import RemovedPart
from secondhand.simulator.events.inspection.parts import SparePart
from secondhand.simulator.events.ledger import Ledger
from secondhand.simulator.events.processes import Steps, simulate_each
from secondhand.simulator.events.stock.spares import Shelf, Supplier, Workshop
from secondhand.simulator.events.stock.window import ObservationWindow

DRIFT_COLUMNS = ("cycle_drift", "workshop_drift", "shelf_drift")
"""Each has a mean of 0 once the plant is in its steady state."""

STOCK_COLUMNS = (
    *CYCLE_COLUMNS,
    *DRIFT_COLUMNS,
    "downtime_cost",
    "holding_cost",
    "bench_cost",
    "order_cost",
    "running",
    "stockout",
    "reused",
    "new_parts",
    "shelf_parts",
    "workshop_parts",
)


class Plant:
    """One replication of the whole plant."""

    def __init__(
        self, env: simpy.Environment, ledger: Ledger, draws: Draws, scenario: Inspection, crew: Crew
    ) -> None:
        stock = scenario.stock
        assert stock is not None
        self.env = env
        self.ledger = ledger
        self.draws = draws
        self.crew = crew
        self.stock = stock
        self.typical_cycle = scenario.typical_cycle()
        self.instant = scenario.instant()
        self.max_reuses = fixed(stock.max_reuses)
        self.parts_in_use = 0
        self.parts_scrapped = 0

        warm_up, horizon = scenario.window()
        self.window = ObservationWindow(env, ledger, warm_up=warm_up, horizon=horizon)
        self.shelf = Shelf(env, self.window)
        self.workshop = Workshop(
            env,
            draws,
            self.window,
            self.shelf,
            benches=fixed(stock.benches),
            queue_limit=fixed(stock.queue_limit),
            refurbish_time=stock.refurbish_time,
        )
        self.supplier = Supplier(
            env,
            draws,
            self.window,
            self.shelf,
            reorder_point=None if stock.reorder_point is None else int(fixed(stock.reorder_point)),
            order_quantity=int(fixed(stock.order_quantity)),
            lead_time=stock.lead_time,
            order_cost=stock.order_cost,
        )

    def story(self) -> Steps[None]:
        """Start the sockets, warm up, observe, and let the last cycles that count run to their ends."""
        env = self.env
        self.supplier.fill_shelf()
        sockets_finished = [env.event() for _ in range(self.stock.sockets)]
        for number, finished in enumerate(sockets_finished, start=1):
            env.process(self.run_socket(f"socket {number}", finished))

        yield env.timeout(self.window.opens)
        in_workshop_at_first = self.workshop.parts_held
        on_shelf_at_first = self.shelf.count()

        yield env.timeout(self.window.horizon)
        self.ledger.set("workshop_drift", self.workshop.parts_held - in_workshop_at_first)
        self.ledger.set("shelf_drift", self.shelf.count() - on_shelf_at_first)

        yield env.all_of(sockets_finished)
        self.close_accounts()

    def run_socket(self, socket: str, finished: simpy.Event) -> Steps[None]:
        """Run cycle after cycle, and trigger `finished` after the last that counts.

        The socket runs on even then, as the others' last cycles still compete with it for spares.
        """
        # Sockets start out of step, each with a new part of its own.
        yield self.env.timeout(self.typical_cycle * self.draws.uniform("start", socket))
        self.supplier.deliver(1)
        removed = None
        while True:
            if self.env.now >= self.window.closes and not finished.triggered:
                finished.succeed()
            removed = yield from self.run_cycle(socket, removed)

    def run_cycle(self, socket: str, last_part: RemovedPart | None) -> Steps[RemovedPart]:
        """Fetch a spare, fit it in place of the last part, use it, and send it to the workshop or scrap it."""
        env = self.env
        ledger = self.window.current_ledger()
        asked_at = env.now
        spare = yield from self.fetch_spare()
        wait = env.now - asked_at
        if wait > self.instant:
            self.record_stockout(ledger, socket, wait)
        ledger.add("reused" if spare.is_reused else "new_parts")

        self.parts_in_use += 1
        if last_part:
            yield from self.crew.replace(env, ledger, last_part)
        removed = yield from self.crew.run_cycle(
            env, ledger, self.draws, spare, socket=socket, count_shelf=self.shelf.count
        )
        self.parts_in_use -= 1
        ledger.add("running", removed.age)
        ledger.add("cycle_drift", self.drift_of_cycle(spare, asked_at, wait))

        yield from self.shelf.let_arrive(within=self.instant)
        has_room = spare.reuses < self.max_reuses and self.workshop.has_room()
        refurbish = self.crew.judge.settle(ledger, self.draws, removed, has_room=has_room)
        if refurbish:
            self.workshop.take_in(self.after_refurbishing(spare))
        else:
            self.parts_scrapped += 1
        return removed

    def fetch_spare(self) -> Steps[SparePart]:
        """Take a part from the shelf, waiting if there is none, and order more if that leaves too few."""
        request = self.shelf.request()
        self.supplier.reorder()
        shelved = yield request
        spare: SparePart = shelved.item
        return spare

    def after_refurbishing(self, spare: SparePart) -> SparePart:
        """A part's first reuse has the life of any reused part, and each further one shortens it."""
        life_kept = self.stock.life_kept_per_reuse**spare.reuses
        return SparePart(reuses=spare.reuses + 1, life_kept=life_kept)

    def record_stockout(self, ledger: Ledger, socket: str, wait: float) -> None:
        """Pay for the time that a socket stood idle. It counts towards the length of the cycle."""
        ledger.record(
            "stock-out ended", socket, cost=wait * self.stock.downtime_cost, account="downtime_cost"
        )
        ledger.add("stockout")
        ledger.add("length", wait)

    def drift_of_cycle(self, spare: SparePart, asked_at: float, wait: float) -> float:
        """A cycle's reuse and waiting, counted up in the window's second half and down in its first.

        More of them in one half than in the other shows a plant that has not yet settled.
        """
        reuses = spare.reuses if self.stock.each_reuse_matters else min(spare.reuses, 1)
        score = reuses + wait / self.typical_cycle
        return score if asked_at >= self.window.middle else -score

    def close_accounts(self) -> None:
        """Enter the mean levels, and pay for the shelf's parts and the benches for as long as the cycles took."""
        mean_on_shelf = self.shelf.mean_count()
        self.ledger.set("shelf_parts", mean_on_shelf)
        self.ledger.set("workshop_parts", self.workshop.mean_count())
        time_per_socket = self.ledger.totals["length"] / self.stock.sockets
        cost = self.stock.holding_cost * mean_on_shelf * time_per_socket
        self.ledger.record("holding", cost=cost, account="holding_cost")
        if self.stock.bench_cost:
            cost = self.stock.cost_of_benches * time_per_socket
            self.ledger.record("benches", cost=cost, account="bench_cost")


def simulate_chunk(scenario: Inspection, chunk: Chunk) -> Columns:
    """Simulate one replication of the plant for each lifecycle of the chunk."""
    crew = Crew(scenario, chunk.policy)

    def story(env: simpy.Environment, ledger: Ledger, draws: Draws) -> Steps[None]:
        return Plant(env, ledger, draws, scenario, crew).story()

    columns = (*STOCK_COLUMNS, *DEFECT_COLUMNS) if scenario.prices_defects else STOCK_COLUMNS
    return simulate_each(story, columns, chunk)
