"""The normal distribution, cut at 0."""

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator
from scipy import special

from secondhand.models.distributions.base import Distribution, Sampler
from secondhand.models.fields import Dimension, Number, Positive
from secondhand.support.arrays import Array, Values, array, quiet
from secondhand.support.errors import InputError, suggestion

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)
_NEWTON_STEPS = 3
_YOUNG = 0.01  # up to this change in the logarithm of the density, a difference of two tails loses digits
_FAR = 300  # beyond this score, a series gives the mean residual life more exactly
_LOWEST_MEAN = -30  # in standard deviations


def _key(field: str) -> str:
    """The key `mean` is kept under another name, as every distribution has a method of that name."""
    return "mean" if field == "uncut_mean" else field


class Normal(Distribution):
    """A normal distribution, given that it is above 0: S(t) = Φ((mean − t) / sd) / Φ(mean / sd).

    Parameters
    ----------
    mean, sd : float
        The mean and the standard deviation before the cut. The method `mean()` gives the mean after it.

    Attributes
    ----------
    uncut_mean : float
        The parameter `mean`. In files and paths it keeps that name.

    Examples
    --------
    >>> import secondhand as sh
    >>> round(sh.Normal(mean=10, sd=1).mean(), 6), round(sh.Normal(mean=0, sd=1).mean(), 6)
    (10.0, 0.797885)
    """

    dist: Literal["normal"] = "normal"
    uncut_mean: Annotated[Number, Dimension.VARIATE] = Field(alias="mean")
    sd: Annotated[Positive, Dimension.VARIATE]

    if TYPE_CHECKING:

        def __init__(self, *, mean: float, sd: float, location: float = ..., dist: str = ...) -> None: ...

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        known = [_key(field) for field in cls.model_fields]
        given = data if isinstance(data, Mapping) else {}
        if unknown := [key for key in given if key not in known]:
            raise InputError(f"unknown key; {suggestion(unknown[0], known)}", str(unknown[0]))
        return data

    @model_validator(mode="after")
    def _reaches_above_zero(self) -> Self:
        if self.uncut_mean < _LOWEST_MEAN * self.sd:
            raise InputError("is so far below 0 that nothing is left above; raise it, or raise sd", "mean")
        return self

    def entries(self) -> dict[str, Any]:
        """What it holds by key, defaults included."""
        return {_key(field): value for field, value in super().entries().items()}

    def _given(self) -> dict[str, Any]:
        return {_key(field): value for field, value in super()._given().items()}

    def __repr_args__(self) -> Iterator[tuple[str | None, Any]]:
        return ((field and _key(field), value) for field, value in super().__repr_args__())

    def _score(self, age: Values) -> Array:
        return array((array(age) - self.uncut_mean) / self.sd)

    @property
    def _young_until(self) -> float:
        return _YOUNG * self.sd / max(1, abs(self.uncut_mean) / self.sd)

    def _hazard_while_young(self, ages: Array) -> Array:
        """H, by Gauss's rule on the hazard."""
        return array(Normal.hazard(self, ages[..., None] * (1 + _NODES) / 2) @ _WEIGHTS * ages / 2)

    @quiet
    def cumulative_hazard(self, age: Values) -> Array:
        ages = array(age)
        hazards = np.array(special.log_ndtr(-self._score(0.0)) - special.log_ndtr(-self._score(ages)))
        young = ages < self._young_until
        if young.any():
            hazards[young] = self._hazard_while_young(ages[young])
        return hazards

    @quiet
    def hazard(self, age: Values) -> Array:
        mills = math.sqrt(math.pi / 2) * special.erfcx(self._score(age) / math.sqrt(2))
        return array(1 / (mills * self.sd))

    @quiet
    def age_at(self, hazard: Values) -> Array:
        target = array(hazard)
        scores = -special.ndtri_exp(special.log_ndtr(-self._score(0.0)) - target)
        ages = np.array(np.maximum(self.uncut_mean + self.sd * scores, 0))
        young = (ages < self._young_until) & (target > 0)
        if young.any():
            guess = target[young] / Normal.hazard(self, 0.0)
            for _ in range(_NEWTON_STEPS):
                guess -= (self._hazard_while_young(guess) - target[young]) / Normal.hazard(self, guess)
            ages[young] = guess
        return np.where(target == 0, 0.0, ages)

    def sampler(self) -> Sampler:
        mean = self.uncut_mean
        sd = self.sd

        def draw(age: float, exponential: float) -> float:
            log_tail = special.log_ndtr((mean - age) / sd) - exponential
            return max(mean - sd * float(special.ndtri_exp(log_tail)) - age, 0.0)

        return draw

    @quiet
    def mean_residual_life(self, age: Values) -> Array:
        score = self._score(age)
        near = self.sd * Normal.hazard(self, age) - score
        return array(self.sd * np.where(score > _FAR, 1 / score - 2 / score**3 + 10 / score**5, near))
