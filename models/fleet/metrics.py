"""The names, labels and units of what a fleet reports. A metric NAME_rate is the column NAME over `length`."""

from collections.abc import Sequence

from secondhand.models.fleet.parts import Part
from secondhand.models.resale import Component
from secondhand.models.scenario import Metric

PER_MACHINE = "per machine per {time}"

ACCOUNTS = {
    "purchase_cost": "purchase, less salvage",
    "handling_cost": "handling",
    "upgrade_cost": "upgrades of components, and set-up",
    "warranty_cost": "warranty claims",
    "inspection_cost": "visits",
    "spare_cost": "spares, less refurbishment",
    "failure_cost": "failures of parts",
    "disposal_cost": "disposal and sorting errors",
    "downtime_cost": "downtime",
    "holding_cost": "holding stock",
    "bench_cost": "benches",
    "order_cost": "placing orders",
}
"""The columns that add up to the cost."""

COUNTS = {
    "claim": "number of claims",
    "failure": "number of part failures",
    "visit": "number of visits",
    "defects_found": "defects found",
    "false_alarm": "false alarms",
    "spare": "spares fitted",
    "refurbished": "parts refurbished",
    "disposal": "parts scrapped",
    "waste": "mass scrapped",
    "co2": "CO2 of parts scrapped",
    "stockout": "stock-outs",
}
"""The other columns that are reported per time."""


def money_rate(label: str) -> Metric:
    """An amount of money per machine and time."""
    return Metric(label, f"{{money}} {PER_MACHINE}")


def by_item(components: Sequence[Component], parts: Sequence[Part]) -> dict[str, Metric]:
    """The cost and the failures of each component and part, and the state of each stock."""
    found = {}
    for component in components:
        path = f"component.{component.name}"
        found[f"{path}.cost_rate"] = money_rate(f"cost of {component.name}")
        found[f"{path}.claim_rate"] = Metric(f"claims on {component.name}", PER_MACHINE)
    for part in parts:
        found[f"{part.path}.cost_rate"] = money_rate(f"cost of {part.name}")
        found[f"{part.path}.failure_rate"] = Metric(f"failures of {part.name}", PER_MACHINE)
        if part.stock:
            found[f"{part.path}.reused_share"] = Metric(f"share of {part.name} spares reused")
            found[f"{part.path}.shelf_parts"] = Metric(f"{part.name} spares on the shelf", "whole fleet")
            found[f"{part.path}.workshop_parts"] = Metric(f"{part.name} parts in the workshop", "whole fleet")
    return found
