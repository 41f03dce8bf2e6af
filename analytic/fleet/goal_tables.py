"""What each choice adds to a goal and to its limits, tabulated over the calendars of one region.

Given the calendar and the customers, every rate is a sum over components and parts. So the goal plus any
multiples of the limits' excesses (a Lagrangian) is least when each item is chosen by itself, and that least
value is a lower bound for every policy within the limits.
"""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from secondhand.analytic.fleet import amounts
from secondhand.analytic.fleet.calendar_scan import SCAN_TOLERANCE
from secondhand.analytic.fleet.choices import DEGREES, share_axis
from secondhand.analytic.fleet.components import ComponentStay
from secondhand.analytic.fleet.mesh import VisitCalendar
from secondhand.analytic.fleet.parts import PartPlace
from secondhand.analytic.numerics.search import Axis, axis_of
from secondhand.models.decisions import fixed
from secondhand.models.fleet import Fleet, Part
from secondhand.models.goal import Limit
from secondhand.models.resale import Component
from secondhand.support.arrays import Array, Values

SHARE = "reused_share"
"""The one metric that is no sum over the items."""


class Mode(NamedTuple):
    """A way to treat one item, within which its amounts are continuous: one decision takes `values`."""

    path: str
    values: Array
    upgraded: bool
    given: Mapping[str, int]
    """The item's other decision, if it has one."""


def _stretches(axis: Axis) -> list[Array]:
    return [axis.points] if axis.continuous else [np.array([point]) for point in axis.points]


def _component_modes(component: Component) -> list[Mode]:
    stretches = _stretches(axis_of(component.upgrade_options(), DEGREES))
    if stretches[0][0] == 0 and len(stretches[0]) > 1:  # a price may jump at 0
        stretches = np.split(stretches[0], [1])
    return [Mode(f"component.{component.name}.upgrade", some, bool(some[0]), {}) for some in stretches]


def _part_modes(part: Part) -> list[Mode]:
    upgrades = [int(fixed(upgrade)) for upgrade in part.upgrade_options().among]
    stretches = _stretches(share_axis(part.reused.share if part.reused else None))
    return [
        Mode(f"{part.path}.reused.share", shares, bool(upgrade), {f"{part.path}.upgrade": upgrade})
        for upgrade, shares in product(upgrades, stretches)
    ]


def _limited(limit: Limit, metrics: Mapping[str, Values], found: amounts.Amounts) -> Values:
    """What an item adds to a limited metric. A limit on the share is one on reused spares less their quota."""
    if limit.metric == SHARE:
        return found.get("reused", 0.0) - limit.bound * found.get("spare", 0.0)
    return metrics.get(limit.metric, 0.0)


class CalendarTerms(NamedTuple):
    """Terms by number of customers, by value, and last by what they add to: the goal, then each excess."""

    machine: Array
    setup: Array
    items: list[list[Array]]
    """By item and mode."""


class GoalTerms:
    """Computes the terms of a fleet's goal and limits."""

    def __init__(self, scenario: Fleet) -> None:
        self._scenario = scenario
        self._aim = scenario.aim()
        self._purchase = amounts.net_purchase(scenario)
        self._component_modes = [_component_modes(component) for component in scenario.component]
        self._part_modes = [_part_modes(part) for part in scenario.part]
        self.modes = self._component_modes + self._part_modes
        self._components: dict[tuple[float, int], list[list[Array]]] = {}

    def at(self, calendar: VisitCalendar, most_customers: int) -> CalendarTerms:
        """The terms for stays of 1 up to so many customers."""
        scenario = self._scenario
        customers = np.arange(1.0, most_customers + 1)[:, None]
        length = customers * calendar.term
        of_machine = amounts.of_machine(
            scenario, purchase=self._purchase, customers=customers, term=calendar.term, visits=calendar.visits
        )
        machine = self._terms(of_machine, length, others={"availability": 1.0, "stay_length": length})
        machine += [0.0, *(0.0 if limit.metric == SHARE else limit.excess(0.0) for limit in self._aim.limits)]

        key = (calendar.term, most_customers)
        if key not in self._components:
            self._components[key] = [
                self._of_component(component, modes, calendar.term, length)
                for component, modes in zip(scenario.component, self._component_modes, strict=True)
            ]
        parts = [
            [self._of_part(part, mode, calendar, length) for mode in modes]
            for part, modes in zip(scenario.part, self._part_modes, strict=True)
        ]
        setup = self._terms(amounts.of_setup(scenario, customers), length)
        return CalendarTerms(machine, setup, self._components[key] + parts)

    def _of_component(
        self, component: Component, modes: Sequence[Mode], term: float, length: Array
    ) -> list[Array]:
        stay = ComponentStay(self._scenario, component, term, len(length))
        outcomes = [stay.outcome(mode.values, rough=True) for mode in modes]
        return [self._terms(amounts.of_component(component, outcome), length) for outcome in outcomes]

    def _of_part(self, part: Part, mode: Mode, calendar: VisitCalendar, length: Array) -> Array:
        place = PartPlace(part, self._scenario.past_age, mode.values, upgraded=mode.upgraded)
        counts = place.counts_for_search(calendar, len(length), tolerance=SCAN_TOLERANCE)
        return self._terms(amounts.of_part(place, counts), length)

    def _terms(self, found: amounts.Amounts, length: Array, others: Mapping[str, Values] = {}) -> Array:
        """A choice that has no finite cost adds infinity to the goal."""
        aim = self._aim
        metrics = amounts.rates(self._scenario, found, length) | dict(others)
        nothing = 0 * (metrics["cost_rate"] + length)
        goal = sum(aim.sign * weight * metrics.get(name, 0.0) for name, weight in aim.weights.items())
        excesses = [limit.excess_per_unit * _limited(limit, metrics, found) for limit in aim.limits]
        terms = np.stack([nothing + term for term in (goal, *excesses)], axis=-1)
        terms[~np.isfinite(terms).all(axis=-1)] = [np.inf, *(0.0 for _ in excesses)]
        return terms
