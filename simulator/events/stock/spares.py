"""Where spares come from: a shelf, which a workshop fills with reused parts and a supplier with new ones."""

import heapq
from itertools import count

import simpy

from secondhand.models.distributions import Distribution
from secondhand.simulator.events.draws import Draws
from secondhand.simulator.events.inspection.parts import SparePart
from secondhand.simulator.events.processes import Steps, wait_until
from secondhand.simulator.events.stock.window import ObservationWindow, TimeAverage

_REUSED_FIRST = 0
_NEW_LAST = 1


class Shelf:
    """Spares at hand. Reused parts go before new ones, and otherwise the one that has lain longest."""

    def __init__(self, env: simpy.Environment, window: ObservationWindow) -> None:
        self._env = env
        self._expected: list[float] = []
        self._store = simpy.PriorityStore(env)
        self._arrivals = count()
        self._average = TimeAverage(window)

    def count(self) -> int:
        """How many parts lie on the shelf."""
        return len(self._store.items)

    def backorders(self) -> int:
        """How many requests wait for a part."""
        return len(self._store.get_queue)

    def put(self, spare: SparePart) -> None:
        """Lay a part on the shelf."""
        self._average.catch_up(self.count())
        rank = _REUSED_FIRST if spare.is_reused else _NEW_LAST
        priority = (rank, next(self._arrivals))
        self._store.put(simpy.PriorityItem(priority, spare))

    def expect(self, delay: float) -> simpy.Timeout:
        """A timeout at whose end parts will be laid on the shelf."""
        while self._expected and self._expected[0] < self._env.now:
            heapq.heappop(self._expected)
        heapq.heappush(self._expected, self._env.now + delay)
        return self._env.timeout(delay)

    def let_arrive(self, *, within: float) -> Steps[None]:
        """Let the parts come that are due at this very moment, so that rounding decides no tie."""
        deadline = self._env.now + within
        while self._expected and self._expected[0] <= deadline:
            due = heapq.heappop(self._expected)
            if due >= self._env.now:
                yield wait_until(self._env, due)

    def request(self) -> simpy.Event:
        """Ask for a part. The event comes once there is one, and the `item` of its value is the part."""
        self._average.catch_up(self.count())
        return self._store.get()

    def mean_count(self) -> float:
        """The mean number of parts on the shelf, once the window has closed."""
        self._average.catch_up(self.count())
        return self._average.value


class Workshop:
    """Refurbishes parts at a number of benches, with a queue before them, and shelves them."""

    def __init__(
        self,
        env: simpy.Environment,
        draws: Draws,
        window: ObservationWindow,
        shelf: Shelf,
        *,
        benches: float,
        queue_limit: float,
        refurbish_time: float | Distribution,
    ) -> None:
        self.env = env
        self.draws = draws
        self.window = window
        self.shelf = shelf
        self.refurbish_time = refurbish_time
        self.capacity = benches + queue_limit
        self.benches = simpy.Resource(env, benches)  # type: ignore[arg-type]  # SimPy takes infinity too
        self.parts_held = 0
        self._average = TimeAverage(window)

    def has_room(self) -> bool:
        """Whether it can take another part. Work that takes no time needs no room."""
        return not self.refurbish_time or self.parts_held < self.capacity

    def take_in(self, spare: SparePart) -> None:
        """Start on a part, which is to come out as `spare`."""
        if not self.refurbish_time:
            self.shelf.put(spare)  # at once, so that the socket it came from finds it there
            return
        self._average.catch_up(self.parts_held)
        self.parts_held += 1
        self.env.process(self.refurbish(spare))

    def refurbish(self, spare: SparePart) -> Steps[None]:
        """Wait for a bench, do the work, and shelve the part."""
        with self.benches.request() as bench:
            yield bench
            yield self.shelf.expect(self.draws.amount(self.refurbish_time, "refurbishing"))
        self.shelf.put(spare)
        self._average.catch_up(self.parts_held)
        self.parts_held -= 1
        self.window.current_ledger().record("shelved", "workshop")

    def mean_count(self) -> float:
        """The mean number of parts at the benches and in the queue, once the window has closed."""
        self._average.catch_up(self.parts_held)
        return self._average.value


class Supplier:
    """Sends `order_quantity` new parts whenever the inventory position is down to the reorder point.

    With no reorder point, parts are ordered only for requests that already wait.
    """

    def __init__(
        self,
        env: simpy.Environment,
        draws: Draws,
        window: ObservationWindow,
        shelf: Shelf,
        *,
        reorder_point: int | None,
        order_quantity: int,
        lead_time: float | Distribution,
        order_cost: float = 0.0,
    ) -> None:
        self.env = env
        self.draws = draws
        self.window = window
        self.shelf = shelf
        self.reorder_point = -1 if reorder_point is None else reorder_point
        self.order_quantity = order_quantity
        self.lead_time = lead_time
        self.order_cost = order_cost
        self.on_order = 0
        self.delivered = 0

    def inventory_position(self) -> int:
        """The parts on the shelf and on order, less the backorders.

        The workshop's parts do not count, as a slow workshop would then starve the sockets.
        """
        return self.shelf.count() + self.on_order - self.shelf.backorders()

    def fill_shelf(self) -> None:
        """Deliver the opening stock, which is the most that orders can bring the position to."""
        self.deliver(self.reorder_point + self.order_quantity)

    def reorder(self) -> None:
        """Place as many orders as lift the position above the reorder point."""
        while self.inventory_position() <= self.reorder_point:
            self.on_order += self.order_quantity
            self.env.process(self.fill_order())

    def fill_order(self) -> Steps[None]:
        """Deliver one order after its lead time."""
        self.window.current_ledger().record("ordered", "supplier", cost=self.order_cost, account="order_cost")
        yield self.shelf.expect(self.draws.amount(self.lead_time, "lead time"))
        self.on_order -= self.order_quantity
        self.deliver(self.order_quantity)
        self.window.current_ledger().record("delivered", "supplier")

    def deliver(self, quantity: int) -> None:
        """Put new parts on the shelf."""
        self.delivered += quantity
        for _ in range(quantity):
            self.shelf.put(SparePart())
