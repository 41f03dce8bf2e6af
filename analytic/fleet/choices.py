"""The best upgrades and reused shares for a given calendar.

Given the calendar and the number of customers, components and parts are tied only by the set-up cost. So each
is chosen by itself, and the sum is set against upgrading nothing.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from secondhand.analytic.fleet.amounts import net_purchase
from secondhand.analytic.fleet.components import ComponentStay
from secondhand.analytic.fleet.mesh import VisitCalendar
from secondhand.analytic.fleet.parts import PartPlace
from secondhand.analytic.numerics.search import TIED, Axis, axis_of, minimise
from secondhand.models.decisions import Among, Between, Setting, fixed, span
from secondhand.models.fleet import Fleet, Part
from secondhand.models.inspection import MinorDefect
from secondhand.models.resale import Component
from secondhand.support.arrays import Array

DEGREES = 33
_SHARES = np.array([0, 0.002, 0.1, 0.25, 0.4, 0.55, 0.7, 0.85, 0.998, 1])
_ZOOMED_SHARES = 13
_ZOOMS = 3


class PricedChoice(NamedTuple):
    """The least cost, and the decisions that give it by path, for each of some numbers of customers."""

    cost: Array
    values: dict[str, Array]

    def or_cheaper(self, other: "PricedChoice") -> "PricedChoice":
        """This one, except where the other is plainly cheaper."""
        wins = other.cost + TIED * np.abs(other.cost) < self.cost
        values = {path: np.where(wins, other.values[path], own) for path, own in self.values.items()}
        return PricedChoice(np.where(wins, other.cost, self.cost), values)


class ItemChoices(NamedTuple):
    """For one component or part: the best with no upgrade, infinite if that is not allowed, and the best of all."""

    left_alone: PricedChoice
    best: PricedChoice


class BestChoices:
    """Finds the best of all the decisions that are not the calendar's."""

    def __init__(self, scenario: Fleet) -> None:
        self.scenario = scenario
        self.net_purchase = net_purchase(scenario)
        self._components: dict[tuple[float, tuple[int, ...]], list[ItemChoices]] = {}

    def cost_rates(
        self, calendar: VisitCalendar, customers: Array, *, tolerance: float, zoom: bool
    ) -> PricedChoice:
        """The least cost rate for each number of `customers`. Without `zoom`, shares are kept to a grid."""
        scenario = self.scenario
        items = self._of_components(calendar.term, customers)
        items = items + [self._of_part(part, calendar, customers, tolerance, zoom) for part in scenario.part]
        left_alone = _together([item.left_alone for item in items], 0.0)
        upgraded = _together([item.best for item in items], customers * scenario.upgrade_setup_cost)
        cost, values = left_alone.or_cheaper(upgraded)
        cost = cost + self._common_cost(calendar.visits, customers)
        return PricedChoice(cost / (customers * calendar.term), values)

    def lower_bound(self, visits: int, term: float, customers: Array) -> float:
        """A cost rate that no calendar with this term and at least these visits can beat."""
        if any(_may_earn(part) for part in self.scenario.part):
            return -math.inf
        components = sum(item.best.cost for item in self._of_components(term, customers))
        return float(np.min((components + self._common_cost(visits, customers)) / (customers * term)))

    def _common_cost(self, visits: int, customers: Array) -> Array:
        scenario = self.scenario
        visit_cost = scenario.inspection.cost if scenario.inspection else 0.0
        return self.net_purchase + customers * (scenario.handling_cost + visits * visit_cost)

    def _of_components(self, term: float, customers: Array) -> list[ItemChoices]:
        """Visits do nothing to components, so one answer serves every interval."""
        key = (term, tuple(customers.tolist()))
        if key not in self._components:
            self._components[key] = [
                self._of_component(item, term, customers) for item in self.scenario.component
            ]
        return self._components[key]

    def _of_component(self, component: Component, term: float, customers: Array) -> ItemChoices:
        path = f"component.{component.name}.upgrade"
        stay = ComponentStay(self.scenario, component, term, int(customers.max()))

        def cost(cases: Array, points: Array) -> Array:
            degrees, places = np.unique(points[:, 0], return_inverse=True)
            return _infinite_if_nan(stay.outcome(degrees, rough=True).cost[places, customers[cases] - 1])

        count = len(customers)
        axis = axis_of(component.upgrade_options(), DEGREES)
        least = minimise(cost, [axis], count, precision=1e-3)
        best = PricedChoice(least.value, {path: least.point[:, 0]})
        if axis.points[0] > 0:
            return ItemChoices(_ruled_out(best), best)
        left_alone = PricedChoice(cost(np.arange(count), np.zeros((count, 1))), {path: np.zeros(count)})
        return ItemChoices(left_alone, best)

    def _of_part(
        self, part: Part, calendar: VisitCalendar, customers: Array, tolerance: float, zoom: bool
    ) -> ItemChoices:
        def costs(shares: Array, upgrade: float) -> Array:
            place = PartPlace(part, self.scenario.past_age, shares, upgraded=bool(upgrade))
            counts = place.counts_for_search(calendar, int(customers.max()), tolerance=tolerance)
            return np.asarray(np.sum(list(place.costs(counts).values()), axis=0)[customers - 1])

        def with_best_share(upgrade: float) -> PricedChoice:
            shares, continuous = share_axis(part.reused.share if part.reused else None)
            by_share = costs(shares, upgrade)
            for _ in range(_ZOOMS if zoom and continuous else 0):
                places = by_share.argmin(axis=1)
                if set(places) <= {0, len(shares) - 1}:
                    break
                shares = _zoomed(shares, places)
                by_share = costs(shares, upgrade)
            values = {
                f"{part.path}.upgrade": np.full(len(customers), upgrade),
                f"{part.path}.reused.share": shares[by_share.argmin(axis=1)],
            }
            return PricedChoice(by_share.min(axis=1), values)

        upgrades = [fixed(upgrade) for upgrade in part.upgrade_options().among]
        options = [with_best_share(upgrade) for upgrade in upgrades]
        best = options[0].or_cheaper(options[-1])
        return ItemChoices(options[0] if upgrades[0] == 0 else _ruled_out(best), best)


