"""SciPy's distributions as lifetimes."""

import math
from typing import Any, Literal, Self

import numpy as np
from pydantic import model_validator

from secondhand.models.distributions.base import Distribution
from secondhand.support.arrays import Array, Values, array, quiet
from secondhand.support.errors import InputError


class FromScipy(Distribution):
    """A continuous SciPy distribution, frozen or of the newer kind, given that it is above 0."""

    dist: Literal["scipy"] = "scipy"
    law: Any

    @model_validator(mode="after")
    def _continuous(self) -> Self:
        from scipy import stats

        frozen = isinstance(getattr(self.law, "dist", self.law), stats.rv_continuous)
        newer = hasattr(self.law, "logccdf") and not any(
            "Discrete" in base.__name__ for base in type(self.law).__mro__
        )
        if not (frozen or newer) or not np.isfinite(self._log_survival(0.0)):
            raise InputError("needs a continuous SciPy distribution, with its parameters, that exceeds 0")
        return self

    def _log_survival(self, age: Values) -> Array:
        return array((getattr(self.law, "logsf", None) or self.law.logccdf)(array(age)))

    @quiet
    def cumulative_hazard(self, age: Values) -> Array:
        return array(self._log_survival(0.0) - self._log_survival(age))

    @quiet
    def hazard(self, age: Values) -> Array:
        return array(np.exp(self.law.logpdf(array(age)) - self._log_survival(age)))

    @quiet
    def age_at(self, hazard: Values) -> Array:
        target = array(hazard)
        inverse = getattr(self.law, "isf", None) or self.law.iccdf
        ages = np.array(inverse(np.exp(self._log_survival(0.0) - target)), dtype=float)
        # Most of SciPy's inverses go through 1 − S, and so run out of digits at both ends.
        if (extreme := (target > 18) | (target < 1e-7)).any():
            ages[extreme] = super().age_at(target[extreme])
        return ages

    @quiet
    def mean_residual_life(self, age: Values) -> Array:
        if np.isfinite(self.law.mean()):
            return super().mean_residual_life(age)
        return np.full(np.shape(age), np.inf)

    @property
    def upper(self) -> float:
        return float(self.law.support()[1])

    @property
    def kinks(self) -> tuple[float, ...]:
        return tuple(float(end) for end in self.law.support() if 0 < end < math.inf)
