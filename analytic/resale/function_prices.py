"""The expected values of prices that are the user's own functions.

Nothing is known of their form, so each is averaged over the random ages by a rule that finds its jumps.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from secondhand.analytic.numerics.distinct import distinct_rows
from secondhand.analytic.resale.averages import average_over
from secondhand.analytic.resale.before_sale import (
    ages_in_purchase_price,
    purchase_price,
    scrapping_components,
    units_scrapped,
)
from secondhand.analytic.resale.cases import Cases, StandInAges
from secondhand.analytic.resale.cuts import cuts_before_sale
from secondhand.analytic.resale.jump_averages import average_across_jumps
from secondhand.analytic.resale.stand_in_ages import fit_ages, prices_at
from secondhand.models.distributions import Distribution
from secondhand.models.resale import Component, upgrade_price
from secondhand.models.resale.price_functions import SALE_SIGNATURE, UPGRADE_SIGNATURE
from secondhand.support.arrays import Array

_MEAN_DEGREE = "mean degree"  # no path of the scenario; it only carries the number along with its row


class _Price(NamedTuple):
    """A function of the user's, and the random ages that it depends on."""

    key: str
    inputs: Mapping[str, Distribution]
    at_ages: Callable[[Cases], Array]

    def mean(self, cases: Cases) -> Array:
        if stand_in := cases.stand_in_ages.get(self.key):
            (path,) = self.inputs
            return np.asarray(prices_at(stand_in.ages, path, self.at_ages, cases) @ stand_in.weights)
        return average_across_jumps(self.inputs, self.at_ages, cases)


def expected_purchase(cases: Cases) -> dict[str, Array]:
    """What a purchase function asks for the unit that is sold, and for those scrapped in screening."""
    unit_age = cases.random_inputs({"past_age"})
    scrapping_ages = {cases.age_path(component) for component in scrapping_components(cases)}
    own_ages = cases.random_inputs(scrapping_ages - {"past_age"})

    def scrapped(settled: Cases) -> dict[str, Array]:
        return {"units": units_scrapped(settled), "error": np.zeros(settled.count)}

    def price_of_scrapped(aged: Cases) -> Array:
        cuts = partial(cuts_before_sale, scrapping_components(aged))
        units = average_over(own_ages, scrapped, aged, names=["units", "error"], cuts=cuts)["units"]
        return np.asarray(purchase_price(aged) * units)

    lost = np.zeros(cases.count)
    if scrapping_ages:
        lost = average_across_jumps(unit_age, price_of_scrapped, cases)
    return {"purchase_cost": average_across_jumps(unit_age, purchase_price, cases), "screening_cost": lost}


def expected_upgrades(cases: Cases, components: Sequence[Component]) -> Array:
    """The cost of upgrading those of the components whose price is a function."""
    total = np.zeros(cases.count)
    for component in components:
        if not callable(component.upgrade_cost):
            continue
        price = _upgrade_price(cases, component)
        if not price.inputs or price.key in cases.stand_in_ages:
            total += price.mean(cases)
            continue
        # A search asks for the same upgrade under many warranties.
        distinct, places = distinct_rows(cases.degree(component), cases.screening_time)
        total += price.mean(cases.take(distinct))[places]
    return total


def expected_sale(cases: Cases, mean_degree: Array) -> Array:
    """What a sale function gives. It need not be linear in the purchase price, so no mean can stand for that."""
    return _sale_price(cases).mean(cases.with_values({_MEAN_DEGREE: mean_degree}))


def stand_in_ages(probes: Cases) -> dict[str, StandInAges]:
    """Ages for those functions that have them, by key. The `probes` must range over all the open decisions."""
    components = probes.scenario.component
    prices = [_upgrade_price(probes, item) for item in components if callable(item.upgrade_cost)]
    if callable(probes.scenario.sale):
        prices.append(_sale_price(probes))
    mean_degree = np.mean([probes.degree(component) for component in components], axis=0)
    probes = probes.with_values({_MEAN_DEGREE: mean_degree})
    found = {}
    for price in prices:
        if len(price.inputs) == 1:
            ((path, distribution),) = price.inputs.items()
            if ages := fit_ages(path, distribution, price.at_ages, probes):
                found[price.key] = ages
    return found


def _upgrade_price(cases: Cases, component: Component) -> _Price:
    assert callable(component.upgrade_cost)
    takes_age = "age" in UPGRADE_SIGNATURE.arguments(component.upgrade_cost).names

    def price(aged: Cases) -> Array:
        age = aged.past_age(component) + aged.screening_time if takes_age else np.nan
        return upgrade_price(component.upgrade_cost, component.life, age, aged.degree(component))

    inputs = cases.random_inputs({cases.age_path(component)}) if takes_age else {}
    return _Price(f"component.{component.name}.upgrade_cost", inputs, price)


def _sale_price(cases: Cases) -> _Price:
    scenario = cases.scenario
    assert callable(scenario.sale)
    asked = SALE_SIGNATURE.arguments(scenario.sale).names
    ages = ages_in_purchase_price(cases) if "purchase" in asked else set()
    if "age" in asked:
        ages = ages | {"past_age"}

    def price(aged: Cases) -> Array:
        purchase = purchase_price(aged) if "purchase" in asked else np.nan
        age = aged.get("past_age", scenario.past_age) if "age" in asked else np.nan
        return np.asarray(
            scenario.sale_price(purchase, aged.warranty_length, aged.values[_MEAN_DEGREE], age=age)
        )

    return _Price("sale", cases.random_inputs(ages), price)
