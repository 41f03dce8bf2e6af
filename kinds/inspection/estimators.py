"""Inspection's metrics are ratios: of sums over cycles to their total length, or to their number."""

from secondhand.interface import Estimator
from secondhand.models.inspection import ENDINGS, Inspection, MinorDefect

DRIFTS = {
    "cycle_drift": "The plant still drifts after the warm-up, so these are not long-run values; raise stock.warm_up.",
    "workshop_drift": "The workshop's queue keeps growing, so parts counted as refurbished are piling up unused; "
    "add stock.benches or set stock.queue_limit.",
    "shelf_drift": "The shelf has not settled by the end of the warm-up; raise stock.warm_up.",
}
"""The columns of a stock whose mean is 0 in a steady state, and what to say if it is not."""


def _largest_costs(scenario: Inspection) -> dict[str, float]:
    """The most that one event adds to each account."""
    part = scenario.part
    rule = scenario.refurbishment
    sorting = max(rule.credit, rule.error_cost) if isinstance(rule, MinorDefect) else 0.0
    jumps = {
        "spare_cost": max(part.price, scenario.reused_part.price, sorting),
        "inspection_cost": scenario.inspection.cost if scenario.inspection else 0.0,
        "failure_cost": part.failure_penalty,
        "disposal_cost": part.disposal_cost + sorting,
    }
    return jumps | {"cost": max(jumps.values()), "downtime_cost": 0.0, "holding_cost": 0.0}


def estimators(scenario: Inspection) -> dict[str, Estimator]:
    """An estimator for each metric."""
    part = scenario.part
    found = {
        f"{account}_rate": Estimator(account, "length", jump=jump)
        for account, jump in _largest_costs(scenario).items()
    }
    for outcome in (*ENDINGS, "refurbished", "reused", "stockout"):
        found[f"{outcome}_share"] = Estimator(outcome, "cycles", jump=1)
    found |= {
        "failure_rate": Estimator("failed", "length", jump=1, counts_failures=True),
        "cycle_length": Estimator("length", "cycles", jump=scenario.typical_life()),
        "inspections": Estimator("inspections", "cycles", jump=1),
        "disposal_rate": Estimator("scrapped", "length", jump=1),
        "waste_rate": Estimator("scrapped", "length", jump=1, factor=part.mass or 0),
        "co2_rate": Estimator("scrapped", "length", jump=1, factor=part.co2 or 0),
        "availability": Estimator("running", "length"),
        "stockout_rate": Estimator("stockout", "length", jump=1),
        "new_parts_rate": Estimator("new_parts", "length", jump=1),
        "shelf_parts": Estimator("shelf_parts"),
        "workshop_parts": Estimator("workshop_parts"),
    }
    return {name: found[name] for name in scenario.metrics()}
