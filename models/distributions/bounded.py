"""Distributions with an end: uniform, truncated and discrete; and the life that has none."""

import math
from collections.abc import Sequence
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from secondhand.models.base import NonNegative, Positive
from secondhand.models.distributions.base import Distribution
from secondhand.support.arrays import Array, Values, array, quiet
from secondhand.support.errors import InputError


class _Bounded(Distribution):
    low: NonNegative
    high: Positive

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.high <= self.low:
            raise InputError(f"must be above low ({self.low:g}), not {self.high:g}", "high")
        return self

    @property
    def upper(self) -> float:
        return self.high

    @property
    def kinks(self) -> tuple[float, ...]:
        return (self.low, self.high)


class Uniform(_Bounded):
    dist: Literal["uniform"] = "uniform"

    @quiet
    def cumulative_hazard(self, age: Values) -> Array:
        return array(-np.log1p(-np.clip((array(age) - self.low) / (self.high - self.low), 0, 1)))

    @quiet
    def hazard(self, age: Values) -> Array:
        return np.where(array(age) < self.low, 0.0, 1 / np.maximum(self.high - array(age), 0))

    def age_at(self, hazard: Values) -> Array:
        return array(self.low - (self.high - self.low) * np.expm1(-array(hazard)))

    def mean_residual_life(self, age: Values) -> Array:
        return array(np.maximum((np.maximum(age, self.low) + self.high) / 2 - age, 0))


class TruncatedExponential(_Bounded):
    dist: Literal["truncated_exponential"] = "truncated_exponential"
    rate: Positive

    @quiet
    def cumulative_hazard(self, age: Values) -> Array:
        inside = np.clip(array(age), self.low, self.high)
        whole = np.expm1(-self.rate * (self.high - self.low))
        failed = np.expm1(-self.rate * (inside - self.low)) / whole
        late = self.rate * (inside - self.low) - np.log(np.expm1(-self.rate * (self.high - inside)) / whole)
        return array(np.where(failed < 0.5, -np.log1p(-failed), late))

    @quiet
    def hazard(self, age: Values) -> Array:
        left = np.abs(np.expm1(-self.rate * np.maximum(self.high - array(age), 0)))
        return np.where(array(age) < self.low, 0.0, self.rate / left)

    @quiet
    def age_at(self, hazard: Values) -> Array:
        width = self.rate * (self.high - self.low)
        early = -np.log1p(-np.expm1(-array(hazard)) * math.expm1(-width))
        late = -np.logaddexp(-width, math.log(-math.expm1(-width)) - array(hazard))
        return array(np.minimum(self.low + np.where(early < 1, early, late) / self.rate, self.high))

    @quiet
    def mean_residual_life(self, age: Values) -> Array:
        start = np.clip(array(age), self.low, self.high)
        x = self.rate * (self.high - start)
        share = np.where(x < 1e-4, 0.5 - x / 12, 1 / x - 1 / np.expm1(x))
        return array(np.maximum(start - age, 0) + (self.high - start) * share)


def require_unit_sum(weights: Sequence[float], key: str) -> None:
    # The slack admits thirds and the like, typed to six places.
    if abs(sum(weights) - 1) > 1e-5:
        raise InputError(f"the weights sum to {sum(weights):.8g}; make them sum to 1", key)


class Discrete(Distribution):
    dist: Literal["discrete"] = "discrete"
    values: tuple[NonNegative, ...] = Field(min_length=1)
    weights: tuple[NonNegative, ...]

    @model_validator(mode="after")
    def _matched(self) -> Self:
        if len(self.weights) != len(self.values):
            raise InputError(f"give one weight for each of the {len(self.values)} values", "weights")
        require_unit_sum(self.weights, "weights")
        return self

    def atoms(self) -> tuple[Array, Array]:
        """The values that can occur, in order, and their chances."""
        values, weights = np.array(self.values), np.array(self.weights)
        order = np.argsort(np.where(weights > 0, values, np.inf))[: np.count_nonzero(weights)]
        return values[order], weights[order] / weights.sum()

    @quiet
    def _steps(self) -> tuple[Array, Array]:
        values, weights = self.atoms()
        left = np.append(np.cumsum(weights[::-1])[::-1], 0.0)
        return values, np.log(left[0] / left)

    def cumulative_hazard(self, age: Values) -> Array:
        values, hazards = self._steps()
        return array(hazards[np.searchsorted(values, age, side="right")])

    def hazard(self, age: Values) -> Array:
        return np.zeros(np.shape(age))

    def age_at(self, hazard: Values) -> Array:
        values, hazards = self._steps()
        return array(values[np.searchsorted(hazards[1:], hazard)])

    def mean_residual_life(self, age: Values) -> Array:
        values, weights = self.atoms()
        ahead = np.maximum(values - array(age)[..., None], 0)
        return array(ahead @ weights / np.maximum((ahead > 0) @ weights, np.finfo(float).tiny))

    def mean(self) -> float:
        return float(np.dot(*self.atoms()))

    @property
    def upper(self) -> float:
        return float(self.atoms()[0][-1])

    @property
    def kinks(self) -> tuple[float, ...]:
        return tuple(self.atoms()[0].tolist())

    @property
    def has_atoms(self) -> bool:
        return True


class Never(Distribution):
    """A life without end: the sound majority, in a mixture where only a weak few fail."""

    dist: Literal["never"] = "never"

    def cumulative_hazard(self, age: Values) -> Array:
        return np.zeros(np.shape(age))

    def hazard(self, age: Values) -> Array:
        return np.zeros(np.shape(age))

    def age_at(self, hazard: Values) -> Array:
        return np.full(np.shape(hazard), np.inf)

    def mean_residual_life(self, age: Values) -> Array:
        return np.full(np.shape(age), np.inf)
