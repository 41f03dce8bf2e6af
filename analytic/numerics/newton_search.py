"""A local refinement for smooth objectives on the unit square: Newton steps on a shrinking stencil.

It needs far fewer rounds than a pattern search.
"""

from functools import cache

import numpy as np

from secondhand.analytic.numerics.grid_search import Dips, LocalMinima, Objective, values_at
from secondhand.support.arrays import Array

LONGEST_STEP = 0.25

_MOST_ROUNDS = 120
_FLAT = 1e-7  # a stencil whose values differ by this fraction has nothing left to gain
_SHORTEST_STEP = 1e-13
_LONGEST_MOVE = 3.0  # in steps
_RETREAT = 0.4  # what is left of a step after a bad move, and the most that is left after a short one
_CLOSE_RIVAL = 1e-4

_STENCIL = np.array([(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1)], dtype=float)
_CENTRE = 4
_X, _Y = _STENCIL.T
_CENTRAL_DIFFERENCES = np.array(
    [
        np.where(_Y == 0, _X / 2, 0),  # the slope in x
        np.where(_X == 0, _Y / 2, 0),  # the slope in y
        np.where(_Y == 0, 3 * _X**2 - 2, 0),  # the curvature in x
        np.where(_X == 0, 3 * _Y**2 - 2, 0),  # the curvature in y
        _X * _Y / 4,  # the mixed derivative
    ]
)


def newton_search(objective: Objective, dips: Dips, *, steps: Array, rival: float) -> LocalMinima:
    """Refine each dip, starting with its row of `steps`. A coordinate with a step of 0 stays fixed.

    All the dips compete: a search that has plainly lost, to another or to the `rival` value, stops early.
    """
    best = dips.point.copy()
    least = dips.value.copy()
    targets = dips.point.copy()
    steps = steps.copy()
    x_steps, y_steps = steps.T
    distinct, stands_for = _distinct_points(bool(x_steps.any()), bool(y_steps.any()))
    active = np.flatnonzero(steps.any(axis=1))
    for round_number in range(_MOST_ROUNDS):
        if not len(active):
            break
        # Lay a stencil around each target, within the square.
        step = steps[active]
        target = targets[active]
        centre = _clip(target, step, 1 - step)
        points = centre[:, None] + step[:, None] * _STENCIL
        cases = dips.case[active].repeat(len(distinct))
        values = values_at(objective, cases, points[:, distinct].reshape(-1, 2))
        values = values.reshape(len(active), -1)[:, stands_for]

        lowest = values.min(axis=1)
        improved = lowest < least[active]
        best[active[improved]] = points[improved, values[improved].argmin(axis=1)]
        least[active[improved]] = lowest[improved]
        best_point = best[active]
        rival = min(rival, least.min())

        # Aim at the vertex of the quadratic, unless the stencil shows that the last move was a bad one.
        vertex = centre + step * _newton_move(values, centre, step)
        covers_best = (np.abs(best_point - centre) <= 1.001 * step).all(axis=1)
        trusted = improved | covers_best | (round_number == 0)
        stride = np.where(step > 0, np.abs(vertex - target) / step, 0.0).max(axis=1)
        targets[active] = np.where(trusted[:, None], vertex, best_point)
        steps[active] = _next_step(step, stride, improved, trusted)

        spread = values.max(axis=1) - lowest
        at_rest = (spread <= _FLAT * np.abs(lowest)) | (step.max(axis=1) < _SHORTEST_STEP)
        # At rest the vertex places the minimum more finely than the values can.
        take_vertex = at_rest & (np.abs(vertex - best_point) <= step / 2).all(axis=1)
        best[active[take_vertex]] = vertex[take_vertex]

        # A search that is still striding may have much further to fall.
        hoped_for = least[active] - np.where(stride < 1, 3, 30) * spread
        lost = hoped_for > rival + _CLOSE_RIVAL * abs(rival)
        finished = trusted & (at_rest | lost)
        active = active[~finished]
    converged = np.ones(len(best), dtype=bool)
    converged[active] = False
    return LocalMinima(dips.case, best, least, converged)


def _clip(values: Array, low: Array | float, high: Array | float) -> Array:
    """As `np.clip`, whose checks take longer than the work on arrays this small."""
    return np.asarray(np.minimum(np.maximum(values, low), high))


@cache
def _distinct_points(x_moves: bool, y_moves: bool) -> tuple[Array, Array]:
    """The points of the stencil that differ, and which of them stands for each of the nine."""
    offsets = np.where([x_moves, y_moves], _STENCIL, 0.0)
    _, distinct, stands_for = np.unique(offsets, axis=0, return_index=True, return_inverse=True)
    return distinct, stands_for.ravel()


def _next_step(step: Array, stride: Array, improved: Array, trusted: Array) -> Array:
    """Double the step after a long stride that paid; otherwise shrink it, the more the shorter the stride."""
    factor = _clip(stride / 5, 0.02, _RETREAT)
    factor[improved & (stride > 1.5)] = 2.0
    factor[~trusted] = _RETREAT
    return np.asarray(np.minimum(step * factor[:, None], LONGEST_STEP))


def _newton_move(values: Array, centre: Array, step: Array) -> Array:
    """The move, in steps and within the square, that minimises the quadratic through each stencil."""
    low_x, low_y = np.fmax(-centre / step, -_LONGEST_MOVE).T
    high_x, high_y = np.fmin((1 - centre) / step, _LONGEST_MOVE).T
    rises = values - values[:, _CENTRE, None]
    slope_x, slope_y, curvature_x, curvature_y, mixed = _CENTRAL_DIFFERENCES @ rises.T

    # Find x with y following it at its best, then y, then x again in case y met its bound.
    lean = np.where(curvature_y > 0, mixed / curvature_y, 0.0)
    x = _parabola_minimum(slope_x - lean * slope_y, curvature_x - lean * mixed, low_x, high_x)
    y = _parabola_minimum(slope_y + mixed * x, curvature_y, low_y, high_y)
    x = _parabola_minimum(slope_x + mixed * y, curvature_x, low_x, high_x)
    move = np.array([x, y]).T
    return np.where(np.isfinite(move), move, 0.0)


def _parabola_minimum(slope: Array, curvature: Array, low: Array, high: Array) -> Array:
    """The vertex within the bounds or, if the parabola has no minimum, the bound that lies downhill."""
    downhill = np.where(slope < 0, high, 0.0)
    downhill = np.where(slope > 0, low, downhill)
    return np.where(curvature > 0, _clip(-slope / curvature, low, high), downhill)
