"""Checking that the methods of a user's own distribution describe one and the same distribution.

The routes lean on different methods. If these conflict, each route answers for another distribution.
"""

import numpy as np

from secondhand.models.distributions.base import Distribution, without_location
from secondhand.models.distributions.inversion import by_bisection
from secondhand.support.arrays import array, quiet
from secondhand.support.errors import InputError

_LEVELS = np.linspace(0.03, 0.97, 20)
_TOLERANCE = 0.02  # room for a distribution that interpolates a table


@quiet
def require_consistent(distribution: Distribution) -> None:
    """Refuse a distribution one of whose methods plainly contradicts its cumulative hazard."""
    distribution = without_location(distribution)
    if distribution.has_atoms:
        return
    ages = by_bisection(distribution.cumulative_hazard, -np.log1p(-_LEVELS))
    ages = ages[np.isfinite(ages) & (ages > 0)]
    if not len(ages):
        return
    hazards = array(distribution.cumulative_hazard(ages))
    rates = Distribution.hazard(distribution, ages)
    failed = -np.expm1(-hazards)
    pairs = {
        "hazard": (distribution.hazard(ages), rates),
        "age_at": (distribution.age_at(hazards), ages),
        "survival": (distribution.survival(ages), 1 - failed),
        "cdf": (distribution.cdf(ages), failed),
        "pdf": (distribution.pdf(ages), rates * (1 - failed)),
        "quantile": (distribution.quantile(failed), ages),
    }
    for method, (given, implied) in pairs.items():
        conflicts = ~np.isclose(given, implied, rtol=_TOLERANCE, atol=0)
        if conflicts.sum() > 1:  # a single one may sit on a kink
            problem = f"{method} and cumulative_hazard of {type(distribution).__name__} do not agree"
            where = f"at age {ages[conflicts][0]:.4g}"
            raise InputError(
                f"{problem} {where}; define cumulative_hazard to match, as all else follows from it"
            )
