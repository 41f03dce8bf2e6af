"""The models that can be fitted, as log-likelihoods of parameters on their free scales.

With cumulative hazard H and hazard h, a unit seen working from age e to age t adds H(e) − H(t). A failure
at t adds ln h(t) to that, and one between t and u adds ln(1 − exp(H(t) − H(u))). See Meeker and
Escobar (1998). Ages come in units of a typical failure's age, so no model depends on the user's unit.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np
from scipy import optimize, special

from secondhand.fielddata.samples import Histories, Lives
from secondhand.models.distributions import Distribution, parametric
from secondhand.support.arrays import Array

# How far from 0 a parameter may go on its free scale before it counts as having run off.
REACH = {"shape": 14.0, "scale": 150.0, "mu": 150.0, "sigma": 9.0, "share": 30.0, "effect": 20.0}


@dataclass(frozen=True)
class Likelihood:
    names: tuple[str, ...]
    at: Callable[[Array], float]
    starts: list[list[float]]
    solved: bool = False  # the one start is already the maximum, if there is one


def natural(name: str, free: float, age: float = 1.0) -> float:
    """A parameter from its free scale, for ages that were divided by `age`."""
    if name in ("share", "effect"):
        return float(special.expit(free))
    return free + math.log(age) if name == "mu" else math.exp(free) * (age if name == "scale" else 1)


def life_table(model: str, values: dict[str, float]) -> dict[str, Any]:
    """The fitted life as a scenario writes it."""
    law = {name: value for name, value in values.items() if name not in ("share", "effect")}
    if "share" in values:
        weak = {"dist": "weibull", **law, "weight": values["share"]}
        return {"dist": "mixture", "parts": [weak, {"dist": "never", "weight": 1 - values["share"]}]}
    return {"dist": model if model in ("lognormal", "gamma", "exponential") else "weibull", **law}


def _total(weights: Array, values: Array) -> float:
    return float(np.einsum("i,i", weights, values))  # a dot product would wake BLAS's threads


def _net(gain: float, loss: float) -> float:
    """gain − loss, unless the two are so large that rounding could pass for a maximum."""
    return gain - loss if loss < 1e7 * abs(gain - loss) + 1e7 else math.inf


class _WeibullSums:
    """The Weibull likelihood without intervals. Given the shape, the best scale has a closed form."""

    def __init__(self, lives: Lives) -> None:
        weights = lives.failures[lives.exact]
        self.failures, self._log_ages = float(weights.sum()), _total(weights, np.log(lives.low[lives.exact]))
        # Logarithms are kept relative to the greatest age, so that no power overflows.
        self._top = math.log(lives.low.max())
        old, used = np.flatnonzero(lives.low > 0), np.flatnonzero(lives.entry > 0)
        self._ends = [
            (lives.count[rows], np.log(ages[rows]) - self._top)
            for rows, ages in ((old, lives.low), (used, lives.entry))
        ]
        self._scratch = np.empty(len(lives.low))  # fresh memory would cost more than the arithmetic
        self._log_exposures: dict[float, float] = {}

    def _powers(self, logs: Array, shape: float) -> Array:
        scratch = self._scratch[: len(logs)]
        return np.exp(np.multiply(logs, shape, out=scratch), out=scratch)

    def _log_exposure(self, shape: float) -> float:
        if shape not in self._log_exposures:
            exposure = _net(*(_total(count, self._powers(logs, shape)) for count, logs in self._ends))
            self._log_exposures[shape] = math.log(exposure) + shape * self._top if exposure > 0 else math.inf
        return self._log_exposures[shape]

    def at(self, free: Array) -> float:
        shape, log_scale = math.exp(free[0]), free[1]
        hazards = self.failures * (free[0] - shape * log_scale) + (shape - 1) * self._log_ages
        return float(hazards - np.exp(self._log_exposure(shape) - shape * log_scale))

    def with_best_scale(self, log_shape: float) -> Array:
        shape = math.exp(log_shape)
        return np.array([log_shape, (self._log_exposure(shape) - math.log(self.failures)) / shape])

    def best(self) -> list[float]:
        def loss(log_shape: float) -> float:
            value = -self.at(self.with_best_scale(log_shape))
            return value if math.isfinite(value) else 1e300

        # The profile is concave in the shape, so it has one peak at most.
        found = optimize.minimize_scalar(loss, bounds=(-7, 9), method="bounded", options={"xatol": 1e-4})
        return [float(value) for value in np.nan_to_num(self.with_best_scale(found.x))]


def _rough_weibull(lives: Lives) -> list[float]:
    """A start for any model: the Weibull fit with each interval taken at its middle."""
    middle = (lives.low + lives.high) / 2
    log_shape, log_scale = _WeibullSums(
        Lives(lives.entry, middle, middle, lives.count, lives.failures)
    ).best()
    return [log_shape, log_scale] if -3 < log_shape < 8 and abs(log_scale) < 50 else [0.0, 0.0]


def _merged(ages: Array, weights: Array) -> tuple[Array, Array]:
    distinct, places = np.unique(ages[ages > 0], return_inverse=True)
    return distinct, np.bincount(places, weights[ages > 0], len(distinct))


def _general(lives: Lives, law_at: Callable[[Array], "Distribution | _Weak"]) -> Callable[[Array], float]:
    """The likelihood of any law, with equal ages merged."""
    ends = [_merged(ages, lives.count) for ages in (lives.low, lives.entry)]
    exact, failures = _merged(lives.low[lives.exact], lives.failures[lives.exact])
    spans, places = np.unique((lives.low + 1j * lives.high)[lives.between], return_inverse=True)
    within = np.bincount(places, lives.failures[lives.between], len(spans))

    def at(free: Array) -> float:
        law = law_at(free)
        total = -_net(
            *(_total(count, law.cumulative_hazard(ages)) if len(ages) else 0.0 for ages, count in ends)
        )
        if len(exact):
            total += _total(failures, np.log(law.hazard(exact)))
        if len(spans):
            total += _total(
                within,
                np.log(-np.expm1(law.cumulative_hazard(spans.real) - law.cumulative_hazard(spans.imag))),
            )
        return total

    return at


def _law(family: type[Distribution], names: tuple[str, ...], free: Array) -> Distribution:
    values: dict[str, Any] = {name: natural(name, value) for name, value in zip(names, free, strict=False)}
    return family.model_construct(**values)


class _Weak:
    """A Weibull life for a share of the units, and none for the rest. It takes the share as a logit,
    which keeps the digits that a mixture's weights would lose near 1."""

    def __init__(self, free: Array) -> None:
        self._weak, self._logit = _law(parametric.Weibull, ("shape", "scale"), free), float(free[2])

    def cumulative_hazard(self, ages: Array) -> Array:
        own = self._weak.cumulative_hazard(ages)
        odds = 1 / (math.exp(-self._logit) + np.exp(-own))
        return np.asarray(np.log1p(-np.expm1(-own) * odds))

    def hazard(self, ages: Array) -> Array:
        return np.asarray(
            self._weak.hazard(ages) * special.expit(self._logit - self._weak.cumulative_hazard(ages))
        )


