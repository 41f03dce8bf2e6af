"""The expected events and costs of one part's place in a machine's stay."""

from typing import NamedTuple

import numpy as np

from secondhand.analytic.fleet.as_bought import as_bought, is_continuous
from secondhand.analytic.fleet.courses import (
    GOING_ON,
    LATER_STAGE,
    LIMIT_USED,
    WITHIN_LIMIT,
    defect_course,
    good_course,
    rounded_up,
)
from secondhand.analytic.fleet.flow import AsBought, PartEvents, PartFlow
from secondhand.analytic.fleet.mesh import VisitCalendar
from secondhand.analytic.fleet.refinement import SETTLED, ever_finer, first_settled, widest_cell
from secondhand.models.distributions import Distribution
from secondhand.models.fleet import Part
from secondhand.models.inspection import MinorDefect, PartType, TimeInDefect
from secondhand.support.arrays import Array
from secondhand.support.errors import NoFormula

_AGE_ORDERS = (4, 6, 9, 14)


class PlaceCounts(NamedTuple):
    """Expected numbers in a stay, by the number of customers less 1 and by reused share."""

    failures: Array
    defects_found: Array
    false_alarms: Array
    refurbished: Array
    scrapped: Array
    misjudged: Array
    earned_back: Array
    """In units of `_largest_earning`, so that it is of the size of a count."""


class PartPlace:
    """A part's place in machines of this `past_age`, for each of some reused `shares`.

    `upgraded` says whether it gets a spare at each handover.
    """

    def __init__(self, part: Part, past_age: float | Distribution, shares: Array, *, upgraded: bool) -> None:
        self.part = part
        self.past_age = past_age
        self.shares = shares
        self.upgraded = upgraded
        self.types: list[PartType] = [part, part.reused_type] if shares.any() else [part]
        self.mixes = np.column_stack([1 - shares, shares])[:, : len(self.types)]
        self.prices = np.array([part_type.price for part_type in self.types])
        self.limit = part.refurbishment_limit

    def counts(self, calendar: VisitCalendar, customers: int) -> PlaceCounts:
        """The counts for stays of up to so many customers, to the accuracy that is promised."""
        if self.upgraded or not is_continuous(self.past_age):
            return self.counts_for_search(calendar, customers, tolerance=SETTLED)
        by_order = (self._on_settled_mesh(calendar, customers, order, SETTLED) for order in _AGE_ORDERS)
        counts = first_settled(by_order, 2 * SETTLED)
        if counts is None:
            raise NoFormula(f"this past age of {self.part.name!r} to the accuracy required", "past_age")
        return PlaceCounts(*np.maximum(counts, 0))

    def counts_for_search(self, calendar: VisitCalendar, customers: int, *, tolerance: float) -> PlaceCounts:
        """As `counts`, to this tolerance, and with one fixed rule for a continuous past age."""
        counts = self._on_settled_mesh(calendar, customers, _AGE_ORDERS[0], tolerance)
        return PlaceCounts(*np.maximum(counts, 0))

    def costs(self, counts: PlaceCounts) -> dict[str, Array]:
        """The expected costs by account."""
        part = self.part
        rule = part.refurbishment
        error_cost = rule.error_cost if isinstance(rule, MinorDefect) else 0.0
        paid = (counts.refurbished + counts.scrapped) * (self.mixes @ self.prices)
        return {
            "spare_cost": paid - counts.earned_back * self._largest_earning(),
            "failure_cost": counts.failures * part.failure_penalty,
            "disposal_cost": counts.scrapped * part.disposal_cost + counts.misjudged * error_cost,
        }

    def _largest_earning(self) -> float:
        rule = self.part.refurbishment
        return rule.credit if isinstance(rule, MinorDefect) else float(self.prices.max())

    def _on_settled_mesh(
        self, calendar: VisitCalendar, customers: int, order: int, tolerance: float
    ) -> Array:
        # With a spare at each handover, every term is like the first.
        followed = 1 if self.upgraded else customers
        end = rounded_up(followed * calendar.term)
        courses = [good_course(part_type.good, end) for part_type in self.types]
        courses += [defect_course(part_type.defects, self.limit, end) for part_type in self.types]
        start = None if self.upgraded else self._as_bought(order, end)

        meshes = ever_finer(calendar, followed, widest_cell(part_type.good for part_type in self.types))
        flows = (PartFlow(transfers, calendar, courses, self.mixes, start) for transfers in meshes)
        counts = first_settled((np.array(self._judge(flow.through_the_stay())) for flow in flows), tolerance)
        if counts is None:
            problem = f"this many visits or lives of {self.part.name!r} in one stay, to the accuracy required"
            raise NoFormula(problem)
        if self.upgraded:
            return np.asarray(counts * np.arange(1, customers + 1)[:, None])
        return counts

    def _as_bought(self, order: int, end: float) -> AsBought:
        return as_bought(self.part.stages, self.past_age, order, self.limit, end)

    def _judge(self, events: PartEvents) -> PlaceCounts:
        """Apply the refurbishment rule to the alarms."""
        false_alarms = events.alarms[..., : len(self.types), GOING_ON]
        found = events.alarms[..., len(self.types) :, :]
        minor = (found[..., GOING_ON] + false_alarms).sum(axis=-1)
        major = found[..., LATER_STAGE].sum(axis=-1)
        refurbished = misjudged = earned_back = np.zeros(events.failures.shape)

        rule = self.part.refurbishment
        if isinstance(rule, MinorDefect):
            refurbished = earned_back = rule.minor_accuracy * minor
            misjudged = (1 - rule.major_accuracy) * major
        elif isinstance(rule, TimeInDefect):
            in_time = found[..., WITHIN_LIMIT] + false_alarms
            refurbished = in_time.sum(axis=-1)
            prices_saved = (1 - rule.least_cost_share) * (in_time - found[..., LIMIT_USED])
            earned_back = prices_saved @ self.prices / (self._largest_earning() or 1.0)

        return PlaceCounts(
            failures=events.failures,
            defects_found=found[..., GOING_ON].sum(axis=-1) + major,
            false_alarms=false_alarms.sum(axis=-1),
            refurbished=refurbished,
            scrapped=self.upgraded + events.failures + minor + major - refurbished,
            misjudged=misjudged,
            earned_back=earned_back,
        )
