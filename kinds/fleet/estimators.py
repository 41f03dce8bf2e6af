"""A fleet's metrics are ratios: of sums over machines' stays to their total length, or to a count."""

from secondhand.interface import Estimator
from secondhand.interface.engine import Columns
from secondhand.kinds.resale.estimators import large, largest
from secondhand.models.fleet import Fleet, Part
from secondhand.models.inspection import MinorDefect

_NEXT_TO_NO_SPARES = 1e-12


def with_share_bases(scenario: Fleet, columns: Columns) -> Columns:
    """The columns, and the spares that a reused share divides by: never quite 0, so that 0 of none is 0."""
    counts = ["spare", *(f"{part.path}.spare" for part in scenario.stocked_parts)]
    return columns | {f"{name}_base": columns.get(name, 0.0) + _NEXT_TO_NO_SPARES for name in counts}


def drifts(scenario: Fleet) -> dict[str, str]:
    """The columns whose mean is 0 in a steady state, and what to say if it is not."""
    found = {}
    for part in scenario.stocked_parts:
        found["stay_drift"] = (
            "The fleet still drifts after the warm-up, so these are not long-run values; raise warm_up."
        )
        found[f"{part.path}.workshop_drift"] = (
            f"The {part.name} workshop's queue keeps growing after the warm-up, so these are not long-run "
            f"values; raise warm_up, or add {part.path}.stock.benches."
        )
        found[f"{part.path}.shelf_drift"] = (
            f"The {part.name} shelf has not settled by the end of the warm-up, so these are not long-run "
            f"values; raise warm_up, or lower {part.path}.stock.harvest."
        )
    return found


def _largest_costs_of(part: Part) -> dict[str, float]:
    """The most that one event of this part adds to each account."""
    rule = part.refurbishment
    sorting = max(rule.credit, rule.error_cost) if isinstance(rule, MinorDefect) else 0.0
    return {
        "spare_cost": max(part.price, part.reused_type.price, sorting),
        "failure_cost": part.failure_penalty,
        "disposal_cost": part.disposal_cost + sorting,
        "downtime_cost": part.stock.downtime_cost * large(part.stock.lead_time) if part.stock else 0.0,
        "order_cost": part.stock.order_cost if part.stock else 0.0,
    }


def _jumps(scenario: Fleet) -> dict[str, float]:
    """The most that one rare event adds to each column. A column that is left out counts events."""
    jumps = dict.fromkeys(scenario.accounts(), 0.0)
    longest_stop = 0.0
    for component in scenario.component:
        claim = largest(component.claim_cost, component.replacement_cost)
        stop = largest(component.repair_time)
        downtime = stop * scenario.warranty.downtime_cost
        longest_stop = max(longest_stop, stop)
        jumps[f"component.{component.name}.cost"] = claim + downtime
        jumps["warranty_cost"] = max(jumps["warranty_cost"], claim)
        jumps["downtime_cost"] = max(jumps.get("downtime_cost", 0.0), downtime)
    for part in scenario.part:
        costs = _largest_costs_of(part)
        jumps[f"{part.path}.cost"] = sum(costs.values())
        jumps |= {account: max(jumps.get(account, 0.0), cost) for account, cost in costs.items()}
        if part.stock:
            longest_stop = max(longest_stop, large(part.stock.lead_time))
    jumps["cost"] = max(jumps.values())
    jumps["running"] = longest_stop
    jumps["rent"] = longest_stop * (scenario.rent or 0.0)
    jumps["profit"] = jumps["cost"] + jumps["rent"]
    jumps["waste"] = max((part.mass or 0.0 for part in scenario.part), default=0.0)
    jumps["co2"] = max((part.co2 or 0.0 for part in scenario.part), default=0.0)
    jumps["visit"] = 1.0 if scenario.may_stand_still else 0.0
    return jumps


def estimators(scenario: Fleet) -> dict[str, Estimator]:
    """An estimator for each metric."""
    jumps = _jumps(scenario)
    found = {
        "profit_rate": Estimator("profit", "length", jump=jumps["profit"], net_of="cost_rate"),
        "claim_rate": Estimator("claim", "length", jump=1, counts_failures=True),
        "failure_rate": Estimator("failure", "length", jump=1, counts_failures=True),
        "reused_share": Estimator("reused", "spare_base", jump=1),
        "availability": Estimator("running", "length", jump=jumps["running"]),
        "stay_length": Estimator("length", "stays", jump=jumps["running"]),
    }
    for part in scenario.stocked_parts:
        found[f"{part.path}.reused_share"] = Estimator(
            f"{part.path}.reused", f"{part.path}.spare_base", jump=1
        )
        for level in (f"{part.path}.shelf_parts", f"{part.path}.workshop_parts"):
            found[level] = Estimator(level)
    for name in scenario.metrics():
        column = name.removesuffix("_rate")
        found.setdefault(name, Estimator(column, "length", jump=jumps.get(column, 1.0)))
    return {name: found[name] for name in scenario.metrics()}