def _may_earn(part: Part) -> bool:
    """Whether a part that is taken out could bring in more than its spare costs."""
    cheapest = min(part.price, part.reused_type.price)
    if isinstance(part.refurbishment, MinorDefect):
        return part.refurbishment.credit > cheapest
    return part.refurbishment is not None and part.price != part.reused_type.price


def share_axis(share: Setting | None) -> Axis:
    """The reused shares that are scanned."""
    if isinstance(share, Among):
        return axis_of(share, 0)
    low, high = span(0.0 if share is None else share, 1)
    if low == high:
        return axis_of(Between(between=(low, high)), 2)
    return Axis(np.append(low + (high - low) * _SHARES[:-1], high), continuous=True)


def _zoomed(shares: Array, places: Array) -> Array:
    """Finer grids between the neighbours of these places."""
    before = shares[np.maximum(places - 1, 0)]
    after = shares[np.minimum(places + 1, len(shares) - 1)]
    return np.unique(np.linspace(before, after, _ZOOMED_SHARES))


def _infinite_if_nan(costs: Array) -> Array:
    return np.where(np.isnan(costs), np.inf, costs)


def _ruled_out(choice: PricedChoice) -> PricedChoice:
    return PricedChoice(np.full(len(choice.cost), np.inf), choice.values)


def _together(choices: Sequence[PricedChoice], setup_cost: Array | float) -> PricedChoice:
    values = {path: by_count for choice in choices for path, by_count in choice.values.items()}
    return PricedChoice(np.sum([choice.cost for choice in choices], axis=0) + setup_cost, values)
