"""The log-likelihood of censored and left-truncated lives, under any distribution.

With cumulative hazard H and hazard h, a unit seen working from age e to age t adds H(e) − H(t). A failure
at t adds ln h(t) to that, and one between t and u adds ln(1 − exp(H(t) − H(u))). See Meeker and
Escobar (1998).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from secondhand.fielddata.records.samples import Lifetimes
from secondhand.support.arrays import Array

Surface = Callable[[Array], float]
"""A log-likelihood, as a function of the parameters on their free scales."""

_SALE_DATES = 24  # the nodes at which a period of sales is sampled
_MOST_CANCELLATION = 1e7  # the factor by which two sums may exceed their difference


@dataclass(frozen=True)
class Likelihood:
    """A model's log-likelihood, the names of its parameters, and points from which to seek its maximum."""

    names: tuple[str, ...]
    at: Surface
    starts: list[list[float]]
    solved: bool = False  # the one start is already the maximum, if there is one


class HasHazard(Protocol):
    """What a likelihood needs of a distribution."""

    def hazard(self, ages: Array, /) -> Array:
        """h at each age."""

    def cumulative_hazard(self, ages: Array, /) -> Array:
        """H at each age."""


def weighted_sum(weights: Array, values: Array) -> float:
    """Σ weights·values. A dot product would wake BLAS's threads, which costs more than it saves."""
    return float(np.einsum("i,i", weights, values))


def hazard_between(at_entry: float, at_exit: float) -> float:
    """The difference of two sums of cumulative hazards; infinite if rounding could pass for a maximum."""
    difference = at_exit - at_entry
    if at_entry < _MOST_CANCELLATION * abs(difference) + _MOST_CANCELLATION:
        return difference
    return math.inf


class _WeightedAges(NamedTuple):
    ages: Array
    weights: Array

    def total(self, function: Callable[[Array], Array]) -> float:
        """The weighted sum of `function` over the ages."""
        if not len(self.ages):
            return 0.0
        return weighted_sum(self.weights, function(self.ages))


def _merged(ages: Array, weights: Array) -> _WeightedAges:
    """Each age above 0 once, with the sum of its weights."""
    positive = ages > 0
    distinct, places = np.unique(ages[positive], return_inverse=True)
    return _WeightedAges(distinct, np.bincount(places, weights[positive], len(distinct)))


def log_likelihood(lives: Lifetimes, distribution_at: Callable[[Array], HasHazard]) -> Surface:
    """The log-likelihood of `lives`, where `distribution_at` gives the distribution for free parameters."""
    if lives.spread is not None:
        sharp = log_likelihood(replace(lives.only(lives.spread == 0), spread=None), distribution_at)
        blurred = _over_sale_dates(
            lives.only(lives.spread > 0), lives.spread[lives.spread > 0], distribution_at
        )
        return lambda free: sharp(free) + blurred(free)
    entries = _merged(lives.entry, lives.count)
    exits = _merged(lives.low, lives.count)
    failures = _merged(lives.low[lives.exact], lives.failures[lives.exact])

    # As complex numbers, the pairs of ages are merged far more quickly than as rows of an array.
    pairs = (lives.low + 1j * lives.high)[lives.in_interval]
    intervals, places = np.unique(pairs, return_inverse=True)
    lows = intervals.real
    highs = intervals.imag
    failures_within = np.bincount(places, lives.failures[lives.in_interval], len(intervals))

    def at(free: Array) -> float:
        life = distribution_at(free)
        total = -hazard_between(entries.total(life.cumulative_hazard), exits.total(life.cumulative_hazard))
        total += failures.total(lambda ages: np.log(life.hazard(ages)))
        if len(intervals):
            probabilities = -np.expm1(life.cumulative_hazard(lows) - life.cumulative_hazard(highs))
            total += weighted_sum(failures_within, np.log(probabilities))
        return total

    return at


def _over_sale_dates(
    lives: Lifetimes, spread: Array, distribution_at: Callable[[Array], HasHazard]
) -> Surface:
    """The log-likelihood of units sold evenly over a period: each probability is the mean over their sale dates."""
    nodes, weights = np.polynomial.legendre.leggauss(_SALE_DATES)
    rows = np.column_stack([lives.entry, lives.low, lives.high, spread, lives.failures > 0])
    distinct, places = np.unique(rows, axis=0, return_inverse=True)
    counts = np.bincount(places.ravel(), lives.count, len(distinct))
    entry, low, high, length, failed = distinct.T[:, :, np.newaxis]
    shifts = length * nodes / 2
    lows = np.where(low > entry, low + shifts, entry)  # the period of the sale begins with the sale
    highs = high + shifts

    def at(free: Array) -> float:
        life = distribution_at(free)
        at_low = life.cumulative_hazard(lows)
        surviving = np.exp(life.cumulative_hazard(entry) - at_low)
        failing = np.where(failed > 0, -np.expm1(at_low - life.cumulative_hazard(highs)), 1.0)
        return weighted_sum(counts, np.log((surviving * failing * weights).sum(axis=1) / 2))

    return at
