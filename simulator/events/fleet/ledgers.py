"""Views of a ledger that say whose events these are, and whether they count.

In a fleet's log the subject is a machine or a place, and the action is a component or one numbered part.
"""

import math

from secondhand.simulator.events.ledger import Ledger

NOT_COUNTED = "not counted"
"""The account of the events of a machine that was bought outside the observation window."""


class ItemLedger(Ledger):
    """Records for one component or part. Its costs also go to that item's own column, under `path`."""

    def __init__(self, ledger: Ledger, path: str, *, subject: str, item: str) -> None:
        super().__init__(ledger.env, ledger.lifecycle, ledger.totals, ledger.log)
        self.whole = ledger
        self.path = path
        self.subject = subject
        self.item = item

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
        """Log an event under this ledger's own subject and item, whatever the caller names."""
        if cost:
            self.totals[f"{self.path}.cost"] += cost
        self.whole.record(event, self.subject, action=self.item, age=age, cost=cost, account=account)

    def count(self, column: str) -> None:
        """Add one to a total, and to this item's own."""
        self.totals[column] += 1
        self.totals[f"{self.path}.{column}"] += 1


class UncountedLedger(Ledger):
    """Logs events without their money, so that every part can be followed and the log still adds up."""

    def __init__(self, ledger: Ledger) -> None:
        super().__init__(ledger.env, ledger.lifecycle, ledger.totals.copy(), ledger.log)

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
        """Log the event alone."""
        if self.log is not None:
            super().record(event, subject, action=action, age=age, account=NOT_COUNTED)
