"""What the data say without a model.

The distinct ages of a sample cut time into bins. Each age closes one, so bin i is (ages[i − 1], ages[i]].
"""

from typing import NamedTuple

import numpy as np

from secondhand.fielddata.records.samples import Histories, Lifetimes
from secondhand.support.arrays import Array

_MOST_ITERATIONS = 3000
_TOLERANCE = 1e-7  # of the probability of failure by the last age
_TINY = 1e-9  # keeps the units at risk, and the survivors of a bin, above 0
_LEAST_PROBABILITY = 1e-100


class _RiskTable(NamedTuple):
    """For each bin: the age that closes it, the units known to be at risk in it, and the failures at its end."""

    ages: Array
    at_risk: Array
    failures: Array


def _sum_over_bins(first: Array, last: Array, weights: Array, bins: int) -> Array:
    """For each bin, the sum of the weights whose bins, from `first` to `last`, include it."""
    starting = np.bincount(first, weights, bins + 1)
    ended = np.bincount(last + 1, weights, bins + 1)
    return np.cumsum(starting - ended)[:bins]


def _risk_table(lives: Lifetimes) -> _RiskTable:
    ages = lives.distinct_ages()
    first = np.searchsorted(ages, lives.entry) + 1
    last = np.searchsorted(ages, lives.low)
    exact = lives.exact
    first[exact] = np.minimum(first[exact], last[exact])  # a failure on the day of entry was at risk
    at_risk = _sum_over_bins(first, last, lives.count, len(ages))
    failures = np.bincount(last[exact], lives.failures[exact], len(ages))
    return _RiskTable(ages, at_risk, failures)


def _product_limit(failures: Array, at_risk: Array) -> Array:
    hazards = failures / np.maximum(at_risk, _TINY)
    return np.cumprod(1 - hazards.clip(0, 1 - _TINY))


def failure_probability(lives: Lifetimes) -> tuple[Array, Array]:
    """Ages, and the probability of failure by each among units that reach the earliest entry age.

    This is the estimate of Kaplan and Meier (1958) with left truncation, or if some failures lie within
    intervals that of Turnbull (1976).
    """
    table = _risk_table(lives)
    if len(lives.in_interval):
        return table.ages, 1 - _turnbull(lives, table)
    return table.ages, 1 - _product_limit(table.failures, table.at_risk)


def _turnbull(lives: Lifetimes, table: _RiskTable) -> Array:
    """Survival, with the failures within intervals allotted to their bins until that is self-consistent."""
    bins = len(table.ages)
    first = np.searchsorted(table.ages, lives.low[lives.in_interval]) + 1
    last = np.searchsorted(table.ages, lives.high[lives.in_interval])
    failures = lives.failures[lives.in_interval]
    entered = np.cumsum(np.bincount(first, failures, bins))

    evenly = failures / (last - first + 1)
    allotted = _sum_over_bins(first, last, evenly, bins).clip(min=0)
    survival = np.ones(bins)
    for _ in range(_MOST_ITERATIONS):
        previous = survival
        failed_earlier = np.cumsum(allotted) - allotted
        survival = _product_limit(table.failures + allotted, table.at_risk + entered - failed_earlier)
        if np.abs(survival - previous).max() < _TOLERANCE * (1 - survival[-1]):
            break
        bin_probabilities = -np.diff(survival, prepend=1)
        interval_probabilities = np.maximum(survival[first - 1] - survival[last], _LEAST_PROBABILITY)
        weights = _sum_over_bins(first, last, failures / interval_probabilities, bins)
        allotted = (bin_probabilities * weights).clip(min=0)
    return survival


def mean_cumulative_count(histories: Histories) -> tuple[Array, Array]:
    """The ages of the claims, and the mean number of claims on a unit up to each (Nelson, 1995)."""
    table = _risk_table(histories.at_true_ages())
    claimed = table.failures > 0
    return table.ages[claimed], np.cumsum(table.failures[claimed] / table.at_risk[claimed])
