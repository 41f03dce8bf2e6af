"""Minimisation over ranges and lists, against minima that are known."""

import numpy as np
from pytest import approx

from secondhand.analytic.numerics.search import Axis, axis_of, minimise
from secondhand.models.decisions import Among, Between


def between(low, high, points=25):
    return axis_of(Between(between=(low, high)), points)


def minimum_of(function, *axes):
    return minimise(lambda cases, points: function(*points.T), axes, 1)


def test_each_case_has_its_own_minimum():
    rates = np.linspace(1.5, 7, 1000)

    def objective(cases, points):
        return np.exp(points[:, 0]) - rates[cases] * points[:, 0]

    found = minimise(objective, [between(0, 3)], len(rates))
    assert found.converged
    assert found.point[:, 0] == approx(np.log(rates), abs=1e-5)
    assert found.value == approx(rates * (1 - np.log(rates)), abs=1e-10)


def test_the_best_dip_need_not_be_the_lowest_on_the_grid():
    def two_wells(x):
        return np.minimum((x - 2) ** 2, 5 * (x - 7.4) ** 2 - 0.1)

    found = minimum_of(two_wells, Axis(np.arange(11.0), continuous=True))
    assert found.point.item() == approx(7.4, abs=1e-4)


def test_the_end_of_a_range_is_met_exactly():
    assert minimum_of(lambda x: -x, between(0.1, 0.7)).point.item() == 0.7


def test_a_curved_valley_is_followed():
    found = minimum_of(
        lambda x, y: (1 - x) ** 2 + 10 * (y - x**2) ** 2, between(-2, 2.3, 9), between(-1, 3.3, 9)
    )
    assert found.converged
    assert found.point[0] == approx([1, 1], abs=1e-3)


def test_a_list_that_holds_never_beside_a_range():
    ages = axis_of(Among(among=(2, "never", 1)), 25)
    found = minimum_of(lambda age, x: 1 / age + (x - 0.337) ** 2, ages, between(0, 1))
    assert found.point[0] == approx([np.inf, 0.337], abs=1e-5)


def test_ties_go_to_the_earlier_point():
    listed = Axis(np.arange(4.0), continuous=False)
    assert minimum_of(lambda x: 1 - 1e-12 * x, listed).point.item() == 0
    assert minimum_of(np.zeros_like, between(2, 5)).point.item() == 2


def test_impossible_points_are_avoided():
    found = minimum_of(lambda x: np.where(x < 0.61, np.nan, x), between(0, 1))
    assert found.point.item() == approx(0.61, abs=1e-5)
    assert minimum_of(lambda x: np.full_like(x, np.nan), between(0, 1)).value.item() == np.inf


def test_a_search_that_never_settles_says_so():
    calls = []

    def ever_lower(x, y):
        calls.append(len(x))
        return np.full_like(x, -len(calls))

    assert not minimum_of(ever_lower, between(0, 1), between(0, 1)).converged


def test_a_search_that_trails_its_rival_stops_early():
    calls = []

    def objective(cases, points):
        calls.append(len(cases))
        return 1 + (points[:, 0] - 0.337) ** 2

    minimise(objective, [between(0, 1)], 1)
    without_rival = len(calls)
    calls.clear()
    minimise(objective, [between(0, 1)], 1, rival=0.0)
    assert len(calls) < without_rival
