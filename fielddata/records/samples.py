"""The data that a likelihood sees: one life for each unit, or a history of repeat claims."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from secondhand.support.arrays import Array


@dataclass(frozen=True)
class Lifetimes:
    """Censored and left-truncated lives.

    Each record is `count` units, seen working from age `entry` to age `low`, of which `failures` failed
    in (low, high]: at that very age if the two are equal. Under repair, a unit may fail twice at once.

    Where only the period of the sale is known, a record's ages are those from the middle of it, and `spread`
    is its length. It is 0 for other records, or None if there are no such.
    """

    entry: Array
    low: Array
    high: Array
    count: Array
    failures: Array
    spread: Array | None = None

    @cached_property
    def exact(self) -> Array:
        """The places of the records with failures at a known age."""
        return np.flatnonzero((self.failures > 0) & (self.low == self.high))

    @cached_property
    def in_interval(self) -> Array:
        """The places of the records with failures somewhere within an interval."""
        return np.flatnonzero((self.failures > 0) & (self.low < self.high))

    def distinct_ages(self) -> Array:
        """Every age that the records mention, in rising order."""
        return np.unique(np.concatenate([self.entry, self.low, self.high]))

    def only(self, kept: Array) -> "Lifetimes":
        """The records for which `kept` is True."""
        spread = None if self.spread is None else self.spread[kept]
        return Lifetimes(
            self.entry[kept], self.low[kept], self.high[kept], self.count[kept], self.failures[kept], spread
        )

    def in_units_of(self, age: float) -> Self:
        """The same lives, with every age divided by `age`."""
        spread = None if self.spread is None else self.spread / age
        return replace(self, entry=self.entry / age, low=self.low / age, high=self.high / age, spread=spread)

    def at_true_ages(self) -> Self:
        """These very lives: without repairs, a unit has no other age."""
        return self


@dataclass(frozen=True)
class Histories:
    """Spells of running, in order within each unit.

    Each goes from age `start` to age `stop`, and ends in `failures` claims. A `fresh` spell follows no
    repair: it begins at the virtual age `origin`, which is the entry age, or 0 after an overhaul.
    """

    start: Array
    stop: Array
    count: Array
    failures: Array
    fresh: Array
    origin: Array

    def in_units_of(self, age: float) -> Self:
        """The same histories, with every age divided by `age`."""
        return replace(self, start=self.start / age, stop=self.stop / age, origin=self.origin / age)

    def at_true_ages(self) -> Lifetimes:
        """The spells at their ages since new, whatever was done to the unit."""
        return Lifetimes(self.start, self.stop, self.stop, self.count, self.failures)

    def at_virtual_ages(self, *, model: str = "kijima1", effect: float = 0.0) -> Lifetimes:
        """The spells at their virtual ages, when each repair has this `effect` (Kijima, 1989).

        If a spell begins at v and lasts x, the next begins at v + (1 − effect)·x under Kijima I, and at
        (1 − effect)·(v + x) under Kijima II. An effect of 0 is minimal repair.
        """
        length = self.stop - self.start
        kept = 1 - effect
        kept_of_earlier_age = 1.0 if model == "kijima1" else kept
        start = _linear_recurrence(
            factors=np.where(self.fresh, 0.0, kept_of_earlier_age),
            terms=np.where(self.fresh, self.origin, kept * np.roll(length, 1)),
        )
        stop = start + length
        return Lifetimes(start, stop, stop, self.count, self.failures)


Sample = Lifetimes | Histories


def _linear_recurrence(*, factors: Array, terms: Array) -> Array:
    """The solution of v[i] = factors[i]·v[i − 1] + terms[i], where factors[0] is 0.

    Each pass doubles how far back v[i] has been expanded, so a history of n spells takes log₂ n passes.
    """
    factors = factors.copy()
    values = terms.copy()
    lag = 1
    while factors.any():
        values[lag:] += factors[lag:] * values[:-lag]
        factors[lag:] = factors[lag:] * factors[:-lag]
        lag *= 2
    return values
