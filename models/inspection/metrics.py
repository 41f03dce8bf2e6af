"""The names, labels and units of what an inspection scenario reports."""

from secondhand.models.scenario import Metric

ENDINGS = {
    "found_minor": "found minor",
    "found_major": "found major",
    "replaced_by_age": "replaced by age",
    "failed": "failed",
    "false_alarm": "false alarm",
}
"""The ways in which a cycle can end."""

COSTS = {
    "spare_cost_rate": "spares, less refurbishment",
    "inspection_cost_rate": "inspections",
    "failure_cost_rate": "failures",
    "disposal_cost_rate": "disposal and sorting errors",
}
DEFECTIVE_COSTS = {"defective_cost_rate": "running defective"}
STOCK_COSTS = {
    "downtime_cost_rate": "downtime",
    "holding_cost_rate": "holding stock",
    "bench_cost_rate": "benches",
    "order_cost_rate": "placing orders",
}


def of_cycles(costs: dict[str, str], per_time: str) -> dict[str, Metric]:
    """The metrics of every inspection scenario. `per_time` is the unit of a rate."""
    money = {"cost_rate": "cost"} | costs
    metrics = {name: Metric(label, f"{{money}} {per_time}") for name, label in money.items()}
    metrics["failure_rate"] = Metric("number of failures", per_time)
    metrics["cycle_length"] = Metric("cycle length", "{time}")
    metrics["inspections"] = Metric("number of inspections", "per cycle")
    metrics |= {f"{ending}_share": Metric(f"share {label}") for ending, label in ENDINGS.items()}
    metrics["refurbished_share"] = Metric("share refurbished")
    metrics["disposal_rate"] = Metric("parts scrapped", per_time)
    metrics["waste_rate"] = Metric("mass scrapped", per_time)
    metrics["co2_rate"] = Metric("CO2 of parts scrapped", per_time)
    return metrics


OF_DEFECTS = {
    "defective_share": Metric("share of time defective"),
    "cycle_cost": Metric("cost of a cycle", "{money} per cycle"),
}
"""The further metrics of a scenario with a cost for the time spent defective."""

OF_DOWNTIME = {"availability": Metric("availability")}


def of_stock(per_time: str) -> dict[str, Metric]:
    """The further metrics of a scenario with a stock."""
    return {
        "reused_share": Metric("share of fitted parts reused"),
        **OF_DOWNTIME,
        "stockout_share": Metric("share of demands that wait"),
        "stockout_rate": Metric("stock-outs", per_time),
        "new_parts_rate": Metric("new parts bought", per_time),
        "shelf_parts": Metric("parts on the shelf", "whole plant"),
        "workshop_parts": Metric("parts in the workshop", "whole plant"),
    }
