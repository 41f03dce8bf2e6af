"""The 95% intervals of the profile likelihood.

The profile of a parameter is the greatest log-likelihood that the others can reach at each of its values.
The interval ends where that has fallen z²/2 below the peak.
"""

import math
from functools import cached_property

import numpy as np
from scipy import optimize

from secondhand.fielddata.estimation.climbing import Peak, SurfacePoint, climb
from secondhand.fielddata.estimation.likelihood import Surface
from secondhand.support.arrays import Array

_Z = 1.959963984540054
_PARABOLIC = 0.04  # if the drop at Wald's limit is this near z²/2, that limit is within 1% of the profile's
_LEAST_DROP = 1e-6  # below which the profile counts as level
_GREATEST_DROP = 1e6  # the root finder needs a finite number
_WIDENING = 1.7  # of the bracket round a limit


def confidence_limit(surface: Surface, peak: Peak, index: int, *, side: int, bound: float) -> float | None:
    """The lower (`side` −1) or upper (+1) limit of the `index`th parameter, on its free scale.

    It is infinite if the profile has not fallen far enough by ±`bound`, and None if it does not fall at all.
    """
    estimate = peak.point[index]
    error = math.sqrt(peak.covariance[index, index])
    wald_distance = _Z * error
    profile = _ProfileLikelihood(surface, peak, index, side=side)

    drop_at_wald = peak.height - surface(peak.point + wald_distance * profile.ridge)
    if abs(drop_at_wald - _Z**2 / 2) < _PARABOLIC:
        return float(estimate + side * wald_distance)

    def excess(distance: float) -> float:
        """Below 0 inside the interval. The root of the drop is nearly straight, which suits the search."""
        drop = min(max(profile.drop(distance), 0), _GREATEST_DROP)
        return math.sqrt(2 * drop) - _Z

    farthest = bound - side * estimate
    inner = 0.0
    outer = min(wald_distance, 1.0)
    while excess(outer) < 0:
        if profile.drop(outer) < _LEAST_DROP:
            return None
        if outer >= farthest:
            return side * math.inf
        inner = outer
        outer = min(_WIDENING * outer, farthest)
    distance = optimize.brentq(excess, inner, outer, xtol=1e-3 * min(error, 1))
    return float(estimate + side * distance)


class _ProfileLikelihood:
    """One parameter's profile on one side of the peak. Each point found is a start for the next."""

    def __init__(self, surface: Surface, peak: Peak, index: int, *, side: int) -> None:
        self._surface = surface
        self._peak = peak
        self._index = index
        self._error = math.sqrt(peak.covariance[index, index])
        self._straight = side * np.eye(len(peak.point))[index]
        self._found = {0.0: SurfacePoint(peak.point, peak.height)}
        # Where all the parameters go as this one moves, to first order.
        self.ridge = side * peak.covariance[index] / self._error**2

    def drop(self, distance: float) -> float:
        """How far the profile lies below the peak, at this distance from the estimate."""
        if distance not in self._found:
            self._found[distance] = climb(
                self._surface, self._start(distance), self._other_axes, tolerance=0.01
            )
        return self._peak.height - self._found[distance].height

    @cached_property
    def _other_axes(self) -> Array:
        """The directions in which the others vary when this one is fixed, one standard error long at most."""
        conditional_covariance = self._peak.covariance - np.outer(self.ridge, self.ridge) * self._error**2
        variances, directions = np.linalg.eigh(conditional_covariance)
        lengths = np.minimum(np.sqrt(variances.clip(min=0)), 1)
        axes = (directions * lengths)[:, 1:]  # the first has no variance: it is the fixed parameter's own
        axes[self._index] = 0
        return np.asarray(axes)

    def _start(self, distance: float) -> Array:
        """The better of two guesses from the nearest point found: along the path so far, or straight on."""
        nearest, *others = sorted(self._found, key=lambda known: abs(known - distance))
        origin = self._found[nearest].point
        heading = self.ridge
        if others:
            second = others[0]
            heading = (origin - self._found[second].point) / (nearest - second)
        guesses: list[Array] = [origin + (distance - nearest) * way for way in (heading, self._straight)]
        return max(guesses, key=self._surface)
