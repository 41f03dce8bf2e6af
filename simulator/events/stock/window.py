"""The stretch of time in which a replication is observed, after its warm-up."""

import simpy

from secondhand.simulator.events.ledger import Ledger


class ObservationWindow:
    """Decides what counts: only what happens within the window goes into the replication's `ledger`."""

    def __init__(self, env: simpy.Environment, ledger: Ledger, *, warm_up: float, horizon: float) -> None:
        self.env = env
        self.horizon = horizon
        self.opens = warm_up
        self.middle = warm_up + horizon / 2
        self.closes = warm_up + horizon
        self._ledger = ledger
        self._unread_ledger = ledger.scratch_copy()

    def is_open(self) -> bool:
        """Whether what happens now counts."""
        return self.opens <= self.env.now < self.closes

    def current_ledger(self) -> Ledger:
        """The replication's ledger while the window is open, and otherwise one that nobody reads."""
        if self.is_open():
            return self._ledger
        return self._unread_ledger


class TimeAverage:
    """The average over a window of a level that changes in steps, such as the length of a queue."""

    def __init__(self, window: ObservationWindow) -> None:
        self.window = window
        self.value = 0.0
        self._counted_until = 0.0

    def catch_up(self, level: float) -> None:
        """Count the time since the last call, for which `level` has held. Call this before each change."""
        window = self.window
        now = window.env.now
        time_observed = min(now, window.closes) - max(self._counted_until, window.opens)
        if time_observed > 0:
            self.value += level * time_observed / window.horizon
        self._counted_until = now
