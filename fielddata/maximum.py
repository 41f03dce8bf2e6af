"""Finding a likelihood's maximum, proving that it is one, and the intervals around it."""

import math
from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import optimize

from secondhand.fielddata.likelihoods import REACH, Likelihood
from secondhand.support.arrays import Array

Z = 1.959963984540054  # of a 95% interval
_FLAT = 40.0  # a standard error on a free scale that is as good as infinite
_STEP = 0.01  # of the finite differences, in standard errors
Surface = Callable[[Array], float]


class NoMaximum(Exception):
    """The reason, and the greatest log-likelihood seen."""

    def __init__(self, reason: str, height: float) -> None:
        super().__init__(reason, height)
        self.reason, self.height = reason, height


class Maximum(NamedTuple):
    point: Array
    height: float
    covariance: Array
    intervals: list[tuple[float, float]]  # an end is infinite where the data set no limit


def _climb(surface: Surface, start: Array, axes: Array, tolerance: float) -> tuple[Array, float]:
    """The top of `surface` along the columns of `axes`, by Nelder and Mead, who mind no cliffs."""
    size = axes.shape[1]
    if not size:
        return start, surface(start)
    options = {
        "initial_simplex": np.eye(size + 1, size, -1),
        "xatol": tolerance,
        "fatol": tolerance**2,
        "maxfev": 300 * size,
    }
    found = optimize.minimize(
        lambda steps: min(-surface(start + axes @ steps), 1e300),
        np.zeros(size),
        method="Nelder-Mead",
        options=options,
    )
    return start + axes @ found.x, -float(found.fun)


def _slope_and_curvature(surface: Surface, point: Array, axes: Array) -> tuple[Array, Array]:
    """The gradient and the negative Hessian along `axes`, by central differences."""
    steps, height = _STEP * axes.T, surface(point)
    up, down = (np.array([surface(point + sign * step) for step in steps]) for sign in (1, -1))
    curvature = np.diag(2 * height - up - down)
    for i, j in combinations(range(len(steps)), 2):
        both = 2 * height - surface(point + steps[i] + steps[j]) - surface(point - steps[i] - steps[j])
        curvature[i, j] = curvature[j, i] = (both - curvature[i, i] - curvature[j, j]) / 2
    # The slope bears shorter steps, and needs them: its error goes straight into the estimate.
    slope = np.array([surface(point + step / 20) - surface(point - step / 20) for step in steps]) * 10 / _STEP
    return slope, curvature / _STEP**2


def _polish(surface: Surface, point: Array) -> tuple[Array, Array] | None:
    """Newton's method, on axes that it rescales to one standard error. It gives the point and its
    covariance only where the slope vanishes and the surface bends down in every direction."""
    axes = 0.02 * np.eye(len(point))
    for _ in range(12):
        slope, curvature = _slope_and_curvature(surface, point, axes)
        if not np.isfinite([slope, *curvature]).all():
            return None
        bends, directions = np.linalg.eigh(curvature)
        # Steps of the wrong size can fake a saddle, so the verdict waits until they are right.
        inverse = directions / np.maximum(np.abs(bends), 1e-6) @ directions.T
        covariance = axes @ inverse @ axes.T
        if np.diag(covariance).max() > _FLAT**2:
            return None
        stepped = point + axes @ inverse @ slope
        point = stepped if surface(stepped) >= surface(point) - 1e-9 else point
        if bends.min() > 0.5 and bends.max() < 2 and slope @ inverse @ slope < 1e-5:
            return point, (covariance + covariance.T) / 2
        try:
            axes = np.linalg.cholesky(covariance)
        except np.linalg.LinAlgError:
            return None
    return None


def _limit(surface: Surface, top: Maximum, index: int, side: int, reach: float) -> float | None:
    """One end of a parameter's profile-likelihood interval; None if the profile does not fall that way."""
    point, covariance = top.point, top.covariance
    error = math.sqrt(covariance[index, index])
    ridge = side * covariance[index] / error**2  # where the others go as this one moves, to first order
    if abs(top.height - surface(point + Z * error * ridge) - Z**2 / 2) < 0.04:
        return float(
            point[index] + side * Z * error
        )  # a parabola: Wald's limit is within 1% of the profile's
    spreads, directions = np.linalg.eigh(covariance - np.outer(ridge, ridge) * error**2)
    axes = (directions * np.minimum(np.sqrt(spreads.clip(0)), 1))[:, 1:]
    axes[index] = 0
    path, heights = {0.0: point}, {0.0: top.height}

    def excess(distance: float) -> float:
        if distance not in path:
            near, *others = sorted(path, key=lambda known: abs(known - distance))
            heading = (path[near] - path[others[0]]) / (near - others[0]) if others else ridge
            guesses = [
                path[near] + (distance - near) * way for way in (heading, side * np.eye(len(point))[index])
            ]
            path[distance], heights[distance] = _climb(surface, max(guesses, key=surface), axes, 0.01)
        return math.sqrt(2 * min(max(top.height - heights[distance], 0), 1e6)) - Z

    inner, outer, farthest = 0.0, min(Z * error, 1.0), reach - side * point[index]
    while excess(outer) < 0:
        if heights[outer] > top.height - 1e-6:
            return None
        if outer >= farthest:
            return side * math.inf
        inner, outer = outer, min(1.7 * outer, farthest)
    return float(point[index] + side * optimize.brentq(excess, inner, outer, xtol=1e-3 * min(error, 1)))


def _runaway(names: tuple[str, ...], point: Array) -> str:
    """Why the search that ended at `point` found no maximum."""
    for name, free in reversed(list(zip(names, point.tolist(), strict=True))):
        if name == "share" and free > 4:
            return "the weak share runs to 1, which is the plain Weibull"
        if name == "effect" and abs(free) > 6:
            return "the effect runs to " + (
                "1, its upper bound" if free > 0 else "0, which is minimal repair"
            )
    for name, free in zip(names, point.tolist(), strict=True):
        if abs(free) > (40 if name in ("scale", "mu") else 5):
            end = "infinity" if free > 0 else "minus infinity" if name == "mu" else "0"
            return f"the likelihood keeps rising as {name} runs to {end}"
    return "the likelihood has a flat ridge: the data cannot tell its parameters apart"


@np.errstate(all="ignore")
def maximise(likelihood: Likelihood) -> Maximum:
    """The maximum, or NoMaximum with the reason."""
    reach = np.array([REACH[name] for name in likelihood.names])

    def surface(free: Array) -> float:
        height = likelihood.at(np.minimum(np.maximum(free, -reach), reach))
        return height if math.isfinite(height) else -math.inf

    starts = [np.array(start) for start in likelihood.starts]
    if likelihood.solved:
        point, height = starts[0], surface(starts[0])
    else:
        climbs = (_climb(surface, start, 0.3 * np.eye(len(reach)), 1e-3) for start in starts)
        point, height = max(climbs, key=lambda climb: climb[1])
    if (polished := _polish(surface, point)) is None:  # a simplex can stall in a narrow valley
        point, height = _climb(surface, point, 0.1 * np.eye(len(reach)), 1e-5)
        polished = _polish(surface, point)
    if polished is None or (np.abs(polished[0]) >= reach).any():
        raise NoMaximum(_runaway(likelihood.names, point), height)
    top = Maximum(polished[0], surface(polished[0]), polished[1], [])
    for index, name in enumerate(likelihood.names):
        low, high = (_limit(surface, top, index, side, reach[index]) for side in (-1, 1))
        if low is None or high is None:
            raise NoMaximum(f"the likelihood is as high or higher at other values of {name}", top.height)
        top.intervals.append((low, high))
    return top
