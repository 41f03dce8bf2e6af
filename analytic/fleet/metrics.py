"""The metrics of a settled fleet: what a machine's stay brings, per unit of its length."""

from collections import defaultdict

import numpy as np

from secondhand.analytic.fleet.components import ComponentStay
from secondhand.analytic.fleet.mesh import VisitCalendar
from secondhand.analytic.fleet.parts import PartPlace
from secondhand.analytic.fleet.scope import require_formula
from secondhand.analytic.numerics.averages import average
from secondhand.models.decisions import fixed
from secondhand.models.distributions import Distribution
from secondhand.models.fleet import Fleet, Part
from secondhand.models.resale import Component
from secondhand.support.arrays import Array, quiet


@quiet
def evaluate(scenario: Fleet) -> dict[str, float]:
    """The expected value of every metric, for a scenario with no open decision."""
    require_formula(scenario)
    calendar = VisitCalendar.of(scenario.inspection, scenario.term)
    contributions = [_of_machine(scenario, calendar)]
    contributions += [_of_component(scenario, component) for component in scenario.component]
    contributions += [_of_part(scenario, part, calendar) for part in scenario.part]
    stay: dict[str, float] = defaultdict(float)
    for contribution in contributions:
        for name, amount in contribution.items():
            stay[name] += amount

    length = scenario.customer_count * scenario.term
    stay["cost"] = sum(stay[account] for account in scenario.accounts())
    stay["rent"] = (scenario.rent or 0.0) * length
    stay["profit"] = stay["rent"] - stay["cost"]
    found = {f"{name}_rate": amount / length for name, amount in stay.items()}
    found["reused_share"] = stay["reused"] / stay["spare"] if stay["spare"] else 0.0
    found["availability"] = 1.0
    found["stay_length"] = length
    return {name: float(found[name]) for name in scenario.metrics()}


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


def _of_machine(scenario: Fleet, calendar: VisitCalendar) -> dict[str, float]:
    customers = scenario.customer_count
    visits = customers * calendar.visits
    is_upgraded = any(fixed(degree) for degree in scenario.upgrades().values())
    return {
        "purchase_cost": net_purchase(scenario),
        "handling_cost": customers * scenario.handling_cost,
        "upgrade_cost": customers * scenario.upgrade_setup_cost if is_upgraded else 0.0,
        "inspection_cost": visits * scenario.inspection.cost if scenario.inspection else 0.0,
        "visit": visits,
    }


def _of_component(scenario: Fleet, component: Component) -> dict[str, float]:
    stay = ComponentStay(scenario, component, scenario.term, scenario.customer_count)
    outcome = stay.outcome(np.array([fixed(component.upgrade)], dtype=float))
    found: dict[str, float] = defaultdict(float)
    found["upgrade_cost"] = outcome.upgrade_cost[0, -1]
    found[f"component.{component.name}.cost"] = outcome.upgrade_cost[0, -1]
    for name, claims in outcome.claims.items():
        found["claim"] += claims[0, -1]
        found[f"component.{name}.claim"] += claims[0, -1]
    for name, cost in outcome.warranty_cost.items():
        found["warranty_cost"] += cost[0, -1]
        found[f"component.{name}.cost"] += cost[0, -1]
    return found


def _of_part(scenario: Fleet, part: Part, calendar: VisitCalendar) -> dict[str, float]:
    shares = np.array([part.reused_share], dtype=float)
    place = PartPlace(part, scenario.past_age, shares, upgraded=bool(fixed(part.upgrade)))
    counts = place.counts(calendar, scenario.customer_count)
    costs = place.costs(counts)
    spares = counts.refurbished + counts.scrapped
    found = costs | {
        f"{part.path}.cost": np.sum(list(costs.values()), axis=0),
        f"{part.path}.failure": counts.failures,
        "failure": counts.failures,
        "defects_found": counts.defects_found,
        "false_alarm": counts.false_alarms,
        "spare": spares,
        "reused": spares * part.reused_share,
        "refurbished": counts.refurbished,
        "disposal": counts.scrapped,
        "waste": counts.scrapped * (part.mass or 0.0),
        "co2": counts.scrapped * (part.co2 or 0.0),
    }
    return {name: float(by_stay[-1, 0]) for name, by_stay in found.items()}
