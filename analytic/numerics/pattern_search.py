"""A local refinement for any number of coordinates: try the neighbours, move to the best, close in.

It needs no smoothness, and copes with impossible points.
"""

from itertools import product

import numpy as np

from secondhand.analytic.numerics.grid_search import Dips, LocalMinima, Objective, values_at
from secondhand.support.arrays import Array

_MOST_ROUNDS = 400
_ROUNDING = 1e-14  # a smaller relative gain is no reason to move
_VERY_NEAR = 1e-4  # of the range
_GROWTH = 1.3
_FEW_DIPS = 8
_WIDE_REACH = 7


def pattern_search(
    objective: Objective, dips: Dips, *, steps: Array, low: Array, high: Array, precision: float, rival: Array
) -> LocalMinima:
    """Refine each dip to `precision` of its row of `steps`. A coordinate whose steps are 0 stays fixed.

    `low` and `high` bound the coordinates. A search stops early once it trails the best of its case, or
    that case's `rival` value, by far more than it is still gaining.
    """
    moving = np.asarray(steps.any(axis=0))
    one_coordinate = moving.sum() == 1
    # With few rows, calls cost more than points do.
    reach = _WIDE_REACH if one_coordinate and len(dips.case) < _FEW_DIPS else 1
    pattern = _pattern(moving, reach)

    point = dips.point.copy()
    value = dips.value.copy()
    to_beat = rival.copy()
    np.minimum.at(to_beat, dips.case, value)
    zoom = np.ones(len(value))
    for _ in range(_MOST_ROUNDS):
        active = np.flatnonzero(zoom > precision)
        if not len(active):
            break
        cases = dips.case[active]
        step = steps[active] * zoom[active, None]
        trials = np.clip(point[active, None] + pattern * step[:, None], low, high)
        values = values_at(objective, cases.repeat(len(pattern)), trials.reshape(-1, len(moving)))
        values = values.reshape(len(active), len(pattern))

        least = values.min(axis=1)
        moved = least < value[active] - _ROUNDING * np.abs(least)
        point[active[moved]] = trials[moved, values[moved].argmin(axis=1)]
        value[active[moved]] = least[moved]
        reached = value[active]
        np.minimum.at(to_beat, cases, reached)

        greatest = np.where(np.isfinite(values), values, -np.inf).max(axis=1)
        hoped_for = reached - 3 * np.abs(greatest - reached)
        lost = ~moved & (hoped_for > to_beat[cases])
        is_cornered = ~moved & _is_cornered(point[active], step, low, high)
        zoom[active[lost | is_cornered]] = 0
        # On one coordinate the minimum stays bracketed. On several, a valley may have to be followed first.
        following_valley = moved & (not one_coordinate)
        zoom[active] *= np.where(following_valley, _GROWTH, 1 / (reach + 1))
    return LocalMinima(dips.case, point, value, converged=zoom <= precision)


def _is_cornered(points: Array, steps: Array, low: Array, high: Array) -> Array:
    """Whether every coordinate that may move lies at a bound, with its neighbours already very near."""
    is_at_bound = ((points == low) | (points == high)) & (steps <= _VERY_NEAR * (high - low))
    return np.asarray((is_at_bound | (steps == 0)).all(axis=1))


def _pattern(moving: Array, reach: int) -> Array:
    """The moves to try, a row each: `reach` of them on either side, all within one step."""
    offsets = [range(-reach, reach + 1) if moves else [0] for moves in moving]
    moves = [move for move in product(*offsets) if any(move)]
    return np.asarray(np.array(moves) / (reach + 1))
