"""The best replacement age of a Weibull part that gives no warning, which needs no search.

The rate is least where h(T)·L(T) − F(T) equals the planned cost over the failure penalty, with L the mean length
of a cycle. A rising hazard gives this equation one root at most.
"""

import math

from scipy import special

from secondhand.models.distributions import PowerHazard, belongs_to
from secondhand.models.inspection import Inspection

_LAST_HAZARD = 50.0  # a replacement that so few parts live to see saves nothing
_LEAST_HAZARD = 1e-100
_SETTLED = 1e-13


def best_weibull_age(scenario: Inspection, *, tied: float) -> float | None:
    """The best age, or None for a scenario that is not this simple.

    The age is infinite unless it lowers the rate by more than the fraction `tied`.
    """
    part = scenario.part
    life = part.good
    if not belongs_to(life, PowerHazard) or not _is_plain_age_replacement(scenario):
        return None
    shape, scale = life.shape_and_scale
    planned = part.price + part.disposal_cost
    penalty = part.failure_penalty
    if shape <= 1 or penalty <= 0 or planned <= _LEAST_HAZARD * penalty * shape:
        return None

    hazard = _hazard_at_root(shape, planned / penalty)
    age: float = scale * hazard ** (1 / shape)
    rate = (planned - penalty * math.expm1(-hazard)) / (age * _fraction_served(shape, hazard))
    rate_without_age = (planned + penalty) / life.mean()
    return age if rate * (1 + tied) < rate_without_age else math.inf


def _is_plain_age_replacement(scenario: Inspection) -> bool:
    if scenario.inspection or scenario.reused or scenario.stock or scenario.part.defects:
        return False
    if scenario.discount_rate or scenario.has_downtime:
        return False
    return scenario.replacement is not None and scenario.replacement.age == "optimize"


def _fraction_served(shape: float, hazard: float) -> float:
    """L(T) / T, at the age T that has this cumulative hazard."""
    return float(math.gamma(1 + 1 / shape) * special.gammainc(1 / shape, hazard) / hazard ** (1 / shape))


def _hazard_at_root(shape: float, cost_ratio: float) -> float:
    """The cumulative hazard at the root. The left side is concave in it, so Newton's steps rise to the root."""
    hazard = cost_ratio / (shape - 1)
    while hazard < _LAST_HAZARD:
        served = _fraction_served(shape, hazard)
        left_side = shape * hazard * served + math.expm1(-hazard)
        step = (cost_ratio - left_side) / ((shape - 1) * served)
        if step <= _SETTLED * hazard:
            return hazard
        hazard += step
    return _LAST_HAZARD
