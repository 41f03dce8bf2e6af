"""Means over distributions against closed forms."""

import math

import numpy as np
import pytest
from pytest import approx

from secondhand.analytic.numerics.averages import accurate_means, average, fixed_means
from secondhand.models.distributions import Discrete, Exponential, Lognormal, Uniform, Weibull, distribution
from secondhand.support.errors import InputError, NoFormula

EVERY_OUTPUT = slice(None)


def moments(values):
    return np.column_stack([values, values**2])


@pytest.mark.parametrize(
    ("amount", "expected"),
    [
        (Weibull(shape=0.5, scale=3), [6, 9 * 24]),
        (Uniform(low=1, high=3), [2, 13 / 3]),
        (Lognormal(mu=0, sigma=2), [math.exp(2), math.exp(8)]),
        (Discrete(values=(1, 3), weights=(0.25, 0.75)), [2.5, 7]),
    ],
    ids=["weibull", "uniform", "long tail", "discrete"],
)
def test_moments(amount, expected):
    assert average(amount, moments, "past_age", EVERY_OUTPUT) == approx(expected, rel=1e-7)


def test_a_mixture_weighs_its_parts():
    parts = [
        {"weight": 0.25, "dist": "exponential", "scale": 2},
        {"weight": 0.75, "dist": "uniform", "low": 0, "high": 2},
    ]
    mixture = distribution({"dist": "mixture", "parts": parts})
    assert average(mixture, moments, "past_age", EVERY_OUTPUT) == approx([1.25, 3], rel=1e-7)


def test_panels_are_halved_around_a_kink():
    found = average(Exponential(scale=1), lambda values: np.minimum(values, 0.7), "past_age", EVERY_OUTPUT)
    assert found == approx(-math.expm1(-0.7), rel=1e-7)


def test_the_fixed_rule_comes_close():
    assert average(Exponential(scale=2), moments, "past_age", EVERY_OUTPUT, 4) == approx([2, 8], rel=1e-5)


def test_only_the_judged_outputs_must_settle():
    rng = np.random.default_rng(1)

    def value_and_noise(values):
        return np.column_stack([values, rng.random(len(values))])

    mean, _ = average(Exponential(scale=2), value_and_noise, "past_age", slice(1))
    assert mean == approx(2, rel=1e-7)
    with pytest.raises(NoFormula, match="varies this sharply"):
        average(Exponential(scale=2), value_and_noise, "past_age", EVERY_OUTPUT)


def test_an_infinite_mean_is_refused():
    with pytest.raises(InputError, match="infinite") as refusal:
        average(Exponential(scale=1), np.exp, "past_age", EVERY_OUTPUT)
    assert refusal.value.key == "past_age"


def test_a_subclass_with_its_own_hazard_is_not_summed_over_its_parents_atoms():
    class Smoothed(Discrete):
        def cumulative_hazard(self, age):
            return np.asarray(age) / 2

        def age_at(self, hazard):
            return 2 * np.asarray(hazard)

    amount = Smoothed(values=(5,), weights=(1,))
    assert average(amount, moments, "past_age", EVERY_OUTPUT) == approx([2, 8], rel=1e-7)


@pytest.mark.parametrize("power", [0, 1, 2])
def test_a_jump_or_a_kink_is_found_wherever_it_lies(power):
    edges = np.array([-math.log1p(-share / 6) for share in range(1, 6)])
    places = np.concatenate([np.linspace(0.01, 9, 150), edges * (1 + 1e-3), edges * (1 - 1e-4)])

    def beyond(rows, values, _):
        return np.where(values > places[rows], np.abs(values - places[rows]) ** power, 0)[:, None]

    no_cuts = np.zeros((len(places), 0))
    tolerance = np.full(len(places), 1e-7)
    found = accurate_means(
        Exponential(scale=1), beyond, no_cuts, tolerance=tolerance, judged=EVERY_OUTPUT, name=""
    )
    assert found[:, 0] == approx(math.factorial(power) * np.exp(-places), rel=1e-7)


def test_the_fixed_rule_is_exact_between_each_cases_cuts():
    caps = np.array([[1.0], [2.5], [7.9], [np.nan]])

    def capped(rows, values, _):
        return np.fmin(values, caps[rows, 0])[:, None] ** 2

    expected = [1, ((2.5**3 - 8) / 3 + 5.5 * 2.5**2) / 6, ((7.9**3 - 8) / 3 + 0.1 * 7.9**2) / 6, 28]
    assert fixed_means(Uniform(low=2, high=8), capped, caps, pieces=1)[:, 0] == approx(expected, rel=1e-8)
