"""Keeping workers busy with a bounded number of bundles, whose size follows from the time that tasks take."""

import pickle
from collections import Counter
from collections.abc import Generator, Sequence
from queue import Empty, SimpleQueue
from typing import Any, Protocol

from secondhand.simulator.spreading.bundles import Raised, Returned, parcel_of
from secondhand.support.errors import WorkersDied

_BUNDLES_PER_WORKER = 2  # one at work, and one at hand
_MOST_AHEAD = 8  # times as many as that may be finished while an earlier one is awaited
_SHARES_OF_THE_REST = 4  # for each worker, so that all finish at about the same time
_FASTEST_GROWTH = 4
_MOST_LOSSES = 3  # of one bundle
_SECONDS_BETWEEN_CHECKS = 0.5


class BundleLost(Exception):
    """A bundle's result is not to be had, and it should be sent again."""


class Workers(Protocol):
    """Processes that do bundles of one task. A future is anything with `add_done_callback`."""

    @property
    def bundle_seconds(self) -> float:
        """How long a bundle should take, for sending it to cost next to nothing."""

    def count(self) -> int:
        """How many there are now. It is asked often, and raises if they are gone for good."""

    def submit(self, items: bytes) -> Any:
        """Send a bundle, and return its future."""

    def collect(self, future: Any) -> bytes:
        """The result of a future that is done. Raises `BundleLost` if it should be sent again."""

    def abandon(self, futures: Sequence[Any]) -> None:
        """End the work, of which these bundles are still under way."""


class Dispatcher:
    """Does the items from number `first` on. `seconds_each` is what is known of a task's time, or 0."""

    def __init__(self, workers: Workers, items: Sequence[Any], *, first: int, seconds_each: float) -> None:
        self.workers = workers
        self.items = items
        self.next_item = first
        self.seconds_each = seconds_each
        self.largest_size = len(items) if seconds_each else 1
        self.under_way: dict[Any, range] = {}
        self.done: SimpleQueue[Any] = SimpleQueue()
        self.losses: Counter[range] = Counter()

    def run(self, *, keeps_order: bool) -> Generator[tuple[int, Any], None, None]:
        """Each item's number and result. A task's exception is raised in its turn."""
        held: dict[int, Returned] = {}
        due = self.next_item
        try:
            while self.next_item < len(self.items) or self.under_way:
                self._fill(len(held))
                held |= self._collect_one()
                while held and (due in held or not keeps_order):
                    first = due if keeps_order else next(iter(held))
                    results, _ = held.pop(first)
                    due = first + len(results)
                    for number, result in enumerate(results, first):
                        if isinstance(result, Raised):
                            raise result.error
                        yield number, result
        finally:
            self.workers.abandon(list(self.under_way))

    def _bundle_size(self, workers: int) -> int:
        fitting = self.workers.bundle_seconds / max(self.seconds_each, 1e-6)
        share = (len(self.items) - self.next_item) / (_SHARES_OF_THE_REST * workers)
        return max(int(min(fitting, share, self.largest_size)), 1)

    def _fill(self, held: int) -> None:
        workers = max(self.workers.count(), 1)
        room = _BUNDLES_PER_WORKER * workers
        while self.next_item < len(self.items) and len(self.under_way) < room and held < _MOST_AHEAD * room:
            numbers = range(self.next_item, self.next_item + self._bundle_size(workers))
            self._send(numbers)
            self.next_item = numbers.stop

    def _send(self, numbers: range) -> None:
        future = self.workers.submit(parcel_of(self.items[numbers.start : numbers.stop]))
        self.under_way[future] = numbers
        future.add_done_callback(self.done.put)

    def _collect_one(self) -> dict[int, Returned]:
        """A finished bundle by its first number, if one comes soon."""
        try:
            future = self.done.get(timeout=_SECONDS_BETWEEN_CHECKS)
        except Empty:
            return {}
        numbers = self.under_way.pop(future)
        try:
            returned: Returned = pickle.loads(self.workers.collect(future))
        except BundleLost:
            self.losses[numbers] += 1
            if self.losses[numbers] > _MOST_LOSSES:
                raise WorkersDied() from None
            self._send(numbers)
            return {}
        del self.losses[numbers]
        self.seconds_each = returned.seconds / len(returned.results)
        self.largest_size = _FASTEST_GROWTH * len(numbers)
        return {numbers.start: returned}
