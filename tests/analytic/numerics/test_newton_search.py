"""Newton's refinement against minima that are known."""

import numpy as np
from pytest import approx

from secondhand.analytic.numerics.grid_search import Dips
from secondhand.analytic.numerics.newton_search import newton_search


def refined(function, start, steps=(0.05, 0.05)):
    def objective(cases, points):
        assert ((points >= 0) & (points <= 1)).all()
        return function(*points.T)

    cases = np.zeros(1, dtype=int)
    points = np.array([start], dtype=float)
    dips = Dips(cases, points, objective(cases, points))
    with np.errstate(all="ignore"):
        minima = newton_search(objective, dips, steps=np.array([steps]), rival=np.inf)
    assert minima.converged.all()
    return minima.point[0]


def slanted_valley(x, y):
    return np.cosh(x + y - 1) + np.cosh(5 * (x - y + 0.4))


def test_a_slanted_valley():
    assert refined(slanted_valley, [0.9, 0.9]) == approx([0.3, 0.7], abs=1e-6)


def test_a_coordinate_without_a_step_stays():
    x, y = refined(lambda x, y: np.exp(x) - 2 * x + y, [0.1, 0.4], steps=(0.05, 0))
    assert x == approx(np.log(2), abs=1e-6)
    assert y == 0.4


def test_a_minimum_on_a_side_of_the_square():
    assert refined(lambda x, y: 1 + (x - y / 2) ** 2 + (y - 2) ** 2, [0.2, 0.2]) == approx([0.5, 1], abs=1e-6)
