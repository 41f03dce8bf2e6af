"""The events of a resale that may be rare and yet matter: failures under warranty and in screening."""

from secondhand.interface.rare_events import Source
from secondhand.kinds.resale.estimators import large, screening_losses
from secondhand.models.decisions import fixed
from secondhand.models.distributions import mean_of, quantile_of
from secondhand.models.distributions.strata import huge_values
from secondhand.models.resale import Block, Component, Resale
from secondhand.simulator.resale.rare_units import extreme_units
from secondhand.simulator.resale.sources import beyond_repair, in_screening
from secondhand.support.arrays import quiet

_EXTREME = 1 - 1e-6
_BEYOND = ((1 - 1e-9, 1e-6), (1 - 1e-12, 1e-9))
"""Further levels of ages and usage, each with the chance of lying above the level before."""


def _oldest(scenario: Resale, component: Component, level: float = _EXTREME) -> float:
    """About the greatest age at which it leaves the bench."""
    return quantile_of(scenario.age_of(component), level) + scenario.screening_time


def _most_failures(scenario: Resale, block: Block) -> float:
    """Where failures are rare, a bound on them."""
    beyond = sum(chance * _most_failures_at(scenario, block, level) for level, chance in _BEYOND)
    return _most_failures_at(scenario, block, _EXTREME) + beyond


def _most_failures_at(scenario: Resale, block: Block, level: float) -> float:
    """The hazard from new to the age at this level, for each visit."""
    length = scenario.length_of(block.lead)
    if not length:
        return 0.0
    if any(component.induces.get(block.name) for component in scenario.component):
        return float("inf")
    usage = scenario.usage
    wear = length * float(usage.pace(quantile_of(usage.rate, level))) if usage else length
    hazards = [
        float(
            member.life.cumulative_hazard(
                (1 - fixed(member.upgrade)) * _oldest(scenario, member, level) + wear
            )
        )
        for member in block.members
    ]
    visits, _ = scenario.visits()
    # A group fails only once one of its `needed` most reliable members has.
    return (1 + len(visits)) * sum(sorted(hazards)[: block.needed])


def _sizes(costs: dict[str, float]) -> dict[str, float]:
    """These accounts, and what they add to the totals."""
    total = sum(costs.values())
    return costs | {"cost": total, "profit": -total}


def _of_claims(scenario: Resale, block: Block) -> dict[str, Source]:
    lead = block.lead
    most = _most_failures(scenario, block)
    account = f"{block.path}.warranty_cost"
    price = large(lead.claim_cost, lead.replacement_cost)
    downtime = large(lead.repair_time)
    sizes = _sizes({"warranty_cost": price, "downtime_cost": downtime * scenario.warranty.downtime_cost})
    sizes |= {account: price, "downtime": downtime, "claims": 1.0}
    found = {block.path: Source(f"a failure of {block.name!r}", sizes, most)}
    if lead.repair_probability < 1:
        sizes = _sizes({"warranty_cost": price}) | {account: price}
        words = f"a failure of {block.name!r} that is beyond repair"
        found[beyond_repair(block.path)] = Source(words, sizes, most * (1 - lead.repair_probability))
    return found


def _of_huge_values(scenario: Resale, block: Block) -> dict[str, Source]:
    """Claims that are far dearer, or repairs that are far longer, than the usual ones."""
    lead = block.lead
    most = _most_failures(scenario, block)
    found = {}
    for key in ("claim_cost", "replacement_cost"):
        if huge := huge_values(getattr(lead, key)):
            sizes = _sizes({"warranty_cost": huge.mean}) | {f"{block.path}.warranty_cost": huge.mean}
            words = f"one of the dearest claims on {block.name!r}"
            # Discounting and the warranty's terms may have taken much of it off.
            shows_as = ("warranty_cost", huge.least / 4)
            found[f"{block.path}.{key}"] = Source(words, sizes, most * huge.chance, shows_as)
    if huge := huge_values(lead.repair_time):
        sizes = _sizes({"downtime_cost": huge.mean * scenario.warranty.downtime_cost}) | {
            "downtime": huge.mean
        }
        words = f"one of the longest repairs of {block.name!r}"
        found[f"{block.path}.repair_time"] = Source(
            words, sizes, most * huge.chance, ("downtime", huge.least)
        )
    return found


@quiet
def sources(scenario: Resale) -> dict[str, Source]:
    """By the names under which the engines count them."""
    found: dict[str, Source] = {}
    for block in scenario.blocks():
        found |= _of_claims(scenario, block) | _of_huge_values(scenario, block)
    for name, (component, chance, failures) in extreme_units(scenario).items():
        downtime_cost = mean_of(component.repair_time) * scenario.warranty.downtime_cost
        costs = {"warranty_cost": mean_of(component.claim_cost), "downtime_cost": downtime_cost}
        sizes = _sizes({account: failures * cost for account, cost in costs.items()})
        words = f"a unit so old or so heavily used that {component.name!r} fails again and again"
        found[name] = Source(words, sizes | {"claims": failures}, chance, is_out_of_reach=True)
    losses = screening_losses(scenario)
    for component in scenario.component if losses else ():
        most = float(component.life.cumulative_hazard(_oldest(scenario, component)))
        sizes = _sizes({"screening_cost": losses[component.name]})
        found[in_screening(component.name)] = Source(
            f"a failure of {component.name!r} in screening", sizes, most
        )
    return found
