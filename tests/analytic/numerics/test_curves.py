import numpy as np
from pytest import approx

from secondhand.analytic.numerics.curves import Curves


def test_curves_stand_in_where_they_fit_and_nowhere_else():
    asked = []

    def function(rows, points):
        asked.extend(rows)
        shapes = [np.exp(points), 1 + np.abs(points - 0.3), np.where(points < 0.6, 2 - points, np.inf)]
        return np.choose(rows, shapes)

    with np.errstate(invalid="ignore"):
        curves = Curves(function, 3, beside=lambda rows, points: 0 * points, tolerance=1e-7)
    rows = np.arange(3).repeat(101)
    points = np.tile(np.linspace(0, 1, 101), 3)
    asked.clear()
    found = curves(rows, points)
    assert np.bincount(asked).tolist() == [0, 7, 44]
    assert found == approx(function(rows, points), rel=1e-9)
