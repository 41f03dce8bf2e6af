"""The means and covariances of columns, as a summary of fixed size that merges with others."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from secondhand.support.arrays import Array, Values
from secondhand.support.errors import InputError

_PRODUCTS = 2**18  # in one block: so few that BLAS stays in the cache, and on one thread
_SHORTEST_BLOCK = 2048
_LEAST_ERROR = 4
"""In runs' variances. Evenly spread blocks may all round a count the same way, and so hide that error."""


def _sums_and_products(columns: Sequence[Array], origins: Sequence[float], count: int) -> tuple[Array, Array]:
    """The sums of each column's distances from its origin, and of their products two by two."""
    length = min(max(_PRODUCTS // (len(columns) + 1) ** 2, _SHORTEST_BLOCK), count)
    distances = np.empty((len(columns) + 1, length))
    distances[-1] = 1  # which gives the sums
    products = np.zeros((len(columns), len(columns) + 1))
    for start in range(0, count, length):
        block = distances[:, : count - start]
        for row, column, origin in zip(block, columns, origins, strict=False):
            row[:] = column[start : start + length]
            if origin:
                row -= origin
        products += block[:-1] @ block.T
    return products[:, -1], products[:, :-1]


def _between_blocks(columns: Sequence[Array], means: Array, starts: Array) -> Array:
    """The covariance of the columns' sums, from how their blocks differ."""
    deviations = np.zeros((len(columns), len(starts)))
    for row, column, mean in zip(deviations, columns, means, strict=True):
        row[:] = np.add.reduceat(column - mean, starts)
    return np.asarray(deviations @ deviations.T * (len(starts) / (len(starts) - 1)))


class SumError(NamedTuple):
    """The covariance of the sums of the columns over all runs, and its degrees of freedom."""

    covariance: Array
    freedom: int


@dataclass(frozen=True)
class Moments:
    """What is kept of `count` runs, with an entry for each named column."""

    names: tuple[str, ...]
    count: int
    mean: Array
    scatter: Array
    """Sums of products of deviations from the mean; unlike raw sums, they lose no digits to a large mean."""
    least: Array
    most: Array
    of_blocks: SumError | None = None
    """Where runs are independent only block by block, what the blocks tell of the error."""

    @classmethod
    def of(cls, columns: Mapping[str, Values], count: int, *, blocks: Array | None = None) -> Self:
        """Summarise the columns of one chunk. `blocks` are the first runs of its blocks, if it has any."""
        values = list(columns.values())
        least = np.array(
            [item.min() if isinstance(item, np.ndarray) else item for item in values], dtype=float
        )
        most = np.array(
            [item.max() if isinstance(item, np.ndarray) else item for item in values], dtype=float
        )
        varying = np.flatnonzero(least != most)
        arrays = [np.asarray(values[position]) for position in varying]
        # Distances from a column's first value keep their digits, however large the values are.
        # A column that reaches near 0 needs none, which saves time.
        near_zero = np.minimum(abs(least), abs(most)) <= most - least
        origins = [
            0.0 if near else float(column.flat[0])
            for column, near in zip(arrays, near_zero[varying], strict=True)
        ]
        sums, products = _sums_and_products(arrays, origins, count)
        mean = least.copy()
        mean[varying] = origins + sums / count
        scatter = np.zeros((len(values), len(values)))
        scatter[np.ix_(varying, varying)] = products - np.outer(sums, sums) / count
        if blocks is None:
            return cls(tuple(columns), count, mean, scatter, least, most)
        covariance = scatter * (_LEAST_ERROR / count)
        covariance[np.ix_(varying, varying)] += _between_blocks(arrays, mean[varying], blocks)
        return cls(tuple(columns), count, mean, scatter, least, most, SumError(covariance, len(blocks) - 1))

    @property
    def sum_error(self) -> SumError:
        """The error of the columns' sums."""
        freedom = max(self.count - 1, 1)
        return self.of_blocks or SumError(self.scatter * (self.count / freedom), freedom)

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.names)}

    def position(self, name: str) -> int:
        """Where the column of this name stands."""
        if name not in self._positions:
            raise InputError(f"the engine gives no column {name!r}, only: {', '.join(self.names)}")
        return self._positions[name]

    def ranges(self) -> dict[str, tuple[float, float]]:
        """The least and the greatest value of each column."""
        return dict(zip(self.names, zip(self.least.tolist(), self.most.tolist(), strict=True), strict=True))

    def _with_columns(self, names: tuple[str, ...]) -> Self:
        """The same in this order. A column that it lacks was 0 in every run."""
        positions = [names.index(name) for name in self.names]
        mean, least, most = np.zeros((3, len(names)))
        mean[positions] = self.mean
        least[positions] = self.least
        most[positions] = self.most
        scatter, covariance = np.zeros((2, len(names), len(names)))
        scatter[np.ix_(positions, positions)] = self.scatter
        covariance[np.ix_(positions, positions)] = self.sum_error.covariance
        of_blocks = self.of_blocks and self.of_blocks._replace(covariance=covariance)
        return type(self)(names, self.count, mean, scatter, least, most, of_blocks)

    def __add__(self, other: Self) -> Self:
        if self.names != other.names:
            names = tuple(dict.fromkeys(self.names + other.names))
            return self._with_columns(names) + other._with_columns(names)
        count = self.count + other.count
        gap = other.mean - self.mean
        mean = self.mean + gap * (other.count / count)
        scatter = self.scatter + other.scatter + np.outer(gap, gap) * (self.count * other.count / count)
        least = np.minimum(self.least, other.least)
        most = np.maximum(self.most, other.most)
        of_blocks = None
        if self.of_blocks or other.of_blocks:
            first, second = self.sum_error, other.sum_error
            of_blocks = SumError(first.covariance + second.covariance, first.freedom + second.freedom)
        return type(self)(self.names, count, mean, scatter, least, most, of_blocks)
