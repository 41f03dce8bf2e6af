"""Moving any distribution to the right by its `location`.

A distribution with a location becomes an instance of a subclass of its family, whose methods are those of
`Shifted`. So no family knows about locations, and a distribution without one pays nothing for them.
"""

import math
from collections.abc import Callable
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, ClassVar, cast

import numpy as np

from secondhand.support.arrays import Array, Values, array, quiet


class Shifted:
    """The distribution of location + X. Each method asks the distribution of X, so its closed forms serve."""

    _family: ClassVar[Any]

    if TYPE_CHECKING:
        location: float
        model_copy: Callable[..., Any]

    @cached_property
    def _unshifted(self) -> Any:
        return self.model_copy(update={"location": 0.0})

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        # The subclass has no name to be imported by.
        return _located, (self._unshifted, self.location)

    @classmethod
    def is_users_own(cls) -> bool:
        """A file can hold it if it can hold the family."""
        return bool(cls._family.is_users_own())

    def _own_age(self, age: Values) -> Array:
        """The time since the location, or 0 before it."""
        own = np.maximum(array(age) - self.location, 0)
        if kinks := self._unshifted.kinks:
            # Rounding must not carry an age to the other side of a point mass or an end.
            edges = np.array([-math.inf, *sorted(kinks), math.inf])
            passed = np.searchsorted(edges[1:-1] + self.location, age, side="right")
            own = np.clip(own, edges[passed], np.maximum(np.nextafter(edges[passed + 1], 0), 0))
        return array(own)

    @quiet
    def cumulative_hazard(self, age: Values) -> Array:
        """H(age − location), and 0 before the location."""
        return np.where(
            array(age) < self.location, 0.0, self._unshifted.cumulative_hazard(self._own_age(age))
        )

    @quiet
    def hazard(self, age: Values) -> Array:
        """h(age − location), and 0 before the location."""
        return np.where(array(age) < self.location, 0.0, self._unshifted.hazard(self._own_age(age)))

    def age_at(self, hazard: Values) -> Array:
        """The age at which the cumulative hazard reaches `hazard`."""
        return array(self.location + self._unshifted.age_at(hazard))

    @quiet
    def hazard_gained(self, age: Values, time: Values) -> Array:
        """H(age + time) − H(age)."""
        is_early = array(age) < self.location
        if is_early.all():
            return self.cumulative_hazard(array(age) + time)
        gained = array(self._unshifted.hazard_gained(self._own_age(age), time))
        if is_early.any():
            return np.where(is_early, self.cumulative_hazard(array(age) + time), gained)
        return gained

    @quiet
    def draw(self, age: Values, exponential: Values) -> Array:
        """Any time that is left until the location, and then a further life."""
        wait = np.maximum(self.location - array(age), 0)
        life = self._unshifted.draw(self._own_age(age), exponential)
        if self.has_atoms:  # one of them may lie at the location itself
            life = np.where(wait > 0, self._unshifted.draw_fresh(exponential), life)
        return array(wait + life)

    def draw_fresh(self, exponential: Values) -> Array:
        """As `draw` from age 0."""
        return array(self.location + self._unshifted.draw_fresh(exponential))

    def sampler(self) -> Callable[[float, float], float]:
        """`draw` for one plain float at a time."""
        if self.has_atoms:
            return lambda age, exponential: float(self.draw(age, exponential))
        further_life: Callable[[float, float], float] = self._unshifted.sampler()
        location = self.location

        def draw(age: float, exponential: float) -> float:
            if age < location:
                return location - age + further_life(0.0, exponential)
            return further_life(age - location, exponential)

        return draw

    @quiet
    def mean_residual_life(self, age: Values) -> Array:
        """The expected further life of a unit working at `age`."""
        beyond = self._unshifted.mean_residual_life(self._own_age(age))
        return np.where(array(age) < self.location, self.mean() - array(age), beyond)

    def mean(self) -> float:
        """The expected value."""
        return float(self.location + self._unshifted.mean())

    @property
    def upper(self) -> float:
        """The age that no unit outlives."""
        return float(self.location + self._unshifted.upper)

    @property
    def kinks(self) -> tuple[float, ...]:
        """The location, and the family's kinks beyond it."""
        return tuple(sorted({self.location + kink for kink in (0.0, *self._unshifted.kinks)}))

    @property
    def has_atoms(self) -> bool:
        """Whether some single age has a probability of its own."""
        return bool(self._unshifted.has_atoms)

    def parts_by_weight(self) -> list[tuple[float, Any]]:
        """The parts, each moved by the location."""
        return [(weight, part._moved(self.location)) for weight, part in self._unshifted.parts_by_weight()]


def _located(distribution: Any, location: float) -> Any:
    return distribution.model_copy(update={"location": location})


@cache
def shifted_class(family: type) -> type:
    """The subclass for those of a family that have a location. In messages it reads as the family."""
    names = {"__module__": family.__module__, "__qualname__": family.__qualname__, "__doc__": family.__doc__}
    subclass: Any = type(family.__name__, (Shifted, family), names)
    subclass._family = family
    return cast(type, subclass)
