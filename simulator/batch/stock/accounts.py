"""What the steps of many plants add up to within the window. Steps are kept for a while, and summed together."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from secondhand.interface.engine import Columns
from secondhand.models.inspection import Inspection
from secondhand.support.arrays import Array, Values

_STEPS_KEPT = 32


class PlantStep(NamedTuple):
    """What happened in each lane in one step. The time of something that did not happen is infinite."""

    started: Array
    """When a socket started, bringing a new part of its own."""
    ordered: Array
    delivered: Array
    """When that order will come."""
    taken_in: Array
    refurbished: Array
    """When the part that the workshop took in will reach the shelf."""
    asked: Array
    """When the socket that now got a spare had asked for it."""
    fitted: Array
    reuses: Array
    time_to_replace: Array


class StepAccounts:
    """Sums over the steps. A cycle counts if its socket asked for the spare within the window."""

    def __init__(self, scenario: Inspection, size: int, *, order_quantity: int, opening_stock: int) -> None:
        stock = scenario.stock
        assert stock is not None
        self.opens, self.horizon = scenario.window()
        self.closes = self.opens + self.horizon
        self.typical_cycle = scenario.typical_cycle()
        self.instant = scenario.instant()
        self.most_reuses_scored = np.inf if stock.each_reuse_matters else 1
        self.order_quantity = order_quantity
        self.totals: Columns = defaultdict(float, shelf_parts=float(opening_stock))
        self.steps = np.empty((len(PlantStep._fields), _STEPS_KEPT, size))
        self.steps_kept = 0
        self._clear()

    def _clear(self) -> None:
        self.steps.fill(np.inf)
        self.steps_kept = 0

    def next_step(self) -> PlantStep:
        """A step in which nothing has happened yet, to be filled in."""
        if self.steps_kept == _STEPS_KEPT:
            self.enter()
        self.steps_kept += 1
        return PlantStep(*self.steps[:, self.steps_kept - 1])

    def in_window(self, time: Array) -> Array:
        """Whether something at this time counts."""
        return np.asarray((time >= self.opens) & (time < self.closes))

    def _share_after(self, time: Array) -> Array:
        """The share of the window that follows each time."""
        return np.asarray(np.clip((self.closes - time) / self.horizon, 0, 1))

    def enter(self) -> None:
        """Add the steps that are kept to the totals."""
        steps = PlantStep(*self.steps[:, : self.steps_kept])
        counted = self.in_window(steps.asked)
        wait = np.where(counted, steps.fitted - steps.asked, 0)
        is_stockout = wait > self.instant
        wait *= is_stockout
        score = np.minimum(steps.reuses, self.most_reuses_scored) + wait / self.typical_cycle
        half = np.where(steps.asked >= self.opens + self.horizon / 2, 1, -1)
        amounts: Columns = {
            "waiting": wait,
            "stockout": is_stockout,
            "replacing": np.where(counted, steps.time_to_replace, 0),
            "orders": self.in_window(steps.ordered),
            "cycle_drift": np.where(counted, half * score, 0),
        }
        # A part raises a level from when it comes, and lowers it from when it goes.
        for suffix, weight in (("parts", self._share_after), ("drift", self.in_window)):
            shelved: Values = 1.0 * weight(steps.refurbished)
            bought = self.order_quantity * weight(steps.delivered) + weight(steps.started)
            amounts[f"shelf_{suffix}"] = shelved + bought - weight(steps.fitted)
            amounts[f"workshop_{suffix}"] = weight(steps.taken_in) - shelved
        for name, values in amounts.items():
            self.totals[name] = self.totals[name] + np.sum(values, axis=0)
        self._clear()
