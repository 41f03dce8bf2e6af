"""The workshop and the supplier of many plants at once.

When a part goes to the workshop or is ordered, the time at which it will reach the shelf is known already. So
arrivals need no steps of their own: the shelf holds whatever has arrived by now and has not been taken.
"""

import math

import numpy as np

from secondhand.interface.streams import Streams
from secondhand.models.decisions import fixed
from secondhand.models.inspection import Stock
from secondhand.models.inspection.stock import overloaded_workshop
from secondhand.support.arrays import Array

_MANY_LANES = 32
_LONG_QUEUE = 200  # beyond two parts for each socket


def _widened(slots: Array, fill: float, *, most: float = math.inf) -> Array:
    """With half as many slots again for each lane, up to `most`."""
    more = int(min(1 + len(slots) // 2, most - len(slots)))
    return np.concatenate([slots, np.full((more, slots.shape[1]), fill)])


class ReusedParts:
    """The parts in the workshop and the reused ones on the shelf, each in a slot until it is fitted."""

    def __init__(self, stock: Stock, streams: Streams) -> None:
        self.streams = streams
        self.refurbish_time = stock.refurbish_time
        self.benches = fixed(stock.benches) if stock.refurbish_time else math.inf
        self.capacity = self.benches + fixed(stock.queue_limit)
        self.long_queue = self.benches + 2 * stock.sockets + _LONG_QUEUE
        self.ready_at = np.full((1, streams.size), np.inf)  # infinite in an empty slot
        self.reuses = np.zeros((1, streams.size))
        self.bench_free_at = np.zeros((1, streams.size))

    def has_room(self, now: Array) -> Array:
        """Whether each workshop can take another part."""
        held = ((self.ready_at > now) & (self.ready_at < np.inf)).sum(axis=0)
        return np.asarray(held < self.capacity)

    def take_in(self, lanes: Array, now: Array, reuses: Array) -> Array:
        """Take a part into each of these workshops. Returns when it will reach the shelf."""
        work = self.streams.amount(self.refurbish_time, lanes, "refurbishing")
        if self.benches < math.inf:
            bench, free_at = self._first_free_bench(lanes, now)
            ready = np.maximum(now, free_at) + work
            self.bench_free_at[bench, lanes] = ready
        else:
            ready = now + work

        slot = self.ready_at.take(lanes, axis=1).argmax(axis=0)
        if self.ready_at[slot, lanes].min() < np.inf:
            self._require_some_short_queue()
            slot = len(self.ready_at)
            self.ready_at = _widened(self.ready_at, np.inf)
            self.reuses = _widened(self.reuses, 0.0)
        self.ready_at[slot, lanes] = ready
        self.reuses[slot, lanes] = reuses
        return np.asarray(ready)

    def _require_some_short_queue(self) -> None:
        """Stop once a queue without limit is long in every one of many lanes. Each step would be ever slower."""
        if self.capacity < math.inf or self.streams.size < _MANY_LANES:
            return
        if (np.isfinite(self.ready_at).sum(axis=0) > self.long_queue).all():
            raise overloaded_workshop("stock")

    def _first_free_bench(self, lanes: Array, now: Array) -> tuple[Array, Array]:
        """Benches are set up only once they are needed, as there may be a great many."""
        bench = self.bench_free_at.take(lanes, axis=1).argmin(axis=0)
        free_at = self.bench_free_at[bench, lanes]
        if len(self.bench_free_at) < self.benches and (free_at > now).any():
            self.bench_free_at = _widened(self.bench_free_at, 0.0, most=self.benches)
            return self._first_free_bench(lanes, now)
        return bench, free_at

    def on_shelf(self, now: Array) -> Array:
        """How many lie on each shelf."""
        return np.asarray((self.ready_at <= now).sum(axis=0))

    def next_ready(self) -> Array:
        """When the first of each lane's parts reaches the shelf, or did so."""
        return np.asarray(self.ready_at.min(axis=0))

    def take_oldest(self, lanes: Array) -> Array:
        """Take the part that has lain longest on each of these shelves. Returns which reuse this is for it."""
        slot = self.ready_at.take(lanes, axis=1).argmin(axis=0)
        self.ready_at[slot, lanes] = np.inf
        return np.asarray(self.reuses[slot, lanes])


class NewParts:
    """The new parts on order and on the shelf. They are all alike, so only the orders have slots."""

    def __init__(self, stock: Stock, streams: Streams) -> None:
        self.streams = streams
        self.lead_time = stock.lead_time
        self.reorder_point = -1 if stock.reorder_point is None else int(fixed(stock.reorder_point))
        self.order_quantity = int(fixed(stock.order_quantity))
        self.opening_stock = self.reorder_point + self.order_quantity
        self.unused = np.full(streams.size, self.opening_stock)
        self.delivered_at = np.zeros((1, streams.size))  # a slot is free once its order has come
        self.next_lead_time = np.empty(streams.size)
        self._draw_lead_times(streams.lanes)

    def _draw_lead_times(self, lanes: Array) -> None:
        self.next_lead_time[lanes] = self.streams.amount(self.lead_time, lanes, "lead time")

    def order(self, lanes: Array, now: Array) -> Array:
        """Place an order in each of these lanes. Returns when it will come."""
        slot = self.delivered_at.take(lanes, axis=1).argmin(axis=0)
        if (self.delivered_at[slot, lanes] > now).any():
            slot = len(self.delivered_at)
            self.delivered_at = _widened(self.delivered_at, 0.0)
        delivery = now + self.next_lead_time[lanes]
        self._draw_lead_times(lanes)
        self.delivered_at[slot, lanes] = delivery
        self.unused[lanes] += self.order_quantity
        return np.asarray(delivery)

    def any_on_shelf(self, now: Array) -> Array:
        """Whether each shelf holds a new part."""
        open_orders = (self.delivered_at > now).sum(axis=0)
        return np.asarray(self.unused > self.order_quantity * open_orders)

    def next_delivery(self, now: Array) -> Array:
        """When each lane's next order comes; infinite if none is open."""
        return np.asarray(np.where(self.delivered_at > now, self.delivered_at, np.inf).min(axis=0))
