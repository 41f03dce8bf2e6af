"""Distributions with a location, in every kind: against known values, and across the routes."""

import numpy as np
import pytest
from building import assert_routes_agree, exponential, part, unit, weibull
from pytest import approx
from scipy import integrate, optimize, special

import secondhand as sh

UP_TO_TWO = {"dist": "uniform", "low": 0, "high": 2}


def shifted(shape, location=1):
    return weibull(shape, 2) | {"location": location}


def gamma_renewals(shape, location, time):
    """A sum of shifted gamma lives is a shifted gamma life."""
    lives = np.arange(1, 600)
    return special.gammainc(lives * shape, np.maximum(time - lives * location, 0)).sum()


@pytest.mark.parametrize("shape", [0.3, 1, 2.5])
def test_the_renewal_function(shape):
    times = [0, 0.37, 0.74, 1.11, 2.9]
    found = sh.renewal_function(sh.Gamma(shape=shape, scale=1, location=0.37), times)
    assert found == approx([gamma_renewals(shape, 0.37, time) for time in times], rel=1e-7, abs=1e-9)


def test_few_and_many_renewals_in_one_call():
    found = sh.renewal_function(sh.Gamma(shape=2, scale=1, location=0.37), [3, 200])
    assert found == approx([gamma_renewals(2, 0.37, 3), gamma_renewals(2, 0.37, 200)], rel=1e-7)


def test_renewals_under_pro_rata_terms():
    life = sh.Gamma(shape=0.5, scale=1, location=0.7)
    scenario = unit(
        part(life=life, on_failure="replace"), past_age=0, length=2, warranty={"terms": "pro_rata"}
    )
    area, _ = integrate.quad(lambda time: gamma_renewals(0.5, 0.7, time), 0, 2, points=[0.7, 1.4])
    assert sh.solve(scenario).objective == approx(100 * area / 2, rel=1e-7)


def mean_repairs(shape, location, length, degree=0):
    """For a past age that is uniform up to 2, by the integral of the cumulative hazard."""

    def area(age):
        return 2 * (max(age - location, 0) / 2) ** (shape + 1) / (shape + 1)

    oldest = 2 * (1 - degree)
    return (area(oldest + length) - area(length) - area(oldest)) / oldest


@pytest.mark.parametrize("location", np.linspace(0.31, 2.2, 12))
def test_an_average_over_ages_sees_the_onset_wherever_it_is(location):
    scenario = unit(part(life=shifted(0.4, location)), past_age=UP_TO_TWO, length=0.3)
    assert sh.solve(scenario).metrics["claims"] == approx(mean_repairs(0.4, location, 0.3), rel=2e-7)


def test_the_best_upgrade_of_a_shifted_life():
    cost = {"form": "power", "scale": 40, "degree_exponent": 2}
    component = part(life=shifted(0.6), upgrade="optimize", upgrade_cost=cost, claim_cost=300)
    best = sh.solve(unit(component, past_age=UP_TO_TWO, length=0.3))
    known = optimize.minimize_scalar(
        lambda degree: 40 * degree**2 + 300 * mean_repairs(0.6, 1, 0.3, degree), bounds=(0, 0.99)
    )
    assert best.objective == approx(known.fun, rel=1e-6)


def test_a_shifted_past_age_and_cost():
    ages = {"dist": "discrete", "values": [0, 2], "weights": [0.5, 0.5], "location": 1}
    scenario = unit(part(claim_cost=exponential(30) | {"location": 70}), past_age=ages)
    assert sh.solve(scenario).objective == approx(125)
    assert sh.solve(
        scenario.with_values({"past_age": exponential(1.5) | {"location": 0.5}})
    ).objective == approx(125)
    assert_routes_agree(scenario)


@pytest.mark.parametrize("remedy", ["repair", "replace", "replace_used"])
@pytest.mark.parametrize("life", [shifted(0.5, 0.8), {"dist": "normal", "mean": 1, "sd": 1, "location": 0.3}])
def test_resale_across_the_routes(life, remedy):
    component = part(life=life, on_failure=remedy)
    keys = {"discount_rate": 0.2, "screening": {"duration": 0.1}, "purchase": 50}
    assert_routes_agree(unit(component, past_age=UP_TO_TWO, length=2, **keys), runs=2000)


@pytest.mark.parametrize("shape", [0.8, 2])
def test_age_replacement_takes_no_unshifted_closed_form(shape):
    table = {"part": {"good": shifted(shape), "price": 1, "failure_penalty": 5}, "replacement": {"age": 3}}
    beyond, _ = integrate.quad(lambda time: np.exp(-((time / 2) ** shape)), 0, 2)
    scenario = sh.Inspection.from_table(table)
    assert sh.solve(scenario).objective == approx((6 - 5 / np.e) / (1 + beyond), rel=1e-7)


@pytest.mark.parametrize("good", [shifted(0.8), {"dist": "normal", "mean": 2, "sd": 1.5}])
def test_inspection_across_the_routes(good):
    stages = {"good": good, "defects": [shifted(0.8, 0.3)], "price": 1, "failure_penalty": 5}
    looks = {"interval": 0.7, "cost": 0.05, "miss_probability": 0.2}
    assert_routes_agree(sh.Inspection(part=stages, inspection=looks), runs=2000)


def test_ownership():
    machine = sh.Ownership(
        periods=3, levels=[shifted(0.5, 1.5)], transitions=[[1]], repair_cost=10, plan="keep"
    )
    assert sh.solve(machine).objective == approx(10 * 0.75**0.5)
    discounted = machine.with_values({"discount_rate": 0.3})
    known, _ = integrate.quad(lambda hazard: 10 * np.exp(-0.3 * (1.5 + 2 * hazard**2)), 0, 0.75**0.5)
    assert sh.solve(discounted).objective == approx(known)
    assert_routes_agree(discounted, runs=2000)
