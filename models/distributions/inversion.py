"""Inverting a cumulative hazard H that has no inverse in closed form."""

import math
from collections.abc import Callable

import numpy as np

from secondhand.support.arrays import Array, Values, array, quiet

Curve = Callable[[Values], Array]

_MANY = 2048  # from this many targets on, Newton's method repays its table of first guesses
_GUESSES = 512
_NEWTON_STEPS = 3


@quiet
def by_bisection(cumulative_hazard: Curve, target: Array) -> Array:
    """The least age at which H reaches each target; infinite if it never does."""
    # Positive floats sort as their bits do, so halving the bits needs no bracket and no time unit.
    low = np.zeros(target.shape, np.int64)
    high = np.full(target.shape, np.inf).view(np.int64)
    for _ in range(63):
        middle = np.asarray(low + (high - low) // 2)
        ages = middle.view(float)
        hazards = cumulative_hazard(ages)
        # At absurd ages a formula may overflow into NaN. The huge ones are past any target.
        reached = np.where(np.isnan(hazards), ages > 1, hazards >= target)
        low = np.where(reached, low, middle)
        high = np.where(reached, middle, high)
    return np.where(cumulative_hazard(0.0) >= target, 0.0, high.view(float))


@quiet
def invert(cumulative_hazard: Curve, hazard: Curve, target: Array) -> Array:
    """As `by_bisection`, and about eight times as fast on many targets."""
    usable = target[np.isfinite(target) & (target > 0)]
    if usable.size < _MANY:
        return by_bisection(cumulative_hazard, target)
    knots = np.geomspace(usable.min(), usable.max(), _GUESSES)
    ages_at_knots = by_bisection(cumulative_hazard, knots)
    ages = np.exp(np.interp(np.log(target), np.log(knots), np.log(ages_at_knots)))
    for _ in range(_NEWTON_STEPS):  # on log scales, where most cumulative hazards are nearly straight
        ages = np.where(np.isfinite(ages), ages, 1.0)
        reached = cumulative_hazard(ages)
        ages *= (target / reached) ** (reached / (ages * hazard(ages)))
    ages = np.where(np.isfinite(ages), ages, 1.0)
    missed = ~(np.abs(cumulative_hazard(ages) / target - 1) <= 1e-13)
    if missed.any():
        ages[missed] = by_bisection(cumulative_hazard, target[missed])
    return array(ages)


class InverseTable:
    """The inverse of H for one plain float at a time: a cubic in ln H for each of many small cells.

    Each cubic is checked in the middle of its cell. Where it errs, or beyond the table, bisection answers.
    """

    FIRST = -20.0
    STEP = 1 / 64
    CELLS = 29 * 64
    TOLERANCE = 1e-9

    @quiet
    def __init__(self, cumulative_hazard: Curve, hazard: Curve) -> None:
        self._cumulative_hazard = cumulative_hazard
        knots = np.exp(self.FIRST + self.STEP * np.arange(self.CELLS + 1))
        ages = by_bisection(cumulative_hazard, knots)
        logs = np.log(ages)
        slopes = self.STEP * knots / (ages * hazard(ages))
        # Hermite's cubic through each cell's ends, by rising power of the position within the cell.
        rise = np.diff(logs)
        quadratic = 3 * rise - 2 * slopes[:-1] - slopes[1:]
        cubic = slopes[:-1] + slopes[1:] - 2 * rise
        terms = np.column_stack([logs[:-1], slopes[:-1], quadratic, cubic])
        middles = np.exp(terms @ [1, 1 / 2, 1 / 4, 1 / 8])
        reached = cumulative_hazard(np.where(np.isfinite(middles), middles, 0.0))
        sound = np.abs(reached / (knots[:-1] * math.exp(self.STEP / 2)) - 1) <= self.TOLERANCE
        self._cubics = dict(zip(np.flatnonzero(sound).tolist(), terms[sound].tolist(), strict=True))

    def age_at(self, target: float) -> float:
        """The age at which H reaches `target`."""
        if 0 < target < math.inf:
            cell, x = divmod((math.log(target) - self.FIRST) / self.STEP, 1)
            if terms := self._cubics.get(int(cell)):
                constant, linear, quadratic, cubic = terms
                return math.exp(constant + x * (linear + x * (quadratic + x * cubic)))
        return float(by_bisection(self._cumulative_hazard, array(target)))
