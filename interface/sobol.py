"""Randomised Sobol points for the first variates of a random stream, which spread lifecycles more evenly than chance.

A chunk is cut into blocks. Each block gets the points with a random digital shift of its own, so every variate is
exactly uniform and the blocks are independent. Their means then give an honest error. Each stream deals its points
to the lanes in an order of its own, which keeps streams independent (Owen's Latin supercube sampling).
"""

import math
from functools import lru_cache

import numpy as np

from secondhand.support.arrays import Array

POSITIONS = 4
"""This many variates of each stream come from the points."""

_BLOCKS = 32
_SMALLEST_BLOCK = 4
_BITS = 30


def block_starts(size: int) -> Array | None:
    """The first lane of each block; None if a chunk of this size is too small for blocks."""
    if size < _BLOCKS * _SMALLEST_BLOCK:
        return None
    return np.arange(_BLOCKS) * size // _BLOCKS


@lru_cache(maxsize=8)
def _points(count: int) -> Array:
    """The first points of the sequence as 64-bit fractions, with a row for each position."""
    from scipy.stats import qmc

    points = qmc.Sobol(POSITIONS, scramble=False, bits=_BITS).random_base2(math.ceil(math.log2(count)))
    return np.asarray((points[:count].T * 2**_BITS).astype(np.uint64) << np.uint64(64 - _BITS))


def random_bits(key: int, size: int) -> Array:
    """Uniform 64-bit numbers by position and lane, for the stream of this key in a chunk that has blocks."""
    starts = block_starts(size)
    assert starts is not None
    lengths = np.diff(starts, append=size)
    longest = int(lengths.max())
    rng = np.random.default_rng([key, size])
    points = _points(longest)[:, rng.permutation(longest)]
    shifts = rng.integers(2**64, size=(POSITIONS, _BLOCKS, 1), dtype=np.uint64)
    bits = (points[:, None, :] ^ shifts).reshape(POSITIONS, -1)
    if size == _BLOCKS * longest:
        return np.asarray(bits)
    return np.asarray(bits[:, (np.arange(longest) < lengths[:, None]).ravel()])
