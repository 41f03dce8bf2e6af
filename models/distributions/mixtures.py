"""Distributions made of others, and the field types through which a scenario takes any of them."""

import math
from collections.abc import Callable, Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PlainValidator, model_validator
from scipy import special

from secondhand.models.base import Model, Share, from_table, number, plain
from secondhand.models.distributions import bounded, parametric
from secondhand.models.distributions.base import Distribution
from secondhand.models.distributions.scipy_adapter import FromScipy
from secondhand.support.arrays import Array, Values, array, quiet
from secondhand.support.errors import InputError


def _distribution(raw: Any) -> Any:
    if isinstance(raw, Distribution):
        return raw
    if isinstance(raw, Mapping) and raw.get("dist") == "scipy":
        return FromScipy.model_validate(raw)
    if hasattr(raw, "logpdf") or hasattr(raw, "logpmf"):
        return FromScipy(law=raw)
    return from_table(raw, "dist", DISTRIBUTIONS)


def _amount(raw: Any) -> Any:
    if isinstance(raw, Mapping | Distribution) or hasattr(raw, "logpdf"):
        law = _distribution(raw)
        if not math.isfinite(law.mean()):
            raise InputError("needs a distribution with a finite mean")
        return law
    if (value := number(raw)) < 0:
        raise InputError(f"must be 0 or more, not {value:g}")
    return value


def _life(raw: Any) -> Any:
    law = _distribution(raw)
    if law.cumulative_hazard(0.0) > 0:
        raise InputError("gives a time of exactly 0 a chance of its own; use values above 0")
    return law


Law = Annotated[Distribution, PlainValidator(_distribution)]
Life = Annotated[Distribution, PlainValidator(_life)]
Amount = Annotated[float | Distribution, PlainValidator(_amount)]
"""A number of 0 or more, or a distribution of one."""


def mean_of(amount: float | Distribution) -> float:
    return amount.mean() if isinstance(amount, Distribution) else amount


def quantile_of(amount: float | Distribution, share: float) -> float:
    return float(amount.quantile(share)) if isinstance(amount, Distribution) else amount


class Part(Model):
    """One sub-population of a mixture. A file writes its weight among the distribution's own keys."""

    weight: Share
    law: Law

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, Mapping) or "law" in data:
            return data
        law = _distribution({key: value for key, value in data.items() if key != "weight"})
        return {"law": law} | {key: value for key, value in data.items() if key == "weight"}

    def as_table(self) -> dict[str, Any]:
        return {**plain(self.law), "weight": self.weight}


class Mixture(Distribution):
    dist: Literal["mixture"] = "mixture"
    parts: tuple[Part, ...] = Field(min_length=1, max_length=100)

    @model_validator(mode="after")
    def _weights(self) -> Self:
        bounded.require_unit_sum([part.weight for part in self.parts], "parts")
        return self

    def parts_by_weight(self) -> list[tuple[float, Distribution]]:
        total = sum(part.weight for part in self.parts)
        return [
            (part.weight / total * weight, law)
            for part in self.parts
            if part.weight > 0
            for weight, law in part.law.parts_by_weight()
        ]

    def _log_shares(self, age: Values) -> Array:
        return np.array([math.log(w) - law.cumulative_hazard(age) for w, law in self.parts_by_weight()])

    def _survivors(self, age: Values) -> Array:
        """Each part's share among the units still working at `age`."""
        logs = self._log_shares(age)
        shares = np.where(logs == logs.max(axis=0), 1.0, np.exp(logs - logs.max(axis=0)))
        return array(shares / shares.sum(axis=0))

    def _among_survivors(self, age: Values, of: Callable[[Distribution], Array]) -> Array:
        pairs = zip(self._survivors(age), self.parts_by_weight(), strict=True)
        return array(sum(np.where(share > 0, share * of(law), 0.0) for share, (_, law) in pairs))

    @quiet
    def cumulative_hazard(self, age: Values) -> Array:
        parts = [(w, law.cumulative_hazard(age)) for w, law in self.parts_by_weight()]
        failed = array(sum(-w * np.expm1(-hazard) for w, hazard in parts))
        late = -np.logaddexp.reduce([math.log(w) - hazard for w, hazard in parts])
        return np.where(failed < 0.5, -np.log1p(-failed), late)

    @quiet
    def hazard(self, age: Values) -> Array:
        return self._among_survivors(age, lambda law: law.hazard(age))

    @quiet
    def mean_residual_life(self, age: Values) -> Array:
        return self._among_survivors(age, lambda law: law.mean_residual_life(age))

    def mean(self) -> float:
        return sum(weight * law.mean() for weight, law in self.parts_by_weight())

    @quiet
    def draw(self, age: Values, exponential: Values) -> Array:
        # One variate picks the part, and what is left of it, stretched, draws the life: no root finding.
        ages, uniform = np.broadcast_arrays(array(age), np.exp(-array(exponential)))
        shares = self._survivors(age) if np.ndim(age) == 0 else self._survivors(ages)
        lives, below = np.zeros(ages.shape), 0.0
        for share, (_, law) in zip(shares[::-1], self.parts_by_weight()[::-1], strict=True):
            within = array((uniform - below) / share)
            mine = (share > 0) & (within > 0) & (within <= 1 + 1e-12)
            if mine.any():
                lives[mine] = law.draw(ages[mine], -np.log(np.minimum(within[mine], 1 - 1e-16)))
            below = below + share
        return lives

    @property
    def upper(self) -> float:
        return max(law.upper for _, law in self.parts_by_weight())

    @property
    def kinks(self) -> tuple[float, ...]:
        return tuple(sorted({kink for _, law in self.parts_by_weight() for kink in law.kinks}))

    @property
    def has_atoms(self) -> bool:
        return any(law.has_atoms for _, law in self.parts_by_weight())


