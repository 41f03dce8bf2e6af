"""Stretches of a distribution's range, over which a costly function is to be averaged.

A distribution is cheap beside the function. So it is sampled finely, by the tanh-sinh rule in the probability,
and the function only at the few values that fix a polynomial.
"""

from typing import NamedTuple

import numpy as np

from secondhand.analytic.numerics.tanh_sinh import tanh_sinh_rule
from secondhand.models.distributions import Distribution
from secondhand.support.arrays import Array

FINE_RULE = tanh_sinh_rule(1 / 8, 3.25)

_LEAST_VALUE = 1e-300  # every value has a logarithm
_GREATEST_VALUE = 1e300


class Stretches(NamedTuple):
    """Each is for one case, and runs between two cumulative hazards."""

    row: Array
    start: Array
    end: Array

    @property
    def probability(self) -> Array:
        """The probability of a value within each."""
        return np.asarray(np.exp(-self.start) * -np.expm1(self.start - self.end))

    def fine_values(self, distribution: Distribution) -> Array:
        """A line of values for each stretch, at the nodes of the `FINE_RULE`."""
        share_inside = -np.expm1(self.start - self.end)[:, None]
        nodes = FINE_RULE.nodes
        # Each half is measured from its own end, to keep its digits.
        early = -np.log1p(-share_inside * nodes)
        late = -np.log(np.exp(self.start - self.end)[:, None] + share_inside * nodes[::-1])
        return values_at(distribution, self.start[:, None] + np.where(nodes < 0.5, early, late))


def values_at(distribution: Distribution, hazards: Array) -> Array:
    """The values with these cumulative hazards, kept positive and finite."""
    return np.asarray(np.clip(distribution.age_at(hazards), _LEAST_VALUE, _GREATEST_VALUE))
