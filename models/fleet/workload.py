"""A rough count of the events in a machine's stay, to size runs and to refuse those that would not end."""

import numpy as np

from secondhand.models.decisions import fixed
from secondhand.models.distributions import mean_of
from secondhand.models.fleet.parts import Part
from secondhand.models.resale import Component
from secondhand.models.resale.workload import count_failures
from secondhand.support import limits
from secondhand.support.arrays import quiet
from secondhand.support.errors import InputError

_LEVELS = np.linspace(0.025, 0.975, 20)


def _require_few_enough(failures: float, name: str) -> None:
    if not failures <= limits.EVENTS_PER_LIFECYCLE:
        problem = f"{name!r} would fail over {limits.EVENTS_PER_LIFECYCLE:,} times in one machine's stay"
        raise InputError(f"{problem}; shorten it, or check the life and the past age", "warranty.length")


@quiet
def component_failures(component: Component, past_age: float, *, term: float, customers: int) -> float:
    """About how often a component that is bought at this age fails in a stay."""
    kept = 1 - fixed(component.upgrade)
    ages = [kept * past_age]
    if component.minimally_repaired:
        while len(ages) < customers:
            ages.append(kept * (ages[-1] + term))
        failures = float(component.life.hazard_gained(np.array(ages), term).sum())
    else:
        failures = customers * count_failures(component, ages[0], term)
    _require_few_enough(failures, component.name)
    return failures


@quiet
def part_life(part: Part, stay: float) -> float:
    """About how long a spare of the shorter-lived type serves in one machine, were nothing inspected."""
    lives = []
    for part_type in (part, part.reused_type):
        quantiles = sum(stage.quantile(_LEVELS) for stage in part_type.stages)
        lives.append(float(np.minimum(quantiles, stay).mean()))
    return min(lives)


def part_spares(part: Part, *, term: float, customers: int) -> float:
    """About how many spares a part takes in a stay."""
    stay = customers * term
    failures = stay / part_life(part, stay)
    _require_few_enough(failures, part.name)
    return failures + customers * fixed(part.upgrade)


def turnover(part: Part, *, stay: float, units: int) -> float:
    """How long a stock remembers its state: a part's round trip, or the time that an order lasts."""
    stock = part.stock
    assert stock is not None
    life = part_life(part, stay)
    round_trip = life + mean_of(stock.lead_time) + mean_of(stock.refurbish_time)
    order_lasts = life * fixed(stock.order_quantity) / units
    return max(round_trip, order_lasts)
