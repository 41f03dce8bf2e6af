"""Two ways up a log-likelihood: a simplex search, and Newton's method that proves it has reached a peak."""

from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import optimize

from secondhand.fielddata.estimation.likelihood import Surface
from secondhand.support.arrays import Array

_WORST_LOSS = 1e300  # the simplex needs a finite number
_EVALUATIONS_PER_AXIS = 300

_NEWTON_STEPS = 12
_FIRST_AXIS_LENGTH = 0.02  # a guess at a standard error
_ENDLESS_ERROR = 40.0  # a standard error on a free scale that is as good as infinite
_LEAST_CURVATURE = 1e-6
_ROUNDING = 1e-9  # of a log-likelihood
_SETTLED = 1e-5  # the squared length of a last step, in standard errors

_STEP = 0.01  # of the finite differences, in standard errors
_SLOPE_REFINEMENT = 20  # the slope bears shorter steps, and needs them: its error goes into the estimate


class SurfacePoint(NamedTuple):
    """Free parameters, and the log-likelihood there."""

    point: Array
    height: float


class Peak(NamedTuple):
    """A point at which the slope vanishes and the surface bends down in every direction."""

    point: Array
    height: float
    covariance: Array


def climb(surface: Surface, start: Array, axes: Array, *, tolerance: float) -> SurfacePoint:
    """The top of `surface` along the columns of `axes`, by Nelder and Mead, who mind no cliffs."""
    dimensions = axes.shape[1]
    if not dimensions:
        return SurfacePoint(start, surface(start))

    def loss(steps: Array) -> float:
        return min(-surface(start + axes @ steps), _WORST_LOSS)

    origin = np.zeros(dimensions)
    options = {
        "initial_simplex": np.vstack([origin, np.eye(dimensions)]),
        "xatol": tolerance,
        "fatol": tolerance**2,
        "maxfev": _EVALUATIONS_PER_AXIS * dimensions,
    }
    found = optimize.minimize(loss, origin, method="Nelder-Mead", options=options)
    return SurfacePoint(start + axes @ found.x, -float(found.fun))


def polish(surface: Surface, point: Array) -> Peak | None:
    """The peak near `point`, if there is one, by Newton's method on axes rescaled to one standard error."""
    axes = _FIRST_AXIS_LENGTH * np.eye(len(point))
    for _ in range(_NEWTON_STEPS):
        curvature = _curvature(surface, point, axes)
        slope = _slope(surface, point, axes)
        if not (np.isfinite(slope).all() and np.isfinite(curvature).all()):
            return None

        # Steps of the wrong size can fake a saddle, so the verdict on the signs waits until they are right.
        bends, directions = np.linalg.eigh(curvature)
        inverse = (directions / np.maximum(np.abs(bends), _LEAST_CURVATURE)) @ directions.T
        covariance = axes @ inverse @ axes.T
        if np.diag(covariance).max() > _ENDLESS_ERROR**2:
            return None

        stepped = point + axes @ inverse @ slope
        if surface(stepped) >= surface(point) - _ROUNDING:
            point = stepped

        # Along axes of one standard error, a peak's curvature is 1 in every direction.
        axes_are_right = bends.min() > 0.5 and bends.max() < 2
        if axes_are_right and slope @ inverse @ slope < _SETTLED:
            return Peak(point, surface(point), (covariance + covariance.T) / 2)
        try:
            axes = np.linalg.cholesky(covariance)
        except np.linalg.LinAlgError:
            return None
    return None


def _slope(surface: Surface, point: Array, axes: Array) -> Array:
    """The gradient along `axes`, by central differences."""
    steps = _STEP * axes.T / _SLOPE_REFINEMENT
    rises = np.array([surface(point + step) - surface(point - step) for step in steps])
    return np.asarray(rises * (_SLOPE_REFINEMENT / 2) / _STEP)


def _curvature(surface: Surface, point: Array, axes: Array) -> Array:
    """The negative Hessian along `axes`, by central differences."""
    steps = _STEP * axes.T
    height = surface(point)
    drops = np.diag([2 * height - surface(point + step) - surface(point - step) for step in steps])
    for i, j in combinations(range(len(steps)), 2):
        along_both = 2 * height - surface(point + steps[i] + steps[j]) - surface(point - steps[i] - steps[j])
        mixed = (along_both - drops[i, i] - drops[j, j]) / 2
        drops[i, j] = mixed
        drops[j, i] = mixed
    return np.asarray(drops / _STEP**2)
