"""The expected values of prices that are the user's own functions.

Nothing is known of their form, so each is averaged over the random ages by a rule that finds its jumps.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from secondhand.analytic.resale.averages import average_over
from secondhand.analytic.resale.before_sale import (
    ages_in_purchase_price,
    purchase_price,
    scrapping_components,
    units_scrapped,
)
from secondhand.analytic.resale.cases import Cases
from secondhand.analytic.resale.jump_averages import average_across_jumps
from secondhand.models.resale import Component, upgrade_price
from secondhand.models.resale.price_functions import SALE_SIGNATURE, UPGRADE_SIGNATURE
from secondhand.support.arrays import Array

_MEAN_DEGREE = "mean degree"  # no path of the scenario; it only carries the number along with its row


def expected_purchase(cases: Cases) -> dict[str, Array]:
    """What a purchase function asks for the unit that is sold, and for those scrapped in screening."""
    unit_age = cases.random_inputs({"past_age"})
    scrapping_ages = {cases.age_path(component) for component in scrapping_components(cases)}
    own_ages = cases.random_inputs(scrapping_ages - {"past_age"})

    def scrapped(settled: Cases) -> dict[str, Array]:
        return {"units": units_scrapped(settled), "error": np.zeros(settled.count)}

    def price_of_scrapped(aged: Cases) -> Array:
        units = average_over(own_ages, scrapped, aged, names=["units", "error"])["units"]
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
        ages = set()
        if "age" in UPGRADE_SIGNATURE.arguments(component.upgrade_cost).names:
            ages = {cases.age_path(component)}
        inputs = cases.random_inputs(ages)
        price = partial(_upgrade, component, ages)
        if not inputs:
            total += price(cases)
            continue
        # A search asks for the same upgrade under many warranties.
        settings = np.column_stack([cases.degree(component), cases.screening_time])
        _, distinct, places = np.unique(settings, axis=0, return_index=True, return_inverse=True)
        total += average_across_jumps(inputs, price, cases.take(distinct))[places.ravel()]
    return total


def _upgrade(component: Component, ages: set[str], cases: Cases) -> Array:
    age = cases.past_age(component) + cases.screening_time if ages else np.nan
    return upgrade_price(component.upgrade_cost, component.life, age, cases.degree(component))


def expected_sale(cases: Cases, mean_degree: Array) -> Array:
    """What a sale function gives. It need not be linear in the purchase price, so no mean can stand for that."""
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

    return average_across_jumps(
        cases.random_inputs(ages), price, cases.with_values({_MEAN_DEGREE: mean_degree})
    )
