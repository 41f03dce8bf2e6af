"""The events of a fleet that may be rare and yet matter: failures of its components and of its parts."""

import math

from secondhand.interface.rare_events import Source
from secondhand.kinds.resale.estimators import large
from secondhand.kinds.resale.extremes import of_extreme_units, of_huge_values
from secondhand.models.decisions import fixed
from secondhand.models.distributions import Distribution, quantile_of
from secondhand.models.fleet import Fleet, Part
from secondhand.models.resale import Component
from secondhand.support.arrays import quiet

_EXTREME = 1 - 1e-6
_MOST_CUSTOMERS = 10  # times those planned, as a policy may keep a machine for longer


def _is_possible(scenario: Fleet, life: Distribution, past_age: float | Distribution) -> bool:
    """Whether a life can end within the longest stay."""
    stay = _MOST_CUSTOMERS * fixed(scenario.customers) * scenario.term
    return bool(life.cumulative_hazard(quantile_of(past_age, _EXTREME) + stay) > 0)


def _source(name: str, path: str, costs: dict[str, float], *, counted_as: str, is_possible: bool) -> Source:
    total = sum(costs.values())
    sizes = costs | {"cost": total, "profit": -total, f"{path}.cost": total}
    sizes |= {counted_as: 1.0, f"{path}.{counted_as}": 1.0}
    return Source(f"a failure of {name!r}", sizes, math.inf if is_possible else 0.0)


def _of_component(scenario: Fleet, component: Component) -> Source:
    costs = {
        "warranty_cost": large(component.claim_cost, component.replacement_cost),
        "downtime_cost": large(component.repair_time) * scenario.warranty.downtime_cost,
    }
    past_age = scenario.past_age if component.past_age is None else component.past_age
    is_induced = any(other.induces.get(component.name) for other in scenario.component)
    can_fail = is_induced or _is_possible(scenario, component.life, past_age)
    is_possible = can_fail and scenario.cover_of(component) > 0
    return _source(
        component.name, f"component.{component.name}", costs, counted_as="claim", is_possible=is_possible
    )


def _of_part(scenario: Fleet, part: Part) -> Source:
    is_possible = any(
        all(_is_possible(scenario, stage, scenario.past_age) for stage in part_type.stages)
        for part_type in (part, part.reused_type)
    )
    costs = {"failure_cost": part.failure_penalty}
    return _source(part.name, part.path, costs, counted_as="failure", is_possible=is_possible)


@quiet
def sources(scenario: Fleet) -> dict[str, Source]:
    """By the names under which the engines count them."""
    found = {f"component.{item.name}": _of_component(scenario, item) for item in scenario.component}
    for item in scenario.component:
        path = f"component.{item.name}"
        found |= of_huge_values(scenario, item, path, most=found[path].most_expected, account="cost")
    found |= of_extreme_units(scenario)
    return found | {part.path: _of_part(scenario, part) for part in scenario.part}
