"""What a chunk hands back: a summary of fixed size that merges with others."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from secondhand.support.arrays import Array, Values

_BLOCK = 2048  # so few that BLAS stays in the cache, and on one thread


@dataclass(frozen=True)
class Moments:
    names: tuple[str, ...]
    count: int
    mean: Array
    scatter: Array
    """Sums of products of deviations from the mean; unlike raw sums, they lose no digits to a large mean."""
    least: Array
    most: Array

    @classmethod
    def of(cls, columns: Mapping[str, Values], count: int) -> Self:
        values = list(columns.values())
        least = np.array([v.min() if isinstance(v, np.ndarray) else v for v in values], dtype=float)
        most = np.array([v.max() if isinstance(v, np.ndarray) else v for v in values], dtype=float)
        varying, mean = np.flatnonzero(least != most), least.copy()
        # Values are taken from the first one, which keeps their digits; a row of ones gives their sums.
        arrays = [np.asarray(values[column]) for column in varying]
        mean[varying] = [column[0] for column in arrays]
        shifted, products = np.ones((len(arrays) + 1, _BLOCK)), np.zeros((len(arrays), len(arrays) + 1))
        for start in range(0, count, _BLOCK):
            block = shifted[:, : count - start]
            for row, column, first in zip(block, arrays, mean[varying].tolist(), strict=False):
                np.subtract(column[start : start + _BLOCK], first, out=row)
            products += block[:-1] @ block.T
        mean[varying] += products[:, -1] / count
        scatter = np.zeros((len(values), len(values)))
        scatter[np.ix_(varying, varying)] = (
            products[:, :-1] - np.outer(products[:, -1], products[:, -1]) / count
        )
        return cls(tuple(columns), count, mean, scatter, least, most)

    def __add__(self, other: Self) -> Self:
        count, gap = self.count + other.count, other.mean - self.mean
        scatter = self.scatter + other.scatter + np.outer(gap, gap) * (self.count * other.count / count)
        least, most = np.minimum(self.least, other.least), np.maximum(self.most, other.most)
        return type(self)(self.names, count, self.mean + gap * (other.count / count), scatter, least, most)
