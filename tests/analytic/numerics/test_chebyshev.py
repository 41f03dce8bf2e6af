"""Interpolation in log time against the functions themselves."""

import numpy as np
import pytest
from pytest import approx
from scipy import special

from secondhand.analytic.numerics.chebyshev import ChebyshevInterpolant
from secondhand.support.errors import NoFormula


def probabilities(times):
    return np.array([special.gammainc(3, times), np.exp(-times)])


def test_small_values_keep_their_digits():
    interpolated = ChebyshevInterpolant(probabilities, np.array([1e-6, 1, 30]))
    times = np.geomspace(1e-6, 30, 200)
    assert interpolated(times) == approx(probabilities(times), rel=1e-8, abs=0)


def test_values_are_constant_outside_the_edges():
    edges = np.array([0.5, 2.0])
    interpolated = ChebyshevInterpolant(probabilities, edges)
    assert interpolated(np.array([0, np.inf])) == approx(probabilities(edges), rel=1e-8)


def test_zero_stays_zero():
    interpolated = ChebyshevInterpolant(lambda times: np.zeros((1, len(times))), np.array([1.0, 2.0]))
    assert interpolated(np.array([1.5])).item() == 0


def test_noise_is_refused():
    rng = np.random.default_rng(1)
    with pytest.raises(NoFormula, match="accuracy"):
        ChebyshevInterpolant(lambda times: rng.random((1, len(times))), np.array([1.0, 2.0]))
