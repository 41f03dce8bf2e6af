"""Gauss's rule for any distribution, on a few pieces of its range: a mean from very few values."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from secondhand.analytic.numerics.distinct import distinct_rows
from secondhand.analytic.numerics.stretches import FINE_RULE, Stretches, values_at
from secondhand.models.distributions import Distribution
from secondhand.support.arrays import Array

GAUSS_ORDER = 6

_EDGES = np.array([0, 0.01, 0.2, 1, 3, 8, 20])  # cumulative hazards
_TINY = 1e-300
_POWERS = np.array([1, 1 / 2, 1 / 3, 1 / 4, 1 / 8, 1e-3])  # the last is all but a logarithm
_LOW_MIDDLE_HIGH = -np.log([0.99, 0.5, 0.01])


class WeightedValues(NamedTuple):
    """Each is for one case."""

    row: Array
    value: Array
    weight: Array


def fixed_rule(distribution: Distribution, cuts: Array, pieces: int) -> WeightedValues:
    """The rule on so many `pieces`, and on those that each case's line of `cuts` adds."""
    if cuts.size:
        return _rule(distribution, np.nan_to_num(distribution.cumulative_hazard(np.fmax(cuts, 0))), pieces)
    _, values, weights = _uncut_rule(distribution, pieces)
    count = len(cuts)
    return WeightedValues(
        np.arange(count).repeat(len(values)), np.tile(values, count), np.tile(weights, count)
    )


@lru_cache(maxsize=64)
def _uncut_rule(distribution: Distribution, pieces: int) -> WeightedValues:
    return _rule(distribution, np.zeros((1, 0)), pieces)


def _rule(distribution: Distribution, cut_hazards: Array, pieces: int) -> WeightedValues:
    common = np.interp(np.linspace(0, len(_EDGES) - 1, pieces + 1), np.arange(len(_EDGES)), _EDGES)
    edges = np.hstack([np.tile(common, (len(cut_hazards), 1)), np.clip(cut_hazards, 0, _EDGES[-1])])
    edges.sort(axis=1)
    rows, places = np.nonzero(np.diff(edges) > 0)
    stretches = Stretches(rows, edges[rows, places], edges[rows, places + 1])
    values, probabilities = _gauss_rules(distribution, stretches, GAUSS_ORDER)
    return WeightedValues(
        rows.repeat(GAUSS_ORDER), values.ravel(), probabilities.ravel() / -np.expm1(-_EDGES[-1])
    )


def _gauss_rules(distribution: Distribution, stretches: Stretches, order: int) -> tuple[Array, Array]:
    """A line of values and one of probabilities for each stretch: Gauss's rule for the distribution there.

    It is exact below degree 2·order in that power of the value which has the least skew.
    """
    distinct, places = distinct_rows(stretches.start, stretches.end)
    stretches = Stretches(*(field[distinct] for field in stretches))
    fine = stretches.fine_values(distribution)
    power = _power_with_least_skew(distribution)
    points = fine**power
    weights = FINE_RULE.weights[:, 0]
    mean = (points @ weights)[:, None]
    spread = np.maximum(np.ptp(points, axis=1, keepdims=True), 1e-15 * mean)

    # The nodes are the eigenvalues of the recurrence of the orthogonal polynomials (Golub and Welsch, 1969).
    nodes, vectors = np.linalg.eigh(_recurrence((points - mean) / spread, weights, order))
    values = np.maximum(mean + spread * nodes, 0) ** (1 / power)
    values = np.clip(values, fine[:, :1], fine[:, -1:])
    probabilities = vectors[:, 0] ** 2 * stretches.probability[:, None]
    return values[places], probabilities[places]


@lru_cache(maxsize=64)
def _power_with_least_skew(distribution: Distribution) -> float:
    low, middle, high = values_at(distribution, _LOW_MIDDLE_HIGH)[:, None] ** _POWERS
    skew = np.abs(high + low - 2 * middle) / np.maximum(high - low, _TINY)
    return float(_POWERS[skew.argmin()])


def _recurrence(points: Array, weights: Array, order: int) -> Array:
    """The lower half of Jacobi's matrix for each line of weighted `points`, by Stieltjes's procedure."""
    matrix = np.zeros((len(points), order, order))
    before = np.zeros(points.shape)
    polynomial = np.ones(points.shape)
    norm = np.zeros((len(points), 1))
    for degree in range(order):
        centre = (points * polynomial**2) @ weights
        matrix[:, degree, degree] = centre
        if degree:
            matrix[:, degree, degree - 1] = norm[:, 0]
        following = (points - centre[:, None]) * polynomial - norm * before
        norm = np.sqrt(following**2 @ weights)[:, None]
        before = polynomial
        polynomial = following / np.maximum(norm, _TINY)
    return matrix
