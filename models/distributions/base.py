"""What every distribution can do, in terms of its cumulative hazard H = −ln S.

Working with H keeps old units exact: survival from age a is exp(H(a) − H(a + t)), where the
ratio of two survivals would be 0/0.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from inspect import get_annotations
from typing import Annotated, Any, ClassVar, Self, TypeGuard, TypeVar

import numpy as np
from pydantic import model_validator

from secondhand.models.base import Model
from secondhand.models.distributions.inversion import InverseTable, invert
from secondhand.models.distributions.location import Shifted, shifted_class
from secondhand.models.fields import Dimension, NonNegative
from secondhand.support.arrays import Array, Values, array, quiet
from secondhand.support.errors import InputError

Sampler = Callable[[float, float], float]
"""Turns an age and a unit exponential variate into the further life from that age."""

_DERIVED = (
    "hazard",
    "age_at",
    "hazard_gained",
    "survival",
    "cdf",
    "pdf",
    "quantile",
    "draw",
    "draw_fresh",
    "sampler",
    "sample",
    "mean_residual_life",
    "mean",
    "upper",
    "parts_by_weight",
)
"""What follows from the cumulative hazard. A class may replace each by a closed form of its own."""

_HAZARDS_GAINED = np.exp(np.arange(-30, 5.5, 0.2))
_MEDIAN = int(np.searchsorted(_HAZARDS_GAINED, math.log(2)))
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)


class Distribution(Model):
    """A distribution of a life or an amount, from 0 up. All methods take numbers or arrays.

    For one of your own, declare its parameters as typed fields and define `cumulative_hazard`, H = −ln S.
    All else follows from that. Define `hazard` and `age_at` too for speed and for the last digits, and
    `kinks` if the density jumps. A subclass that changes the cumulative hazard of a family does not
    inherit the family's closed forms, as they no longer hold.

    Parameters
    ----------
    location : float, default 0
        Is added to every value, so that nothing fails before it. Every family takes it, and so does
        your own, unless that declares a `location` of its own, which is then left to it.

    Examples
    --------
    >>> import numpy as np
    >>> import secondhand as sh
    >>> class Gompertz(sh.Distribution):
    ...     rate: float
    ...     growth: float
    ...
    ...     def cumulative_hazard(self, age):
    ...         return self.rate / self.growth * np.expm1(self.growth * np.asarray(age))
    >>> round(Gompertz(rate=1, growth=1).mean(), 5)
    0.59635
    >>> round(Gompertz(rate=1, growth=1, location=2).mean(), 5)
    2.59635
    """

    location: Annotated[NonNegative, Dimension.VARIATE] = 0.0

    _has_own_location: ClassVar[bool] = False
    """Whether a subclass has taken the name `location` for a purpose of its own."""

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        cls._leave_own_location_alone()
        cls._drop_stale_closed_forms()

    @classmethod
    def _leave_own_location_alone(cls) -> None:
        for base in cls.__mro__[: cls.__mro__.index(Distribution)]:
            is_declared = "location" in get_annotations(base)
            if is_declared or "location" in vars(base):
                cls._has_own_location = True
                if not is_declared:  # a property or a method, which pydantic would take for a default
                    cls.__annotations__["location"] = ClassVar[Any]
                return

    @classmethod
    def _drop_stale_closed_forms(cls) -> None:
        definers = [
            base for base in cls.__mro__ if "cumulative_hazard" in vars(base) and base is not Distribution
        ]
        if len(definers) < 2:
            return
        # One cumulative hazard overrides another. What was written further up is for the old one.
        up_to_date = cls.__mro__[: cls.__mro__.index(definers[0]) + 1]
        for name in _DERIVED:
            if not any(name in vars(base) for base in up_to_date):
                setattr(cls, name, vars(Distribution)[name])

    @model_validator(mode="after")
    def _located(self) -> Self:
        return self._follow_location() if self._shift or isinstance(self, Shifted) else self

    def _follow_location(self) -> Self:
        """Take the shifted class if there is a location, and the family's own if there is none."""
        family = self._family if isinstance(self, Shifted) else type(self)
        wanted = shifted_class(family) if self._shift else family
        if wanted is not type(self):
            object.__setattr__(self, "__class__", wanted)
        return self

    @property
    def _shift(self) -> float:
        return 0.0 if self._has_own_location else self.location

    def _moved(self, distance: float) -> "Distribution":
        """The distribution of values that are greater by `distance`."""
        if self._has_own_location:
            return _ShiftedPart(part=self, location=distance)
        return self.model_copy(update={"location": self.location + distance})

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """An unchecked copy, which follows a change of its location."""
        copied = super().model_copy(update=update, deep=deep)
        vars(copied).pop("_unshifted", None)
        return copied._follow_location()

    @classmethod
    def is_users_own(cls) -> bool:
        """Whether no file can name the class. A file would take its own `location` for a shift."""
        return cls._has_own_location or super().is_users_own()

    def __repr_args__(self) -> Iterator[tuple[str | None, Any]]:
        arguments = dict(super().__repr_args__())
        if not self._has_own_location:
            del arguments["location"]
        yield from arguments.items()
        if self._shift:
            yield "location", self.location

    def __hash__(self) -> int:
        # Formulas cache by distribution, and a user's may hold a list or an array.
        try:
            return hash((type(self), *self.entries().values()))
        except TypeError:
            return hash(type(self))

    def __eq__(self, other: object) -> bool:
        try:
            return super().__eq__(other)
        except ValueError:  # arrays among the fields; taking them as different is always safe
            return False

    def cumulative_hazard(self, age: Values) -> Array:
        """H(age) = −ln S(age): the expected failures up to `age` under minimal repair."""
        raise InputError(f"{type(self).__name__} must define cumulative_hazard(self, age)")

    @quiet
    def hazard(self, age: Values) -> Array:
        """h(age) = H′(age): the failure rate of units that work at `age`."""
        ages = np.maximum(array(age), 1e-150)
        step = 1e-5 * ages  # balances the central difference's error against rounding
        slope = (self.cumulative_hazard(ages + step) - self.cumulative_hazard(ages - step)) / (2 * step)
        return np.where(np.isnan(slope), np.inf, slope)

    def age_at(self, hazard: Values) -> Array:
        """The least age at which the cumulative hazard reaches `hazard`; infinite if it never does."""
        return invert(self.cumulative_hazard, self.hazard, array(hazard))

    @quiet
    def hazard_gained(self, age: Values, time: Values) -> Array:
        """H(age + time) − H(age); infinite from an age that no unit reaches."""
        gained = self.cumulative_hazard(array(age) + time) - self.cumulative_hazard(age)
        return np.where(np.isnan(gained), np.inf, np.maximum(gained, 0))

    def survival(self, time: Values, age: Values = 0.0) -> Array:
        """The probability that a unit working at `age` lasts a further `time`: S(age + time) / S(age)."""
        return array(np.exp(-self.hazard_gained(age, time)))

    def cdf(self, time: Values, age: Values = 0.0) -> Array:
        """The probability that a unit working at `age` fails within a further `time`."""
        return array(-np.expm1(-self.hazard_gained(age, time)))

    @quiet
    def pdf(self, time: Values) -> Array:
        """The density h(time)·S(time)."""
        survival = np.exp(-self.cumulative_hazard(time))
        return np.where(survival > 0, self.hazard(time) * survival, 0.0)

    @quiet
    def quantile(self, share: Values) -> Array:
        """The age by which this share of units have failed."""
        return self.age_at(-np.log1p(-array(share)))

    @quiet
    def draw(self, age: Values, exponential: Values) -> Array:
        """Turn unit exponential variates into exact further lives from `age`."""
        failure_age = self.age_at(self.cumulative_hazard(age) + exponential)
        return array(np.maximum(failure_age - age, 0))

    def draw_fresh(self, exponential: Values) -> Array:
        """As `draw` from age 0, but for an amount such as a cost or a past age, which may be exactly 0."""
        return self.age_at(exponential) if self.has_atoms else self.draw(0.0, exponential)

    def sampler(self) -> Sampler:
        """`draw` for one plain float at a time, as an event engine needs it."""
        own = type(self)
        if own.age_at is not Distribution.age_at or own.draw is not Distribution.draw:
            return lambda age, exponential: float(self.draw(age, exponential))
        return self.tabulated_sampler()

    @quiet
    def tabulated_sampler(self) -> Sampler:
        """A sampler that looks the inverse of the cumulative hazard up in a table."""
        inverse = InverseTable(self.cumulative_hazard, self.hazard)
        at_birth = float(self.cumulative_hazard(array(0.0)))

        def draw(age: float, exponential: float) -> float:
            start = float(self.cumulative_hazard(array(age))) if age else at_birth
            return max(inverse.age_at(start + exponential) - age, 0.0)

        return draw

    def sample(self, rng: np.random.Generator, size: int, age: Values = 0.0) -> Array:
        """`size` further lives of units working at `age`, drawn with the NumPy generator `rng`."""
        variates = rng.standard_exponential(size)
        return self.draw(age, variates) if np.any(age) else self.draw_fresh(variates)

    @quiet
    def mean_residual_life(self, age: Values) -> Array:
        """The expected further life of a unit working at `age`: ∫ S(age + t) dt / S(age)."""
        # Gauss's rule in ln t, between quantiles and kinks: each piece holds little mass, whatever the shape.
        start = array(age)[..., None]
        quantiles = self.draw(start, _HAZARDS_GAINED)
        kinks = np.clip(np.array(self.kinks) - start, quantiles[..., :1], quantiles[..., -1:])
        edges = np.sort(np.concatenate([quantiles, kinks], axis=-1))
        logs = np.log(np.maximum(edges, 1e-16 * edges[..., _MEDIAN, None] + 1e-300))
        widths = np.diff(logs)[..., None]
        times = np.exp(logs[..., :-1, None] + widths * (_NODES + 1) / 2)
        pieces = times * self.survival(times, start[..., None]) * widths * _WEIGHTS / 2
        total = edges[..., 0] + pieces.sum(axis=(-2, -1))
        return np.where(np.isinf(edges[..., -1]), np.inf, total)

    def mean(self) -> float:
        """The expected value."""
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
        """Whether some single age has a probability of its own."""
        return False

    def parts_by_weight(self) -> list[tuple[float, "Distribution"]]:
        """The distribution as a weighted list of distributions that are not mixtures."""
        return [(1.0, self)]


