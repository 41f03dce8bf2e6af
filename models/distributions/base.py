"""What every distribution can do, in terms of its cumulative hazard H = −ln S.

Working with H keeps old units exact: survival from age a is exp(H(a) − H(a + t)), where the
ratio of two survivals would be 0/0.
"""

import math
from collections.abc import Callable
from typing import TypeGuard, TypeVar

import numpy as np

from secondhand.models.base import Model
from secondhand.support.arrays import Array, Values, array, quiet


class Distribution(Model):
    """A law on the times from 0 up. All methods take numbers or arrays.

    A new law needs `cumulative_hazard` and `hazard`; the rest have general, slower defaults.
    """

    def cumulative_hazard(self, age: Values) -> Array:
        raise NotImplementedError

    def hazard(self, age: Values) -> Array:
        raise NotImplementedError

    def age_at(self, hazard: Values) -> Array:
        """The least age at which the cumulative hazard reaches `hazard`; infinite if it never does."""
        target = array(hazard)
        # Positive floats sort as their bits do, so halving the bits needs no bracket and no time unit.
        low = np.zeros(target.shape, np.int64)
        high = np.full(target.shape, np.inf).view(np.int64)
        for _ in range(63):
            middle = np.asarray(low + (high - low) // 2)
            reached = self.cumulative_hazard(middle.view(float)) >= target
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        return np.where(self.cumulative_hazard(0.0) >= target, 0.0, high.view(float))

    @quiet
    def hazard_gained(self, age: Values, time: Values) -> Array:
        """H(age + time) − H(age); infinite from an age that no unit reaches."""
        gained = self.cumulative_hazard(array(age) + time) - self.cumulative_hazard(age)
        return np.where(np.isnan(gained), np.inf, np.maximum(gained, 0))

    def survival(self, time: Values, age: Values = 0.0) -> Array:
        """The chance that a unit working at `age` lasts a further `time`."""
        return array(np.exp(-self.hazard_gained(age, time)))

    def cdf(self, time: Values, age: Values = 0.0) -> Array:
        """The chance that a unit working at `age` fails within a further `time`."""
        return array(-np.expm1(-self.hazard_gained(age, time)))

    @quiet
    def pdf(self, time: Values) -> Array:
        survival = np.exp(-self.cumulative_hazard(time))
        return np.where(survival > 0, self.hazard(time) * survival, 0.0)

    @quiet
    def quantile(self, share: Values) -> Array:
        return self.age_at(-np.log1p(-array(share)))

    @quiet
    def draw(self, age: Values, exponential: Values) -> Array:
        """Turn unit exponential variates into exact further lives from `age`."""
        return array(np.maximum(self.age_at(self.cumulative_hazard(age) + exponential) - age, 0))

    def draw_fresh(self, exponential: Values) -> Array:
        """As `draw` from age 0, but for an amount such as a cost or a past age, which may be exactly 0."""
        return self.age_at(exponential) if self.has_atoms else self.draw(0.0, exponential)

    def sampler(self) -> Callable[[float, float], float]:
        """`draw` for one plain float at a time, as the event engine needs it."""
        return lambda age, exponential: float(self.draw(age, exponential))

    def sample(self, rng: np.random.Generator, size: int, age: Values = 0.0) -> Array:
        """`size` further lives of units working at `age`."""
        variates = rng.standard_exponential(size)
        return self.draw(age, variates) if np.any(age) else self.draw_fresh(variates)

    def mean_residual_life(self, age: Values) -> Array:
        # The trapezoid rule in ln(hazard gained) converges geometrically and has no time unit.
        step = 0.2
        gained = np.exp(np.arange(-30, 5.5, step))
        return array(self.draw(array(age)[..., None], gained) @ (gained * np.exp(-gained) * step))

    def mean(self) -> float:
        return float(self.mean_residual_life(0.0))

    @property
    def upper(self) -> float:
        """The age that no unit outlives."""
        return math.inf

    @property
    def kinks(self) -> tuple[float, ...]:
        """The ages at which the density jumps or a point mass sits. Quadrature splits there."""
        return ()

    @property
    def has_atoms(self) -> bool:
        """Whether some single age has a chance of its own."""
        return False

    def parts_by_weight(self) -> list[tuple[float, "Distribution"]]:
        """The law as a weighted list of laws that are not mixtures."""
        return [(1.0, self)]


Family = TypeVar("Family", bound=Distribution)


def belongs_to(distribution: Distribution, family: type[Family]) -> TypeGuard[Family]:
    """Whether the closed forms of `family` hold: a subclass that changes the hazard no longer belongs."""
    own = type(distribution)
    return isinstance(distribution, family) and own.cumulative_hazard is family.cumulative_hazard
