"""Random numbers. Everything random is made from unit exponential or uniform variates.

Chunk i of a run draws from SeedSequence(seed, spawn_key=(i,)), so a seed gives one result on any number of
workers. Tied streams go further: the k-th variate of a unit from a named source is a function of just those,
so a change of policy shifts no other draw. NumPy has no vectorised access by position, hence SplitMix64
(Steele, Lea and Flood, 2014), whose output at any position is a hash of that position.
"""

import hashlib
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import chain, count

import numpy as np

from secondhand.models.distributions import Distribution
from secondhand.support.arrays import Array, Values

Source = Callable[[Array], Array]
"""Gives the next variate of each listed lane."""

_FIRST = 8


class CommonSource:
    def __init__(self, key: int, size: int) -> None:
        self.key, self.used = np.uint64(key), np.zeros(size, np.int64)

    def _at(self, units: Array, places: Array) -> Array:
        bits = ((units << 32) + places).astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15) + self.key
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
            bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
        bits ^= bits >> np.uint64(31)
        return np.asarray(-np.log(((bits >> np.uint64(12)).astype(np.int64) + 0.5) * 2.0**-52))

    def __call__(self, lanes: Array) -> Array:
        self.used[lanes] += 1
        return self._at(lanes, self.used[lanes])

    @cached_property
    def _first(self) -> "memoryview[float]":
        """Each unit's first few variates. A memoryview hands them out as plain floats, and only on demand."""
        return self._at(np.arange(len(self.used))[:, None], np.arange(1, _FIRST + 1)).data.cast("B").cast("d")

    def first_of(self, unit: int) -> Iterator[float]:
        """A unit's first few variates, which for most lifecycles are all that it needs."""
        return iter(self._first[unit * _FIRST : (unit + 1) * _FIRST])

    def later_of(self, unit: int) -> Iterator[float]:
        """The rest of them, made in blocks, as NumPy is slow one at a time."""
        for start in count(_FIRST + 1, 128):
            yield from self._at(np.array([unit]), np.arange(start, start + 128)).tolist()

    def of_unit(self, unit: int) -> Iterator[float]:
        return chain(self.first_of(unit), self.later_of(unit))


class Streams:
    """The random numbers of one chunk of `size` lifecycles."""

    def __init__(self, seed: int, chunk: int, size: int, engine: str, common: bool = False) -> None:
        self.size, self.engine, self.is_common = size, engine, common
        self._seeds = np.random.SeedSequence(seed, spawn_key=(chunk,))
        self._generator = np.random.Generator(np.random.SFC64(self._seeds))
        self._sources: dict[tuple[str, ...], CommonSource] = {}

    @cached_property
    def lanes(self) -> Array:
        return np.arange(self.size)

    def common(self, *name: str) -> CommonSource:
        if name not in self._sources:
            # The engine is part of the name, so that the engines' errors are independent.
            text = repr((self._seeds.generate_state(4).tolist(), self.engine, name)).encode()
            key = int.from_bytes(hashlib.blake2b(text, digest_size=8).digest())
            self._sources[name] = CommonSource(key, self.size)
        return self._sources[name]

    def _untied(self, lanes: Array) -> Array:
        variates = self._generator.random(len(lanes))
        np.log(variates, out=variates)  # the vectorised logarithm beats the ziggurat
        return np.negative(variates, out=variates)

    def source(self, *name: str) -> Source:
        """A source for the batch engine. Only comparisons pay for tying it."""
        return self.common(*name) if self.is_common else self._untied

    def uniforms(self, *name: str) -> Source:
        """exp(−variate) from that source, without the logarithm where that can be spared."""
        if self.is_common:
            return lambda lanes: np.exp(-self.common(*name)(lanes))
        return lambda lanes: self._generator.random(len(lanes))

    def amount(self, amount: float | Distribution, lanes: Array, *name: str) -> Values:
        """A fixed amount as it is, or a draw of a random one for each lane."""
        return amount.draw_fresh(self.source(*name)(lanes)) if isinstance(amount, Distribution) else amount

    def happens(self, chance: float, lanes: Array, *name: str) -> Array:
        if chance in (0, 1):
            return np.full(len(lanes), bool(chance))
        return np.asarray(self.uniforms(*name)(lanes) < chance)
