"""Where the formulas take a distribution to keep its mass and its kinks."""

import math

import numpy as np
from pytest import approx
from scipy import stats

from secondhand.analytic.inspection.landmarks import landmarks
from secondhand.models.distributions import Distribution, Uniform, Weibull, distribution


class WearSetsIn(Distribution):
    """A constant hazard that starts to rise at age 1.3, and does not say so."""

    def cumulative_hazard(self, age):
        return 0.5 * np.asarray(age) + np.maximum(age - np.float64(1.3), 0) ** 2

    def hazard(self, age):
        return 0.5 + 2 * np.maximum(age - np.float64(1.3), 0)


def test_the_median_and_the_horizon():
    marks = landmarks(Weibull(shape=1, scale=2))
    assert marks.medians == approx([2 * math.log(2)])
    assert math.exp(-marks.horizon / 2) < 3e-16
    assert not marks.endless


def test_the_kinks_of_a_sum_are_sums_of_kinks():
    total = landmarks(Uniform(low=0, high=1)).plus(landmarks(Uniform(low=2, high=5)))
    assert total.kinks.tolist() == [1, 2, 3, 5, 6]


def test_the_peak_of_a_scipy_triangle_is_found():
    triangle = distribution(stats.triang(0.3, scale=4))
    assert sorted(landmarks(triangle).kinks) == approx([1.2, 4], rel=1e-8)


def test_a_kink_in_a_users_own_distribution_is_found():
    with np.errstate(over="ignore"):
        assert landmarks(WearSetsIn()).kinks == approx([1.3], rel=1e-8)
