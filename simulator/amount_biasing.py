"""Importance sampling for amounts: rare values that weigh heavily are drawn more often, and count for less."""

from functools import lru_cache
from typing import Self

import numpy as np

from secondhand.models.distributions import Distribution
from secondhand.models.distributions.strata import strata_of
from secondhand.support.arrays import Array, Values

_HEAVY = 20
"""Times the mean effect. Plain sampling does well enough on what is lighter."""
_RAISED = 0.02
"""The chance given to a stratum that holds all of an effect."""
_NEGLIGIBLE = 1e-4


class BiasedAmount:
    """An amount whose strata are drawn with these `added` chances."""

    def __init__(self, amount: Distribution, added: Array) -> None:
        self.amount = amount
        self.strata = strata_of(amount)
        self.added = added

    @classmethod
    def by_effects(cls, amount: Distribution, effects: Array, *, allowed: Values = True) -> Self | None:
        """`effects` has a row for each effect and a column for each stratum. None if no rare one weighs much."""
        chances = strata_of(amount).chances
        effects = np.where(np.logical_and(allowed, np.isfinite(effects)), effects, 0.0)
        means = effects @ chances
        relative = (effects / np.where(means > 0, means, 1.0)[:, None]).max(axis=0)
        shares = np.where(relative > _HEAVY, relative * chances, 0.0)
        added = np.maximum(_RAISED * np.sqrt(shares) - chances, 0.0)
        return cls(amount, added) if shares[added > 0].sum() > _NEGLIGIBLE else None

    def draw(self, variates: Values, *, strength: float = 1.0) -> tuple[Array, Array]:
        """Amounts from unit exponentials, and their weights. A `strength` below 1 adds less to the chances."""
        chances = self.strata.chances[::-1]  # from the rarest, whose sums keep their digits
        raised = chances + strength * self.added[::-1]
        raised /= raised.sum()
        edges, raised_edges = (np.append(0.0, np.cumsum(each)) for each in (chances, raised))
        uniforms = np.exp(-np.asarray(variates))
        stratum = np.searchsorted(raised_edges[1:-1], uniforms)
        survival = np.minimum(np.interp(uniforms, raised_edges, edges), 1.0)
        return self.amount.age_at(-np.log(survival)), np.asarray(chances[stratum] / raised[stratum])


@lru_cache(maxsize=256)
def biased_by_size(amount: Distribution) -> BiasedAmount | None:
    """For an amount that is its own effect, as a cost is."""
    return BiasedAmount.by_effects(amount, strata_of(amount).values[None, :])
