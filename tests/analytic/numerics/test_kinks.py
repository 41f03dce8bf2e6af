"""Finding where a density is not smooth."""

import numpy as np
from pytest import approx

from secondhand.analytic.numerics.kinks import find_kinks

EDGES = np.array([0.1, 1.0, 4.0])


def test_a_bend_and_a_jump_are_found():
    def density(ages):
        return 5 - np.abs(ages - 0.7) + np.where(ages > 2.3, 1, 0)

    # A cut that misses a bend by δ costs only δ², so a bend is placed less finely than a jump.
    bend, jump = sorted(find_kinks(density, EDGES))
    assert bend == approx(0.7, rel=1e-7)
    assert jump == approx(2.3, rel=1e-11)


def test_a_smooth_density_has_none():
    assert find_kinks(lambda ages: ages**-0.5 * np.exp(-ages), EDGES) == []
