"""What the machine, each component and each part add to a stay, by the name of the column."""

from collections import defaultdict

import numpy as np

from secondhand.analytic.fleet.components import ComponentOutcome
from secondhand.analytic.fleet.parts import PartPlace, PlaceCounts
from secondhand.analytic.numerics.averages import average
from secondhand.models.distributions import Distribution
from secondhand.models.fleet import Fleet
from secondhand.models.resale import Component
from secondhand.support.arrays import Array, Values

Amounts = dict[str, Values]


def net_purchase(scenario: Fleet) -> float:
    """The mean price of a machine, less its salvage."""

    def prices(ages: Array) -> Array:
        # A component's own random age is left out, as no price that has a formula depends on it.
        own_ages = [
            item.past_age if isinstance(item.past_age, float) else ages for item in scenario.component
        ]
        return np.broadcast_to(scenario.purchase_price(ages, own_ages), ages.shape)[:, None]

    if isinstance(scenario.purchase, float):
        return scenario.purchase - scenario.salvage
    if isinstance(scenario.past_age, Distribution):
        mean = average(scenario.past_age, prices, "past_age", slice(None))
    else:
        mean = prices(np.array([scenario.past_age]))
    return float(mean.item()) - scenario.salvage


def of_machine(scenario: Fleet, *, purchase: float, customers: Values, term: float, visits: int) -> Amounts:
    """All that no upgrade or spare changes. `visits` are those of one term, and `purchase` is net."""
    return {
        "purchase_cost": purchase,
        "handling_cost": customers * scenario.handling_cost,
        "inspection_cost": customers * visits * (scenario.inspection.cost if scenario.inspection else 0.0),
        "visit": customers * visits,
        "rent": customers * term * (scenario.rent or 0.0),
    }


def of_setup(scenario: Fleet, customers: Values) -> Amounts:
    """What is due if anything at all is upgraded."""
    return {"upgrade_cost": customers * scenario.upgrade_setup_cost}


def of_component(component: Component, outcome: ComponentOutcome) -> Amounts:
    """By the number of customers less 1, and by degree of upgrade."""
    found: Amounts = defaultdict(float)
    found["upgrade_cost"] = outcome.upgrade_cost.T
    found[f"component.{component.name}.cost"] = outcome.upgrade_cost.T
    for name, claims in outcome.claims.items():
        for column in ("claim", f"component.{name}.claim"):
            found[column] = found[column] + claims.T
    for name, cost in outcome.warranty_cost.items():
        for column in ("warranty_cost", f"component.{name}.cost"):
            found[column] = found[column] + cost.T
    return dict(found)


def of_part(place: PartPlace, counts: PlaceCounts) -> Amounts:
    """By the number of customers less 1, and by reused share."""
    part = place.part
    costs = place.costs(counts)
    spares = counts.refurbished + counts.scrapped
    return {
        **costs,
        f"{part.path}.cost": np.sum(list(costs.values()), axis=0),
        f"{part.path}.failure": counts.failures,
        "failure": counts.failures,
        "defects_found": counts.defects_found,
        "false_alarm": counts.false_alarms,
        "spare": spares,
        "reused": spares * place.shares,
        "refurbished": counts.refurbished,
        "disposal": counts.scrapped,
        "waste": counts.scrapped * (part.mass or 0.0),
        "co2": counts.scrapped * (part.co2 or 0.0),
    }


def rates(scenario: Fleet, amounts: Amounts, length: Values) -> Amounts:
    """The metrics that are amounts per time, for a stay of this `length`. Those of its items add up."""
    cost = sum(amounts.get(account, 0.0) for account in scenario.accounts())
    totals = amounts | {"cost": cost, "profit": amounts.get("rent", 0.0) - cost}
    return {f"{name}_rate": amount / length for name, amount in totals.items()}
