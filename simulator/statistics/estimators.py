"""How each metric is read from the columns that the engines fill."""

from typing import NamedTuple

from secondhand.models.decisions import fixed
from secondhand.models.distributions import Distribution, quantile_of
from secondhand.models.inspection import Inspection, MinorDefect
from secondhand.models.ownership import Ownership
from secondhand.models.resale import Resale, upgrade_price
from secondhand.models.scenario import Scenario


class Measure(NamedTuple):
    column: str
    per: str | None = None
    """With this, the metric is a ratio of two columns' sums, never a mean of ratios."""
    jump: float = 0.0
    """About the most that one event adds to the column. It tells what a run that saw no such event can miss."""
    factor: float = 1.0


FAILURES = ("claims", "failures", "failure_rate")
"""These are hardly ever 0 by design, so a run that saw none was too short."""

DRIFTS = {
    "cycle_drift": "The plant still drifts after the warm-up, so these are not long-run values; raise stock.warm_up.",
    "workshop_drift": "The workshop's queue keeps growing, so parts counted as refurbished are piling up unused; "
    "add stock.benches or set stock.queue_limit.",
    "shelf_drift": "The shelf has not settled by the end of the warm-up; raise stock.warm_up.",
}
"""Columns whose mean is 0 in a steady state, and what to say if it is not."""


def _prices(scenario: Resale, share: float) -> dict[str, float]:
    """The prices for a unit whose ages all lie at this quantile."""
    parts = scenario.component
    ages, degrees = (
        [quantile_of(scenario.age_of(part), share) for part in parts],
        [fixed(p.upgrade) for p in parts],
    )
    purchase = scenario.purchase_price(quantile_of(scenario.past_age, share), ages)
    upgrades = (
        upgrade_price(p.upgrade_cost, p.life, age, d) for p, age, d in zip(parts, ages, degrees, strict=True)
    )
    sale = scenario.sale_price(purchase, fixed(scenario.warranty.length), sum(degrees) / len(parts))
    return {"purchase_cost": float(purchase), "upgrade_cost": float(sum(upgrades)), "sale_price": float(sale)}


def _resale(scenario: Resale) -> dict[str, Measure]:
    def large(*amounts: float | Distribution | None) -> float:
        return max(quantile_of(amount or 0.0, 0.99) for amount in amounts)

    blocks, parts = scenario.blocks(), scenario.component
    jumps = {f"{b.path}.warranty_cost": large(b.lead.claim_cost, b.lead.replacement_cost) for b in blocks}
    jumps |= {"warranty_cost": max(jumps.values()), "claims": 1.0, "no_claim_share": 1.0}
    jumps["downtime"] = large(*(part.repair_time for part in parts))
    jumps["downtime_cost"] = jumps["downtime"] * scenario.warranty.downtime_cost
    if scenario.screening and scenario.screening_time:
        fees = scenario.screening.fixed_cost + scenario.screening.cost_per_time * scenario.screening_time
        scrapping = _prices(scenario, 0.5)["purchase_cost"] + fees
        jumps["screening_cost"] = large(
            *(part.claim_cost if part.repairable else scrapping for part in parts)
        )
    if scenario.maintenance and scenario.warranty.usage_limit:  # heavy use may cost a buyer a visit
        jumps["maintenance_cost"] = float(scenario.maintenance.visit_cost(scenario.visits()[1]))
    ages = (scenario.past_age, *map(scenario.age_of, parts))
    if any(isinstance(age, Distribution) and age.has_atoms for age in ages):  # one of the ages may be rare
        young, old = _prices(scenario, 1e-9), _prices(scenario, 1 - 1e-9)
        jumps |= {name: abs(old[name] - young[name]) for name in young}
    jumps["cost"] = jumps["profit"] = max(jumps.get(name, 0.0) for name in scenario.cost_parts())
    return {name: Measure(name, jump=jumps.get(name, 0.0)) for name in scenario.metrics()}


def _ownership(scenario: Ownership) -> dict[str, Measure]:
    jumps = {
        "repair_cost": max(scenario.repair_cost, scenario.warranty.repair_cost),
        "overhaul_cost": scenario.overhaul.cost if scenario.overhaul else 0.0,
        "replacement_cost": scenario.replacement.cost if scenario.replacement else 0.0,
        "salvage_credit": float(scenario.salvage_values()[:, 1:].max()),
    }
    jumps["cost"] = max(jumps.values())
    return {name: Measure(name, jump=jumps.get(name, 1.0)) for name in scenario.metrics()}


def _inspection(scenario: Inspection) -> dict[str, Measure]:
    part, rule = scenario.part, scenario.refurbishment
    sorting = max(rule.credit, rule.error_cost) if isinstance(rule, MinorDefect) else 0.0
    jumps = {
        "spare_cost": max(part.price, scenario.reused_part.price, sorting),
        "inspection_cost": scenario.inspection.cost if scenario.inspection else 0.0,
        "failure_cost": part.failure_penalty,
        "disposal_cost": part.disposal_cost + sorting,
    }
    jumps["cost"] = max(jumps.values())
    jumps |= {"downtime_cost": 0.0, "holding_cost": 0.0}
    measures = {f"{column}_rate": Measure(column, "length", jump) for column, jump in jumps.items()}
    measures |= {
        "failure_rate": Measure("failed", "length", 1),
        "cycle_length": Measure("length", "cycles", scenario.typical_life()),
        "inspections": Measure("inspections", "cycles", 1),
        "disposal_rate": Measure("scrapped", "length", 1),
        "waste_rate": Measure("scrapped", "length", 1, part.mass or 0),
        "co2_rate": Measure("scrapped", "length", 1, part.co2 or 0),
        "availability": Measure("running", "length"),
        "stockout_rate": Measure("stockout", "length", 1),
        "new_parts_rate": Measure("new_parts", "length", 1),
        "shelf_parts": Measure("shelf_parts"),
        "workshop_parts": Measure("workshop_parts"),
    }
    return {
        name: measures.get(name, Measure(name.removesuffix("_share"), "cycles", 1))
        for name in scenario.metrics()
    }


def measures(scenario: Scenario) -> dict[str, Measure]:
    if isinstance(scenario, Resale):
        return _resale(scenario)
    if isinstance(scenario, Ownership):
        return _ownership(scenario)
    assert isinstance(scenario, Inspection)
    return _inspection(scenario)
