"""A chunk of units in their buyers' hands."""

from collections.abc import Callable, Mapping

import numpy as np

from secondhand.interface.streams import Streams
from secondhand.models.resale import Resale
from secondhand.support.arrays import Array, Values

ClaimListener = Callable[[Array, Array, Values], None]
"""Told the lanes of some claims, their times since the sale, and their costs before discounting."""


class SoldUnits:
    """Units from the moment of their sale, and the claims and downtime that they have had so far.

    `ages` are the components' virtual ages at the sale, by name.
    """

    def __init__(
        self,
        scenario: Resale,
        streams: Streams,
        ages: Mapping[str, Values],
        *,
        on_claims: ClaimListener | None = None,
    ) -> None:
        self.scenario = scenario
        self.streams = streams
        self.ages = ages
        self.on_claims = on_claims
        self.visit_times, self.age_removed = scenario.visits()

        # A heavy user's unit ages at a pace above the clock's.
        self.usage_rate: Values = 1.0
        self.pace: Values = 1.0
        if scenario.usage:
            self.usage_rate = streams.amount(scenario.usage.rate, streams.lanes, "usage")
            self.pace = scenario.usage.pace(self.usage_rate)

        self.claims = np.zeros(streams.size, np.int32)
        self.has_downtime = scenario.has_downtime
        self.downtime: Values = np.zeros(streams.size) if self.has_downtime else 0.0
        self.downtime_cost: Values = np.zeros(streams.size) if self.has_downtime else 0.0

    def cover(self, length: float) -> Values:
        """How long a warranty of this length lasts in each lane, given its usage limit."""
        return self.scenario.warranty.cover(length, self.usage_rate)

    def discount_factor(self, time: Values) -> Values:
        """What a unit of money paid at `time` is worth at the sale."""
        rate = self.scenario.discount_rate
        return np.exp(-rate * np.asarray(time)) if rate else 1.0

    def count_claims(self, counts: Array, lanes: Array | None = None) -> None:
        """Add to the number of claims in these lanes, or in all."""
        if lanes is None:
            self.claims += counts
        else:
            self.claims[lanes] += counts

    def count_downtime(self, lanes: Array, time: Array, pause: Array) -> None:
        """Add pauses under warranty that begin at `time`, and their cost."""
        assert isinstance(self.downtime, np.ndarray)
        assert isinstance(self.downtime_cost, np.ndarray)
        self.downtime[lanes] += pause
        self.downtime_cost[lanes] += pause * self.scenario.warranty.downtime_cost * self.discount_factor(time)
