"""The named families of distributions."""

import math
from collections.abc import Callable, Sequence
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator
from scipy import special

from secondhand.models.base import Array, NonNegative, Number, Positive, Values
from secondhand.models.errors import InputError
from secondhand.models.lifetime import Distribution, array, quiet

_OLD = 1e4  # beyond this cumulative hazard, plain differences of H start to lose digits


class PowerHazard(Distribution):
    """H(t) = (t / scale)^shape."""

    @property
    def shape_and_scale(self) -> tuple[float, float]:
        raise NotImplementedError

    @quiet
    def cumulative_hazard(self, age: Values) -> Array:
        shape, scale = self.shape_and_scale
        return array((array(age) * (1 / scale)) ** shape)

    @quiet
    def hazard(self, age: Values) -> Array:
        shape, scale = self.shape_and_scale
        return array(shape / scale * (array(age) / scale) ** (shape - 1))

    @quiet
    def age_at(self, hazard: Values) -> Array:
        shape, scale = self.shape_and_scale
        ages = array(hazard) ** (1 / shape)
        ages *= scale
        return array(ages)

    @quiet
    def hazard_gained(self, age: Values, time: Values) -> Array:
        start = self.cumulative_hazard(age)
        gained = self.cumulative_hazard(array(age) + time) - start
        if (start > _OLD).any():
            exact = start * np.expm1(self.shape_and_scale[0] * np.log1p(array(time) / age))
            gained = np.where(start > _OLD, np.where(np.isinf(start), np.inf, exact), gained)
        return array(gained)

    @quiet
    def draw(self, age: Values, exponential: Values) -> Array:
        if np.ndim(age) == 0 and age == 0:
            return self.age_at(exponential)
        start = self.cumulative_hazard(age)
        life = self.age_at(start + exponential)
        life -= age
        if (start > _OLD).any():
            exact = age * np.expm1(np.log1p(exponential / start) / self.shape_and_scale[0])
            life = np.where(start > _OLD, exact, life)
        return life

    def sampler(self) -> Callable[[float, float], float]:
        shape, scale = self.shape_and_scale
        root, general = 1 / shape, super().sampler()

        def draw(age: float, exponential: float) -> float:
            try:
                start = (age / scale) ** shape
                if start <= _OLD:
                    life: float = scale * (start + exponential) ** root - age
                    return life if life > 0 else 0.0
            except OverflowError:
                pass
            return general(age, exponential)

        return draw

    def mean(self) -> float:
        shape, scale = self.shape_and_scale
        return scale * float(special.gamma(1 + 1 / shape))

    @quiet
    def mean_residual_life(self, age: Values) -> Array:
        tail = _log_tail_times_exp(1 / self.shape_and_scale[0], self.cumulative_hazard(age))
        return array(self.mean() * np.exp(tail))


class Weibull(PowerHazard):
    dist: Literal["weibull"] = "weibull"
    shape: Positive
    scale: Positive

    @property
    def shape_and_scale(self) -> tuple[float, float]:
        return self.shape, self.scale


class Exponential(PowerHazard):
    dist: Literal["exponential"] = "exponential"
    scale: Positive

    @property
    def shape_and_scale(self) -> tuple[float, float]:
        return 1.0, self.scale


class PowerLaw(PowerHazard):
    """H(t) = coefficient·t^shape."""

    dist: Literal["power_law"] = "power_law"
    coefficient: Positive
    shape: Positive

    @model_validator(mode="after")
    def _in_range(self) -> Self:
        if abs(math.log(self.coefficient) / self.shape) > 600:
            raise InputError("with this shape it gives lives beyond what numbers can hold", "coefficient")
        return self

    @property
    def shape_and_scale(self) -> tuple[float, float]:
        return self.shape, self.coefficient ** (-1 / self.shape)


@quiet
def _log_tail_times_exp(shape: float, x: Array) -> Array:
    """ln(Q(shape, x)·eˣ) for the regularised upper incomplete gamma function, also where Q underflows."""
    tail = special.gammaincc(shape, x)
    result = np.log(tail) + x
    if (far := tail < 1e-200).any():
        fraction = np.zeros_like(x)  # Legendre's continued fraction, which is quick this far out
        for n in range(40, 0, -1):
            fraction = n * (n - shape) / (x + 2 * n + 1 - shape - fraction)
        exact = shape * np.log(x) - special.gammaln(shape) - np.log(x + 1 - shape - fraction)
        result = np.where(far, np.where(np.isinf(x), 0.0, exact), result)
    return array(result)


class Gamma(Distribution):
    dist: Literal["gamma"] = "gamma"
    shape: Positive
    scale: Positive

    @quiet
    def cumulative_hazard(self, age: Values) -> Array:
        x = array(array(age) / self.scale)
        failed = special.gammainc(self.shape, x)
        result = np.array(-np.log1p(-failed))
        if (late := failed > 0.99).any():
            result[late] = x[late] - _log_tail_times_exp(self.shape, x[late])
        return result

    @quiet
    def hazard(self, age: Values) -> Array:
        x = array(age) / self.scale
        log_density = special.xlogy(self.shape - 1, x) - special.gammaln(self.shape)
        return array(np.exp(log_density - _log_tail_times_exp(self.shape, x)) / self.scale)

    @quiet
    def age_at(self, hazard: Values) -> Array:
        target = array(hazard)
        ages = np.array(self.scale * special.gammaincinv(self.shape, -np.expm1(-target)))
        if (late := target > 4).any():
            ages[late] = self.scale * special.gammainccinv(self.shape, np.exp(-target[late]))
        if (far := (target > 400) & np.isfinite(target)).any():
            guess = self.scale * (special.gammainccinv(self.shape, math.exp(-400)) + target[far] - 400)
            for _ in range(8):  # Newton's method; H is all but straight here
                guess -= (self.cumulative_hazard(guess) - target[far]) / self.hazard(guess)
            ages[far] = guess
        return ages

    @quiet
    def mean_residual_life(self, age: Values) -> Array:
        x = array(age) / self.scale
        ratio = np.exp(_log_tail_times_exp(self.shape + 1, x) - _log_tail_times_exp(self.shape, x))
        return array(self.scale * (self.shape * ratio - x))


class Lognormal(Distribution):
    dist: Literal["lognormal"] = "lognormal"
    mu: Number
    sigma: Positive

    def _score(self, age: Values) -> Array:
        return array((np.log(array(age)) - self.mu) / self.sigma)

    @quiet
    def cumulative_hazard(self, age: Values) -> Array:
        return array(-special.log_ndtr(-self._score(age)))

    @quiet
    def hazard(self, age: Values) -> Array:
        mills = math.sqrt(math.pi / 2) * special.erfcx(self._score(age) / math.sqrt(2))
        return np.where(array(age) > 0, 1 / (mills * self.sigma * age), 0.0)

    @quiet
    def age_at(self, hazard: Values) -> Array:
        return array(np.exp(self.mu - self.sigma * special.ndtri_exp(-array(hazard))))

    @quiet
    def mean_residual_life(self, age: Values) -> Array:
        score = self._score(age)
        ratio = special.log_ndtr(self.sigma - score) - special.log_ndtr(-score)
        return array(np.exp(self.mu + self.sigma**2 / 2 + ratio) - age)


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
