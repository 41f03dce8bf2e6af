"""Local minima in the unit square from many starts at once: Newton steps on a shrinking stencil."""

from collections.abc import Callable
from functools import cache

import numpy as np

from secondhand.support.arrays import Array

_ROUNDS = 120
_FLAT = 1e-7  # a stencil whose values differ by this share has nothing left to gain
_TRUST = 3.0  # the longest move, in steps
_STENCIL = np.array([(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1)], dtype=float)
# Central differences: both slopes, both curvatures and the twist.
_X, _Y = _STENCIL.T
_DIFFERENCES = np.array(
    [
        _X * (_Y == 0) / 2,
        _Y * (_X == 0) / 2,
        (3 * _X**2 - 2) * (_Y == 0),
        (3 * _Y**2 - 2) * (_X == 0),
        _X * _Y / 4,
    ]
)


@cache
def _distinct(x_moves: bool, y_moves: bool) -> tuple[Array, Array]:
    """The points of the stencil that differ, and which of them stands for each of the nine."""
    return np.unique(3 * _X * x_moves + _Y * y_moves, return_index=True, return_inverse=True)[1:]


def _along(slope: Array, curvature: Array, low: Array, high: Array) -> Array:
    downhill = np.where(slope > 0, low, np.where(slope < 0, high, 0.0))
    return np.where(curvature > 0, np.minimum(np.maximum(-slope / curvature, low), high), downhill)


def _newton(values: Array, low: Array, high: Array) -> Array:
    """The move within bounds that minimises the quadratic through each stencil."""
    slope_x, slope_y, curve_x, curve_y, twist = _DIFFERENCES @ (values - values[:, 4:5]).T
    lean = np.where(curve_y > 0, twist / curve_y, 0.0)
    x = _along(slope_x - lean * slope_y, curve_x - lean * twist, low[:, 0], high[:, 0])
    y = _along(slope_y + twist * x, curve_y, low[:, 1], high[:, 1])
    x = _along(slope_x + twist * y, curve_x, low[:, 0], high[:, 0])  # in case y met its bound
    move = np.array([x, y]).T
    return np.where(np.isfinite(move), move, 0.0)


def descend(
    function: Callable[[Array, Array], Array], starts: Array, values: Array, steps: Array, rival: float
) -> tuple[Array, Array, Array]:
    """The best point and value reached from each start, and whether its search came to rest.

    `function(which, points)` gives the values for the starts numbered `which`. A coordinate with
    a step of 0 stays fixed. A search that has plainly lost, to another or to `rival`, stops early.
    """
    best, least, trial, steps = starts.copy(), values.copy(), starts.copy(), steps.copy()
    stencil, repeat = _distinct(bool(steps[:, 0].any()), bool(steps[:, 1].any()))
    active = np.nonzero(steps.any(axis=1))[0]
    for attempt in range(_ROUNDS):
        if not len(active):
            break
        step = steps[active]
        centre = np.minimum(np.maximum(trial[active], step), 1 - step)
        points = centre[:, None] + step[:, None] * _STENCIL
        found = function(active.repeat(len(stencil)), points[:, stencil].reshape(-1, 2))
        found = found.reshape(len(active), -1)[:, repeat]
        lowest = found.min(axis=1)
        better = lowest < least[active]
        best[active[better]] = points[better, found[better].argmin(axis=1)]
        least[active[better]] = lowest[better]

        low, high = np.fmax(-centre / step, -_TRUST), np.fmin((1 - centre) / step, _TRUST)
        aim = centre + step * _newton(found, low, high)
        # A stencil that fell short of the best point shows that the last move was a bad one.
        trusted = better | (attempt == 0) | (np.abs(best[active] - centre) <= 1.001 * step).all(axis=1)
        stride = np.where(step > 0, np.abs(aim - trial[active]) / step, 0.0).max(axis=1)
        factor = np.where(better & (stride > 1.5), 2.0, np.minimum(np.maximum(stride / 5, 0.02), 0.4))
        trial[active] = np.where(trusted[:, None], aim, best[active])
        steps[active] = np.minimum(step * np.where(trusted, factor, 0.4)[:, None], 0.25)

        spread = found.max(axis=1) - lowest
        rival = min(rival, least.min())
        rested = (spread <= _FLAT * np.abs(lowest)) | (step.max(axis=1) < 1e-13)
        lost = least[active] - np.where(stride < 1, 3, 30) * spread > rival + 1e-4 * abs(rival)
        # At rest the quadratic's vertex places the minimum more finely than the values can.
        vertex = rested & (np.abs(aim - best[active]) <= step / 2).all(axis=1)
        best[active[vertex]] = aim[vertex]
        active = active[~(trusted & (rested | lost))]
    at_rest = np.ones(len(starts), dtype=bool)
    at_rest[active] = False
    return best, least, at_rest
