"""Finer grids for prices that are the user's own functions. Those may jump, and mostly do at round numbers."""

import math

import numpy as np

from secondhand.analytic.numerics.search import Axis

_ROUND_STEPS = (10, 5, 2.5, 1)
_SAME_POINT = 1e-6  # of a step


def with_round_numbers(axis: Axis, *, widest_step: float) -> Axis:
    """The axis with every multiple of a round step added, unless it is a list of values."""
    if not axis.continuous:
        return axis
    exponent = math.floor(math.log10(widest_step))
    steps = [factor * 10.0**exponent for factor in _ROUND_STEPS]
    step = next(step for step in steps if step <= widest_step * (1 + _SAME_POINT))
    low, high = axis.points[[0, -1]]
    multiples = np.arange(math.ceil(low / step), math.floor(high / step) + 1) * step
    # Rounding makes 3 × 0.1 the very number that a user's 0.3 is.
    multiples = np.clip(multiples.round(1 - exponent), low, high)
    # A point that all but repeats another would leave a search no room to move.
    is_apart = np.abs(axis.points / step - np.rint(axis.points / step)) > _SAME_POINT
    return Axis(np.unique([low, high, *multiples, *axis.points[is_apart]]), continuous=True)
