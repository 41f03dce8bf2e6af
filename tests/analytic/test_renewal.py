"""The renewal function, against check values and closed forms."""

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, special

from secondhand.analytic import renewal_function
from secondhand.models import Gamma, NoFormula, Uniform, Weibull


def test_check_values():
    tool = Weibull(shape=3.1, scale=2000)
    assert renewal_function(tool, 2000, [0, 2000], 1e-10) == approx([0.6679972385, 1.3982577261], abs=1e-10)
    assert renewal_function(Weibull(shape=0.5, scale=1), 10) == approx(6.6528458, abs=1e-7)


@pytest.mark.parametrize("shape", [0.15, 0.5, 0.93, 2, 40])
@pytest.mark.parametrize("lives", [0.3, 3, 400])
@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_gamma_series(shape, lives, scale):
    """The n-th failure of gamma lives has a gamma distribution, so the renewal function is a plain sum."""
    exact = special.gammainc(shape * np.arange(1, 5000), lives * shape).sum()
    assert renewal_function(Gamma(shape=shape, scale=scale), lives * shape * scale) == approx(exact, rel=1e-7)


def test_a_life_with_kinks():
    exact = np.exp(1.7) - 1 - 0.7 * np.exp(0.7)
    assert renewal_function(Uniform(low=0, high=1), 1.7) == approx(exact, rel=1e-7)


def test_no_times_give_no_values():
    assert renewal_function(Weibull(shape=2, scale=1), []).shape == (0,)


@pytest.mark.parametrize("age", [1e-4, 3, 30, 300])
def test_a_first_life_of_any_length(age):
    life = Weibull(shape=3, scale=1)

    def failures_given_first(quantile_level):
        first_failure = float(life.draw(age, -np.log1p(-quantile_level)))
        return 1 + renewal_function(life, 2 - first_failure, tolerance=1e-10)

    exact, _ = integrate.quad(failures_given_first, 0, float(life.cdf(2, age)), epsrel=1e-9)
    assert renewal_function(life, 2, age) == approx(exact, rel=1e-7)


def test_an_accuracy_out_of_reach_is_refused():
    with pytest.raises(NoFormula, match="relative error"):
        renewal_function(Weibull(shape=30, scale=1), 1e6)
