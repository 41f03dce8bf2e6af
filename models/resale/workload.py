"""A rough count of the events in a resale lifecycle, to size runs and to refuse those that would not end."""

import math
from typing import TYPE_CHECKING

import numpy as np

from secondhand.models.decisions import fixed
from secondhand.models.distributions import quantile_of
from secondhand.models.resale.components import Component
from secondhand.support import limits
from secondhand.support.arrays import quiet
from secondhand.support.errors import InputError

if TYPE_CHECKING:
    from secondhand.models.resale.scenario import Resale


def _never_ending(component: Component, age: float, length: float) -> float:
    """About the chance that minimal repairs under a renewing warranty outlast the limit on events."""
    life = component.life
    claims = np.unique(np.geomspace(1, limits.EVENTS_PER_LIFECYCLE, 200).round()) - 1
    ages = life.age_at(life.cumulative_hazard(age) + claims + 1e-9)
    again = np.where(np.isfinite(ages), life.cdf(length, ages), 0.0)
    return float(np.exp(np.log(again[:-1]) @ np.diff(claims)))


def _failures(component: Component, age: float, length: float, renewing: bool) -> float:
    life, kept = component.life, component.repair.effect if component.repair else 0.0
    if component.minimally_repaired and renewing:
        return math.inf if _never_ending(component, age, length) > limits.NEVER_ENDING else 1.0
    whole_age = component.repair is not None and component.repair.model == "kijima2" and kept > 0
    if component.repairable and component.repair_probability == 1 and not whole_age:
        if renewing:
            return float(1 / life.survival(length, age))
        if kept == 0:
            return float(life.hazard_gained(age, length))
        age += (1 - kept) * length / 2
    elif component.on_failure != "replace_used":
        age = 0.0
    if renewing:
        return float(1 / life.survival(length, age))
    lives = np.minimum(life.draw(age, -np.log(np.linspace(0.005, 0.995, 100))), length)
    return float(length / lives.mean())


@quiet
def resale_events(scenario: "Resale", high: float) -> float:
    """`high` is the quantile that stands for an old unit and a heavy user."""
    screening, usage, attempts = scenario.screening_time, scenario.usage, 1.0
    rates = [quantile_of(usage.rate, share) for share in (0.5, high)] if usage else [1.0]
    most = f"{limits.EVENTS_PER_LIFECYCLE:,}"
    events = float(len(scenario.component) * (1 + len(scenario.visits()[0])))
    for block in scenario.blocks():
        counts = []
        for component in block.members:
            age = quantile_of(scenario.age_of(component), high)
            tested = float(component.life.hazard_gained(age, screening)) if screening else 0.0
            attempts *= 1.0 if component.repairable else float(np.exp(tested))
            if not max(attempts, tested) <= limits.EVENTS_PER_LIFECYCLE:
                problem = f"a unit would fail over {most} times in screening before one is sold; shorten it"
                raise InputError(problem, "screening.duration")
            events += tested
            wear = max(
                float(scenario.warranty.cover(scenario.length_of(component), rate))
                * float(usage.pace(rate) if usage else 1.0)
                for rate in rates
            )
            sold_at = (1 - fixed(component.upgrade)) * (age + screening)
            counts.append(_failures(component, sold_at, wear, scenario.warranty.renewing) if wear else 0.0)
        if not sorted(counts)[block.needed - 1] <= limits.EVENTS_PER_LIFECYCLE:
            if scenario.warranty.renewing:
                problem = f"this renewing warranty may never end: {block.name!r} can fail over {most} times"
                mend = "shorten it or stop it renewing"
            else:
                problem = f"{block.name!r} would fail over {most} times in one warranty"
                mend = "shorten it, or check the life and the past age"
            raise InputError(f"{problem}; {mend}", "warranty.length")
        events += sorted(counts)[block.needed - 1]
    return events + attempts
