"""The accounts of one lifecycle."""

import math
from typing import Any

import simpy

EventLog = list[tuple[Any, ...]]
"""Rows of lifecycle, time, event, subject, action, age, cost, revenue and account."""


class Ledger:
    """A lifecycle's totals by column, and its rows in the event log if one is kept.

    Every cost passes through `record`, so the log adds up to the totals.
    """

    def __init__(
        self, env: simpy.Environment, lifecycle: int, totals: dict[str, float], log: EventLog | None
    ) -> None:
        self.env = env
        self.lifecycle = lifecycle
        self.totals = totals
        self.log = log

    def record(
        self,
        event: str,
        subject: str = "",
        *,
        action: str = "",
        age: float = math.nan,
        cost: float = 0.0,
        account: str = "",
        revenue: float = 0.0,
    ) -> None:
        """Log an event, and add its cost to `account` and to the total cost."""
        if cost:
            self.totals[account] += cost
            self.totals["cost"] += cost
        if self.log is not None:
            time = float(self.env.now)
            self.log.append((self.lifecycle, time, event, subject, action, age, cost, revenue, account))

    def add(self, column: str, amount: float = 1.0) -> None:
        """Add to a total, such as a count or a time, without logging an event."""
        self.totals[column] += amount

    def set(self, column: str, value: float) -> None:
        """Enter a figure that is worked out once for the whole lifecycle."""
        self.totals[column] = value

    def scratch_copy(self) -> "Ledger":
        """A ledger with the same columns, for what happens but is not to count."""
        return Ledger(self.env, self.lifecycle, self.totals.copy(), log=None)