class Fitted(Distribution):
    """A fitted law with its sampling error. It behaves as its `estimate`.

    `covariance` is that of the named `parameters` on their free scales: `mu` as it is, a `weight`
    as its logit, and any other as its logarithm. In a mixture of two, names read `parts.0.shape`.
    """

    dist: Literal["fitted"] = "fitted"
    estimate: Life
    parameters: tuple[str, ...] = Field(min_length=1)
    covariance: tuple[tuple[float, ...], ...]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        size = len(self.parameters)
        square = len(self.covariance) == size and all(len(row) == size for row in self.covariance)
        matrix = np.array(self.covariance if square else [[math.nan]])
        if not np.isfinite(matrix).all() or np.linalg.eigvalsh(matrix).min() < -1e-12 * np.abs(matrix).max():
            raise InputError("must be a covariance matrix with a row for each parameter", "covariance")
        try:
            self._shifted(np.zeros(size))
        except (KeyError, IndexError, TypeError, ValueError):
            raise InputError("must name parameters of the estimate", "parameters") from None
        return self

    def plausible(self, rng: np.random.Generator) -> Distribution:
        """One law that the data could as well have come from."""
        centre = np.zeros(len(self.parameters))
        return self._shifted(rng.multivariate_normal(centre, np.array(self.covariance), check_valid="ignore"))

    def _shifted(self, shifts: Array) -> Distribution:
        table = plain(self.estimate)
        for name, shift in zip(self.parameters, np.clip(shifts, -50, 50).tolist(), strict=True):
            *path, key = name.split(".")
            holder = table["parts"][int(path[1])] if path else table
            if key == "weight":
                holder[key] = float(special.expit(special.logit(holder[key]) + shift))
                table["parts"][1 - int(path[1])][key] = 1 - holder[key]
            else:
                holder[key] = holder[key] + shift if key == "mu" else holder[key] * math.exp(shift)
        law: Distribution = _distribution(table)
        return law

    def cumulative_hazard(self, age: Values) -> Array:
        return self.estimate.cumulative_hazard(age)

    def hazard(self, age: Values) -> Array:
        return self.estimate.hazard(age)

    def age_at(self, hazard: Values) -> Array:
        return self.estimate.age_at(hazard)

    def hazard_gained(self, age: Values, time: Values) -> Array:
        return self.estimate.hazard_gained(age, time)

    def draw(self, age: Values, exponential: Values) -> Array:
        return self.estimate.draw(age, exponential)

    def sampler(self) -> Callable[[float, float], float]:
        return self.estimate.sampler()

    def mean_residual_life(self, age: Values) -> Array:
        return self.estimate.mean_residual_life(age)

    def parts_by_weight(self) -> list[tuple[float, Distribution]]:
        return self.estimate.parts_by_weight()

    @property
    def upper(self) -> float:
        return self.estimate.upper

    @property
    def kinks(self) -> tuple[float, ...]:
        return self.estimate.kinks

    @property
    def has_atoms(self) -> bool:
        return self.estimate.has_atoms


DISTRIBUTIONS: dict[str, type[Model]] = {
    "weibull": parametric.Weibull,
    "gamma": parametric.Gamma,
    "exponential": parametric.Exponential,
    "lognormal": parametric.Lognormal,
    "power_law": parametric.PowerLaw,
    "truncated_exponential": bounded.TruncatedExponential,
    "uniform": bounded.Uniform,
    "discrete": bounded.Discrete,
    "never": bounded.Never,
    "mixture": Mixture,
    "fitted": Fitted,
}


def distribution(table: Mapping[str, Any]) -> Distribution:
    """The distribution that a table such as `{"dist": "weibull", "shape": 2, "scale": 5}` describes."""
    law: Distribution = _distribution(table)
    return law