def _family(
    family: type[Distribution], names: tuple[str, ...], lives: Lives, *starts: list[float]
) -> Likelihood:
    return Likelihood(names, _general(lives, partial(_law, family, names)), list(starts))


def weibull(lives: Lives) -> Likelihood:
    if len(lives.between):
        return _family(parametric.Weibull, ("shape", "scale"), lives, _rough_weibull(lives))
    sums = _WeibullSums(lives)
    return Likelihood(("shape", "scale"), sums.at, [sums.best()], solved=True)


def lognormal(lives: Lives) -> Likelihood:
    log_shape, log_scale = _rough_weibull(lives)
    return _family(parametric.Lognormal, ("mu", "sigma"), lives, [log_scale, 0.5 - log_shape])


def gamma(lives: Lives) -> Likelihood:
    log_shape, log_scale = _rough_weibull(lives)
    log_shape = max(log_shape, 2 * log_shape - 0.5)  # about the same spread
    return _family(parametric.Gamma, ("shape", "scale"), lives, [log_shape, log_scale - log_shape])


def exponential(lives: Lives) -> Likelihood:
    exposure = _total(lives.count, (lives.low + lives.high) / 2 - lives.entry)
    return _family(parametric.Exponential, ("scale",), lives, [math.log(exposure / lives.failures.sum())])


def weak(lives: Lives) -> Likelihood:
    """The limited failure population of Meeker (1987). It may have two peaks, so it starts from both ends."""
    failed = lives.failures > 0
    alone = Lives(
        *(values[failed] for values in (lives.entry, lives.low, lives.high, lives.count, lives.failures))
    )
    share = min(lives.failures.sum() / lives.count.sum(), 0.9)
    starts = [[*_rough_weibull(alone), float(special.logit(share))], [*_rough_weibull(lives), 1.5]]
    return Likelihood(("shape", "scale", "share"), _general(lives, _Weak), starts)


def _kijima(rule: str, histories: Histories) -> Likelihood:
    @lru_cache(8)
    def sums(logit: float) -> _WeibullSums:
        return _WeibullSums(histories.lives(rule, natural("effect", logit)))

    def at(free: Array) -> float:
        return sums(float(free[2])).at(free)

    # The likelihood may have several peaks in the effect: start from each that a scan finds.
    scan = [[*sums(logit).best(), logit] for logit in np.arange(-7.0, 10.0).tolist()]
    heights = np.nan_to_num([-np.inf, *(at(np.array(point)) for point in scan), -np.inf], nan=-np.inf)
    peaks = np.flatnonzero((heights[1:-1] >= heights[:-2]) & (heights[1:-1] >= heights[2:]))
    return Likelihood(
        ("shape", "scale", "effect"),
        at,
        [scan[peak] for peak in sorted(peaks, key=lambda peak: -heights[peak + 1])[:3]],
    )


LIFE_MODELS: dict[str, Callable[[Lives], Likelihood]] = {
    "weibull": weibull,
    "lognormal": lognormal,
    "gamma": gamma,
    "exponential": exponential,
    "weak": weak,
}
REPEAT_MODELS: dict[str, Callable[[Histories], Likelihood]] = {
    "minimal": lambda histories: weibull(histories.lives()),
    "kijima1": partial(_kijima, "kijima1"),
    "kijima2": partial(_kijima, "kijima2"),
    "renewal": lambda histories: weibull(histories.lives("kijima2", 1.0)),
    "exponential": lambda histories: exponential(histories.lives()),
}
