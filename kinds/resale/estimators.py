"""Resale's metrics are plain means. What each needs is its jump: the most that one rare event adds to it."""

import numpy as np

from secondhand.interface import Estimator
from secondhand.models.decisions import fixed
from secondhand.models.distributions import Distribution, quantile_of
from secondhand.models.distributions.strata import huge_values
from secondhand.models.resale import Resale, upgrade_price

_RARE = 1e-9
_TAIL_LEVELS = np.geomspace(_RARE, 0.5, 16)


def large(*amounts: float | Distribution | None) -> float:
    """A high value of the largest of these amounts."""
    return max(quantile_of(amount or 0.0, 0.99) for amount in amounts)


def largest(*amounts: float | Distribution | None) -> float:
    """The same, unless rare values that are far larger make up some of a mean."""
    return max([large(*amounts), *(huge.mean for huge in map(huge_values, amounts) if huge)])


def _prices(scenario: Resale, level: float) -> dict[str, float]:
    """The prices for a unit whose ages all lie at this quantile."""
    components = scenario.component
    ages = [quantile_of(scenario.age_of(component), level) for component in components]
    degrees = [fixed(component.upgrade) for component in components]
    unit_age = quantile_of(scenario.past_age, level)
    purchase = scenario.purchase_price(unit_age, ages)
    screened = scenario.screening_time if scenario.has_price_function else 0.0
    upgrades = sum(
        upgrade_price(component.upgrade_cost, component.life, age + screened, degree)
        for component, age, degree in zip(components, ages, degrees, strict=True)
    )
    sale = scenario.sale_price(
        purchase, fixed(scenario.warranty.length), sum(degrees) / len(degrees), age=unit_age
    )
    return {"purchase_cost": float(purchase), "upgrade_cost": float(upgrades), "sale_price": float(sale)}


def _of_claims(scenario: Resale) -> dict[str, float]:
    jumps = {
        f"{block.path}.warranty_cost": largest(block.lead.claim_cost, block.lead.replacement_cost)
        for block in scenario.blocks()
    }
    jumps["warranty_cost"] = max(jumps.values())
    jumps["claims"] = 1.0
    jumps["no_claim_share"] = 1.0
    jumps["downtime"] = largest(*(component.repair_time for component in scenario.component))
    jumps["downtime_cost"] = jumps["downtime"] * scenario.warranty.downtime_cost
    return jumps


def screening_losses(scenario: Resale) -> dict[str, float]:
    """A high value of what each component's failure in screening costs, by its name."""
    screening = scenario.screening
    if screening is None or not scenario.screening_time:
        return {}
    fees = screening.fixed_cost + screening.cost_per_time * scenario.screening_time
    scrapping = _prices(scenario, 0.5)["purchase_cost"] + fees
    return {
        component.name: large(component.claim_cost) if component.repairable else scrapping
        for component in scenario.component
    }


def _of_visits(scenario: Resale) -> float:
    """Heavy use may end the cover early, and so cost a buyer a visit."""
    if scenario.maintenance is None or not scenario.warranty.usage_limit:
        return 0.0
    _, age_removed = scenario.visits()
    return float(scenario.maintenance.visit_cost(age_removed))


def _of_rare_ages(scenario: Resale) -> dict[str, float]:
    """One value of a discrete age may be rare, and have prices far from the others'. A function may jump anywhere."""
    ages = [scenario.past_age, *map(scenario.age_of, scenario.component)]
    if scenario.has_price_function and any(isinstance(age, Distribution) for age in ages):
        found = [_prices(scenario, level) for level in (*_TAIL_LEVELS, *(1 - _TAIL_LEVELS))]
        return {name: float(np.ptp([prices[name] for prices in found])) for name in found[0]}
    if not any(isinstance(age, Distribution) and age.has_atoms for age in ages):
        return {}
    young = _prices(scenario, _RARE)
    old = _prices(scenario, 1 - _RARE)
    return {name: abs(old[name] - young[name]) for name in young}


def estimators(scenario: Resale) -> dict[str, Estimator]:
    """An estimator for each metric."""
    jumps = _of_claims(scenario) | _of_rare_ages(scenario)
    jumps["screening_cost"] = max(screening_losses(scenario).values(), default=0.0)
    jumps["maintenance_cost"] = _of_visits(scenario)
    jumps["cost"] = max(jumps.get(name, 0.0) for name in scenario.cost_parts())
    found = {name: Estimator(name, jump=jumps.get(name, 0.0)) for name in scenario.metrics()}
    found["claims"] = Estimator("claims", jump=1.0, counts_failures=True)
    if "profit" in found:
        of_sale = jumps.get("sale_price", 0.0) if callable(scenario.sale) else 0.0
        found["profit"] = Estimator("profit", jump=max(jumps["cost"], of_sale), net_of="cost")
    return found
