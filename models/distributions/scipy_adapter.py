"""SciPy's distributions as lifetimes."""

import math
from typing import Any, Literal, Self

import numpy as np
from pydantic import model_validator

from secondhand.models.distributions.base import Distribution, Sampler
from secondhand.support.arrays import Array, Values, array, quiet
from secondhand.support.errors import InputError


def _is_continuous(wrapped: Any) -> bool:
    from scipy import stats

    if isinstance(getattr(wrapped, "dist", wrapped), stats.rv_continuous):
        return True
    # SciPy does not export the base classes of its newer distributions.
    is_discrete = any("Discrete" in base.__name__ for base in type(wrapped).__mro__)
    return hasattr(wrapped, "logccdf") and not is_discrete


class FromScipy(Distribution):
    """A continuous SciPy distribution, frozen or of the newer kind, given that it is above 0."""

    dist: Literal["scipy"] = "scipy"
    wrapped: Any

    @model_validator(mode="after")
    def _continuous(self) -> Self:
        if not _is_continuous(self.wrapped) or not np.isfinite(self._log_survival(0.0)):
            raise InputError("needs a continuous SciPy distribution, with its parameters, that exceeds 0")
        return self

    @classmethod
    def is_users_own(cls) -> bool:
        """No file can name a SciPy object."""
        return True

    def described(self) -> str:
        """What a message calls it."""
        return "a SciPy distribution"

    def __repr__(self) -> str:
        return f"{self._wrapped_in_words()} + {self.location}" if self.location else self._wrapped_in_words()

    def _wrapped_in_words(self) -> str:
        if not hasattr(self.wrapped, "kwds"):
            return repr(self.wrapped)
        arguments = [
            *map(str, self.wrapped.args),
            *(f"{key}={value}" for key, value in self.wrapped.kwds.items()),
        ]
        return f"{self.wrapped.dist.name}({', '.join(arguments)})"

    def _log_survival(self, age: Values) -> Array:
        log_survival = getattr(self.wrapped, "logsf", None) or self.wrapped.logccdf
        return array(log_survival(array(age)))

    @quiet
    def cumulative_hazard(self, age: Values) -> Array:
        return array(self._log_survival(0.0) - self._log_survival(age))

    @quiet
    def hazard(self, age: Values) -> Array:
        return array(np.exp(self.wrapped.logpdf(array(age)) - self._log_survival(age)))

    @quiet
    def age_at(self, hazard: Values) -> Array:
        target = array(hazard)
        inverse = getattr(self.wrapped, "isf", None) or self.wrapped.iccdf
        ages = np.array(inverse(np.exp(self._log_survival(0.0) - target)), dtype=float)
        # Most of SciPy's inverses go through 1 − S, and so run out of digits at both ends.
        extreme = (target > 18) | (target < 1e-7)
        if extreme.any():
            ages[extreme] = super().age_at(target[extreme])
        return ages

    def sampler(self) -> Sampler:
        # Each call into SciPy takes a tenth of a millisecond, and the table spares most of them.
        return self.tabulated_sampler()

    @quiet
    def mean_residual_life(self, age: Values) -> Array:
        if np.isfinite(self.wrapped.mean()):
            return super().mean_residual_life(age)
        return np.full(np.shape(age), np.inf)

    @property
    def upper(self) -> float:
        return float(self.wrapped.support()[1])

    @property
    def kinks(self) -> tuple[float, ...]:
        return tuple(float(end) for end in self.wrapped.support() if 0 < end < math.inf)
