"""Integrals over time against closed forms."""

import numpy as np
import pytest
from pytest import approx

from secondhand.analytic.numerics.integrals import integrate, stieltjes


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_each_row_has_its_own_function_and_end(unit):
    shapes = np.array([0.5, 1, 7, 2])
    ends = np.array([1, 2, 3, 0])

    def hazard(rows, times):
        shape = shapes[rows, None]
        return shape * (times / unit) ** (shape - 1)

    assert integrate(hazard, unit * ends.astype(float)) / unit == approx(ends**shapes, rel=1e-8)


@pytest.mark.parametrize("rough", [False, True])
def test_ranges_are_cut_at_their_kinks(rough):
    jumps = np.array([0.3, 1.7, 5.0, -1.0])

    def step(rows, times):
        return np.where(times > jumps[rows, None], 1.0, 0.0)

    assert integrate(step, np.full(4, 2.0), [jumps], rough) == approx([1.7, 0.3, 0, 2], rel=1e-12)


def test_the_rough_rule_has_five_digits():
    found = integrate(lambda rows, times: np.exp(-times), np.array([3.0]), rough=True)
    assert found == approx(-np.expm1(-3), rel=1e-5)


@pytest.mark.parametrize("rough", [False, True])
def test_empty_ranges_give_zero(rough):
    assert integrate(lambda rows, times: 1 / times, np.zeros(2), rough=rough).tolist() == [0, 0]


@pytest.mark.parametrize("rough", [False, True])
def test_a_batch_larger_than_a_working_array(rough):
    slopes = np.arange(20_000.0)
    found = integrate(lambda rows, times: slopes[rows, None] * times, np.ones(len(slopes)), rough=rough)
    assert found == approx(slopes / 2, rel=1e-10)


def test_noise_gives_no_number():
    rng = np.random.default_rng(1)
    assert np.isnan(integrate(lambda rows, times: rng.random(times.shape), np.ones(1))).all()


def test_a_sloping_discounted_weight():
    end = np.array([0.5, 4.0])
    height, slope, decay = 2.0, -0.25, 0.3
    at_end, weighted = stieltjes(lambda rows, times: -np.expm1(-times), end, (height, slope, decay))
    rate = 1 + decay
    level_part = -np.expm1(-rate * end) / rate
    sloping_part = (level_part - end * np.exp(-rate * end)) / rate
    assert at_end == approx(-np.expm1(-end), rel=1e-14)
    assert weighted == approx(height * level_part + slope * sloping_part, rel=1e-9)


def test_a_weight_on_an_infinite_density():
    _, weighted = stieltjes(lambda rows, times: times**0.05, np.ones(1), (1.0, -1.0, 0.0))
    assert weighted == approx(1 / 1.05, rel=1e-9)


@pytest.mark.parametrize("length", [1e-12, 1e-10])
def test_a_range_so_short_that_the_function_is_mostly_rounding(length):
    def gained(rows, times):
        return (1 + times) ** 2 - 1

    end = np.array([length])
    at_end, discounted = stieltjes(gained, end, (1.0, 0.0, 0.1))
    assert discounted == approx(at_end, rel=1e-9, abs=0)
    _, pro_rata = stieltjes(gained, end, (1.0, -1 / length, 0.0))
    assert pro_rata == approx(length, rel=0, abs=1e-15)