class _ShiftedPart(Distribution):
    """Gives a location to a part of a mixture whose own `location` means something else."""

    part: Distribution

    def cumulative_hazard(self, age: Values) -> Array:
        return self.part.cumulative_hazard(age)

    def hazard(self, age: Values) -> Array:
        return self.part.hazard(age)

    def age_at(self, hazard: Values) -> Array:
        return self.part.age_at(hazard)

    def mean_residual_life(self, age: Values) -> Array:
        return self.part.mean_residual_life(age)

    @property
    def upper(self) -> float:
        return self.part.upper

    @property
    def kinks(self) -> tuple[float, ...]:
        return self.part.kinks

    @property
    def has_atoms(self) -> bool:
        return self.part.has_atoms


def location_of(distribution: Distribution) -> float:
    """How far the distribution is shifted; 0 if its `location` is a field of the user's own."""
    return distribution._shift


def without_location(distribution: Distribution) -> Distribution:
    """The distribution before it was shifted."""
    unshifted: Distribution = distribution._unshifted if isinstance(distribution, Shifted) else distribution
    return unshifted


Family = TypeVar("Family", bound=Distribution)


def belongs_to(distribution: Distribution, family: type[Family]) -> TypeGuard[Family]:
    """Whether the closed forms of `family` hold: not with a location, nor with a subclass's own hazard."""
    own = type(distribution)
    return isinstance(distribution, family) and own.cumulative_hazard is family.cumulative_hazard
