"""The data that a likelihood sees: one life for each unit, or a history of repeat claims."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from secondhand.support.arrays import Array


@dataclass(frozen=True)
class Lives:
    """Each record is `count` units, seen working from age `entry` to age `low`, of which `failures`
    failed in (low, high]: at that very age if the two are equal. Under repair, a unit may fail twice at once."""

    entry: Array
    low: Array
    high: Array
    count: Array
    failures: Array

    @cached_property
    def exact(self) -> Array:
        return np.flatnonzero((self.failures > 0) & (self.low == self.high))

    @cached_property
    def between(self) -> Array:
        return np.flatnonzero((self.failures > 0) & (self.low < self.high))

    def in_units_of(self, age: float) -> Self:
        return replace(self, entry=self.entry / age, low=self.low / age, high=self.high / age)


@dataclass(frozen=True)
class Histories:
    """Spells of running, in order within each unit. Each goes from age `start` to age `stop`, and ends
    in `failures` claims. A `fresh` spell follows no repair: it begins at the true age `origin`, which is
    the entry age, or 0 after an overhaul."""

    start: Array
    stop: Array
    count: Array
    failures: Array
    fresh: Array
    origin: Array

    def in_units_of(self, age: float) -> Self:
        return replace(self, start=self.start / age, stop=self.stop / age, origin=self.origin / age)

    def on_the_clock(self) -> Lives:
        """The spells at their ages since new, whatever was done to the unit."""
        return Lives(self.start, self.stop, self.stop, self.count, self.failures)

    def lives(self, rule: str = "kijima1", effect: float = 0.0) -> Lives:
        """The spells at their virtual ages, when each repair has this `effect` (Kijima, 1989)."""
        length, kept = self.stop - self.start, 1 - effect
        # Each spell begins at carried · (where the one before began) + added. Doubling solves that for all.
        carried = np.where(self.fresh, 0.0, 1.0 if rule == "kijima1" else kept)
        added = np.where(self.fresh, self.origin, kept * np.roll(length, 1))
        reach = 1
        while carried.any():
            added[reach:] += carried[reach:] * added[:-reach]
            carried[reach:] = carried[reach:] * carried[:-reach]
            reach *= 2
        return Lives(added, added + length, added + length, self.count, self.failures)


Sample = Lives | Histories


def on_the_clock(sample: Sample) -> Lives:
    return sample.on_the_clock() if isinstance(sample, Histories) else sample
