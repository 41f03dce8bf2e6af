"""Stock-outs counted by their hazard, for parts that run to failure.

While a shelf is empty, a failure would wait for the next delivery. The waits that failures bring, less those
that the hazard leads one to expect, have a mean of 0. Taking that difference off leaves an estimate that learns
from every empty shelf, and not only from the few at which a part fails.
"""

from typing import NamedTuple

import numpy as np

from secondhand.interface.engine import Chunk
from secondhand.models.inspection import Inspection
from secondhand.support.arrays import Array


class EmptyShelves(NamedTuple):
    """The times that matter in some lanes whose shelves are empty, and where nobody waits yet."""

    since: Array
    delivery: Array
    """Of the orders that are open; infinite if there are none."""
    own_lead_time: Array
    """Of the order that the next demand will place; infinite if it will place none."""
    demand: Array
    at_risk_from: Array
    """A row for each lane, of when each socket's part enters its last stage."""


def has_stockout_hazard(scenario: Inspection) -> bool:
    """Whether sockets may have to wait, and each demand is a failure that has a hazard."""
    assert scenario.stock is not None
    runs_to_failure = not scenario.most_inspections and scenario.replacement_age == np.inf
    return runs_to_failure and bool(scenario.stock.lead_time) and not scenario.part.stages[-1].has_atoms


class StockoutHazard:
    """What is to be added to each lane's `stockouts` and `waiting`. Both have a mean of 0."""

    def __init__(self, scenario: Inspection, chunk: Chunk) -> None:
        self.last_stage = scenario.part.stages[-1]
        self.opens, horizon = scenario.window()
        self.closes = self.opens + horizon
        self.uniforms = chunk.streams.uniforms("empty shelf")
        self.stockouts = np.zeros(chunk.size)
        self.waiting = np.zeros(chunk.size)

    def enter(self, lanes: Array, shelves: EmptyShelves) -> None:
        """Count the empty shelves of these lanes up to the next demand, or the next delivery if that is sooner."""
        since, delivery, own_lead_time, demand, at_risk_from = shelves
        start = np.clip(since, self.opens, self.closes)
        end = np.clip(np.minimum(delivery, demand), self.opens, self.closes)
        # A failure at t waits min(delivery − t, own_lead_time), which falls from this time on.
        falls_from = np.clip(delivery - own_lead_time, start, end)
        between = falls_from + (end - falls_from) * self.uniforms(lanes)
        ages = np.maximum(np.array([start, between, end])[..., None] - at_risk_from, 0)
        at_start, at_between, at_end = self.last_stage.cumulative_hazard(ages).sum(axis=-1)

        # ∫ wait(t) dH(t), by parts. The integral that is left is estimated at one random point.
        wait_at_end = np.minimum(delivery - end, own_lead_time)
        expected_wait = wait_at_end * (at_end - at_start) + (end - falls_from) * (at_between - at_start)
        is_exposed = (end > start) & (own_lead_time > 0)
        is_caught = demand == end
        self.stockouts[lanes] += np.where(is_exposed, at_end - at_start - is_caught, 0)
        self.waiting[lanes] += np.where(is_exposed, expected_wait - is_caught * wait_at_end, 0)
