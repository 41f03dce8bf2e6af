"""A few ages that stand for a random one, in a search over prices that are the user's own functions.

An average that finds a function's jumps takes hundreds of ages. But most prices are a short sum of terms, each
a function of the age times one of the decisions. Their mean is then a weighted sum of the prices at a few ages,
whatever the decisions. Ages and weights are fitted to accurate means, and are used only if they give them all.
"""

from collections.abc import Callable

import numpy as np

from secondhand.analytic.resale.cases import Cases, StandInAges
from secondhand.analytic.resale.jump_averages import average_across_jumps
from secondhand.models.distributions import Distribution
from secondhand.support.arrays import Array

_CANDIDATES = np.append(-np.log1p(-(np.arange(96) + 0.5) / 96), [1e-4, 7, 10])  # cumulative hazards
_MOST_AGES = 16
_TOLERANCE = 1e-7
_MOST_WEIGHT = 1e3  # larger weights, of both signs, would magnify what the probes did not show


def prices_at(ages: Array, path: str, price: Callable[[Cases], Array], cases: Cases) -> Array:
    """The price by case and age."""
    repeated = cases.take(np.arange(cases.count).repeat(len(ages)))
    prices = price(repeated.with_values({path: np.tile(ages, cases.count)}))
    return np.broadcast_to(prices, repeated.count).reshape(cases.count, -1)


def fit_ages(
    path: str, distribution: Distribution, price: Callable[[Cases], Array], probes: Cases
) -> StandInAges | None:
    """The fewest ages that give the mean price in all the `probes`; None if a few cannot."""
    means = average_across_jumps({path: distribution}, price, probes)
    ages = distribution.age_at(_CANDIDATES)
    scale = np.maximum(means, 1e-3 * means.max()) + 1e-300
    prices = prices_at(ages, path, price, probes) / scale[:, None]
    means = means / scale

    chosen: list[int] = []
    unexplained = prices.copy()
    for _ in range(_MOST_AGES):
        # Take the age whose prices are least like those of the ages so far.
        norms = np.linalg.norm(unexplained, axis=0)
        chosen.append(int(norms.argmax()))
        weights, *_ = np.linalg.lstsq(prices[:, chosen], means)
        if np.abs(prices[:, chosen] @ weights - means).max() <= _TOLERANCE:
            return StandInAges(ages[chosen], weights) if np.abs(weights).sum() <= _MOST_WEIGHT else None
        if not norms.any():
            break
        direction = unexplained[:, chosen[-1]] / norms.max()
        unexplained -= np.outer(direction, direction @ unexplained)
    return None
