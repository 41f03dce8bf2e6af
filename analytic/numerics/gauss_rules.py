"""Gauss's fixed rules, for integrals and for long sums. Each is a pair of nodes and weights."""

from functools import cache, lru_cache

import numpy as np

from secondhand.support.arrays import Array


@cache
def gauss(order: int) -> tuple[Array, Array]:
    """The Gauss-Legendre rule on [0, 1]: exact below degree 2·order."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


@cache
def crowded_gauss(order: int, power: int) -> tuple[Array, Array]:
    """The Gauss-Legendre rule with its nodes crowded towards 0, where a life may start steeply."""
    nodes, weights = gauss(order)
    stretch = power * nodes ** (power - 1)
    return nodes**power, stretch * weights


@lru_cache(maxsize=4096)
def gauss_for_sum(length: int, order: int) -> tuple[Array, Array]:
    """The rule for a sum over 0, 1, ..., length − 1: exact below degree 2·order."""
    if length <= order:
        return np.arange(length, dtype=float), np.ones(length)
    # The nodes are the eigenvalues of the recurrence of the discrete Chebyshev polynomials.
    degree = np.arange(1.0, order)
    recurrence = degree / 2 * np.sqrt((float(length) ** 2 - degree**2) / (4 * degree**2 - 1))
    centred_nodes, vectors = np.linalg.eigh(np.diag(recurrence, -1))
    return centred_nodes + (length - 1) / 2, length * vectors[0] ** 2
