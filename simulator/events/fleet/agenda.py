"""What in a machine changes next. A heap keeps the work for each event small, however many parts there are."""

import heapq
import math
from itertools import count

from secondhand.simulator.events.fleet.components import LeasedComponent
from secondhand.simulator.events.fleet.parts import Socket

Item = LeasedComponent | Socket


class Agenda:
    """Components and sockets in the order of their `due` times."""

    def __init__(self) -> None:
        self._entries: list[tuple[float, int, Item]] = []
        self._order = count()

    def enter(self, item: Item) -> None:
        """Note an item's `due` time. Its earlier entries lapse."""
        if item.due < math.inf:
            heapq.heappush(self._entries, (item.due, next(self._order), item))

    def next_due(self) -> float:
        """The earliest time; infinite if nothing will ever change."""
        while self._entries:
            due, _, item = self._entries[0]
            if due == item.due:
                return due
            heapq.heappop(self._entries)
        return math.inf

    def pop(self) -> Item:
        """Take off the item whose time `next_due` has just given."""
        _, _, item = heapq.heappop(self._entries)
        return item
