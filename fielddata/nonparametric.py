"""What the data say without a model."""

import numpy as np

from secondhand.fielddata.samples import Histories, Lives
from secondhand.support.arrays import Array


def _over_cells(first: Array, last: Array, weights: Array, size: int) -> Array:
    """For each cell, the sum of the weights whose cells, from `first` to `last`, include it."""
    return np.cumsum(np.bincount(first, weights, size + 1) - np.bincount(last + 1, weights, size + 1))[:size]


def _cells(lives: Lives) -> tuple[Array, Array, Array, Array]:
    """The distinct ages, each closing a cell; each record's last whole cell; and for each cell the units
    known to be at risk in it, and the failures at its very end."""
    ages = np.unique(np.concatenate([lives.entry, lives.low, lives.high]))
    entered, left = np.searchsorted(ages, lives.entry) + 1, np.searchsorted(ages, lives.low)
    entered[lives.exact] = np.minimum(entered, left)[lives.exact]  # a failure on the day of entry was at risk
    failures = np.bincount(left[lives.exact], lives.failures[lives.exact], len(ages))
    return ages, left, _over_cells(entered, left, lives.count, len(ages)), failures


def share_failed(lives: Lives) -> tuple[Array, Array]:
    """Ages and the share failed by each, among units that reach the earliest entry age.

    This is the estimate of Kaplan and Meier (1958) with late entry. Failures within intervals are spread
    over their cells until the result is self-consistent (Turnbull, 1976).
    """
    ages, left, at_risk, failures = _cells(lives)
    first, last = left[lives.between] + 1, np.searchsorted(ages, lives.high[lives.between])
    weights = lives.failures[lives.between]
    spread = _over_cells(first, last, weights / (last - first + 1), len(ages)).clip(0)
    entered = np.cumsum(np.bincount(first, weights, len(ages)))
    survival = np.ones(len(ages))
    for _ in range(3000 if len(weights) else 1):
        exposed = at_risk + entered - (np.cumsum(spread) - spread)
        hazards = ((failures + spread) / np.maximum(exposed, 1e-9)).clip(0, 1 - 1e-9)
        before, survival = survival, np.cumprod(1 - hazards)
        if np.abs(survival - before).max() < 1e-7 * (1 - survival[-1]):
            break
        chances = np.maximum(survival[first - 1] - survival[last], 1e-100)
        spread = (
            -np.diff(survival, prepend=1) * _over_cells(first, last, weights / chances, len(ages))
        ).clip(0)
    return ages, 1 - survival


def mean_cumulative_count(histories: Histories) -> tuple[Array, Array]:
    """The ages of the claims, and the mean number of claims on a unit up to each (Nelson, 1995)."""
    ages, _, at_risk, failures = _cells(histories.on_the_clock())
    claimed = failures > 0
    return ages[claimed], np.cumsum(failures[claimed] / at_risk[claimed])
