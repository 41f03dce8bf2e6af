"""One lifecycle's accounts and luck. Every cost passes through `note`, so the log adds up to the totals."""

import math
from collections.abc import Callable, Generator, Iterable, Iterator
from typing import Any

import numpy as np
import simpy

from secondhand.interface.engine import Columns
from secondhand.interface.streams import Streams
from secondhand.models.distributions import Distribution

Steps = Generator[simpy.Event, Any, None]
Log = list[tuple[Any, ...]] | None


class _Clock(simpy.Environment):
    """SimPy binds each factory of events that an environment's own class names, which is a tenth of a short
    lifecycle's time. This class names only the one that is used over and over."""

    timeout = vars(simpy.Environment)["timeout"]


class Ledger:
    def __init__(self, unit: int, blank: dict[str, float], streams: Streams, log: Log) -> None:
        self.env: simpy.Environment = _Clock()
        self.unit, self.totals, self.streams, self.log = unit, blank.copy(), streams, log
        self._variates: dict[tuple[str, ...], Iterator[float]] = {}

    def note(
        self,
        event: str,
        subject: str = "",
        age: float = math.nan,
        cost: float = 0.0,
        account: str = "",
        revenue: float = 0.0,
        action: str = "",
    ) -> None:
        if cost:
            self.totals[account] += cost
            self.totals["cost"] += cost
        if self.log is not None:
            self.log.append(
                (self.unit, float(self.env.now), event, subject, action, age, cost, revenue, account)
            )

    def variate(self, *name: str) -> float:
        """The next unit exponential from the named source."""
        if name not in self._variates:
            self._variates[name] = self.streams.common(*name).of_unit(self.unit)
        return next(self._variates[name])

    def amount(self, amount: float | Distribution, *name: str) -> float:
        return amount if isinstance(amount, float) else float(amount.draw_fresh(self.variate(*name)))

    def happens(self, chance: float, *name: str) -> bool:
        return chance >= 1 or (chance > 0 and math.exp(-self.variate(*name)) < chance)


def play_each(story: Callable[[Ledger], Steps], names: Iterable[str], streams: Streams, log: Log) -> Columns:
    """Run `story` once for each lifecycle of the chunk, until it returns."""
    blank = dict.fromkeys(names, 0.0)
    totals: list[float] = []
    for unit in range(streams.size):
        ledger = Ledger(unit, blank, streams, log)
        process = ledger.env.process(story(ledger))
        ledger.env.run(process)
        totals += ledger.totals.values()
    return dict(zip(blank, np.array(totals).reshape(streams.size, -1).T, strict=True))
