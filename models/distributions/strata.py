"""An amount's values in strata, so that the rare ones can be told from the rest."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from secondhand.models.distributions.base import Distribution
from secondhand.support.arrays import Array, quiet

_TAIL = np.arange(1, 28, dtype=float)  # to a chance of 1e-12
_HUGE = 1000
"""Times the mean."""
_LEAST_SHARE = 0.01


class Strata(NamedTuple):
    """Stretches of the unit exponential variate that an amount is drawn from. The last has no end."""

    starts: Array
    chances: Array
    values: Array
    """The amount in the middle of each."""


class HugeValues(NamedTuple):
    """Values far above an amount's mean: about the least of them, their own mean, and their chance."""

    least: float
    mean: float
    chance: float


@lru_cache(maxsize=256)
@quiet
def strata_of(amount: Distribution) -> Strata:
    """A stratum for each point mass, and ever rarer ones for the upper tail."""
    starts = np.append(0.0, _TAIL)
    if amount.has_atoms:
        starts = np.append(starts, amount.cumulative_hazard(np.array(amount.kinks)))
    starts = np.unique(starts[starts <= _TAIL[-1]])
    ends = np.append(starts[1:], math.inf)
    middles = np.minimum((starts + ends) / 2, starts + 0.5)
    return Strata(starts, np.exp(-starts) * -np.expm1(starts - ends), amount.age_at(middles))


def huge_values(amount: float | Distribution | None) -> HugeValues | None:
    """None unless such values, which must be rare, make up a part of the mean that matters."""
    if not isinstance(amount, Distribution):
        return None
    _, chances, values = strata_of(amount)
    parts = chances * values
    is_huge = values > _HUGE * parts.sum()
    if not parts[is_huge].sum() > _LEAST_SHARE * parts.sum():
        return None
    chance = float(chances[is_huge].sum())
    return HugeValues(float(values[is_huge].min()), float(parts[is_huge].sum()) / chance, chance)
