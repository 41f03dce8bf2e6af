"""The smooth families of lifetimes: Weibull and its kin, gamma and lognormal."""

import math
from collections.abc import Callable
from typing import Literal, Self

import numpy as np
from pydantic import model_validator
from scipy import special

from secondhand.models.base import Number, Positive
from secondhand.models.distributions.base import Distribution
from secondhand.support.arrays import Array, Values, array, quiet
from secondhand.support.errors import InputError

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
                if start > _OLD:
                    return age * math.expm1(math.log1p(exponential / start) * root)
                life: float = scale * (start + exponential) ** root - age
                return life if life > 0 else 0.0
            except OverflowError:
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
