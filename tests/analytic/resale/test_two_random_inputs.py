"""The short cuts that a random age and a random rate of use call for, against slower ways."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

import secondhand as sh
from secondhand.analytic.remaining_lives import RemainingLives
from secondhand.analytic.renewal import Horizon, kijima_repairs
from secondhand.analytic.resale.cases import Cases
from secondhand.analytic.resale.function_prices import expected_upgrades, stand_in_ages

ENGINE = "component.engine.upgrade"
BATTERY = "component.battery.upgrade"
CAR = sh.Resale(
    past_age=sh.Uniform(low=2, high=8),
    purchase=6000,
    sale={
        "form": "cobb_douglas",
        "markup": 1.3,
        "warranty_offset": 0.5,
        "warranty_elasticity": 0.08,
        "upgrade_elasticity": 0.05,
    },
    warranty={"length": {"between": [0.25, 4]}},
    usage={"rate": sh.Lognormal(mu=9.5, sigma=0.5), "wear_exponent": 0.8},
    component=[
        {
            "name": "engine",
            "life": sh.Weibull(shape=2.5, scale=10),
            "on_failure": "repair",
            "repair": {"model": "kijima1", "effect": 0.4},
            "claim_cost": 1200,
            "upgrade": "optimize",
            "upgrade_cost": {"form": "power", "scale": 900, "degree_exponent": 1.5},
        },
        {
            "name": "battery",
            "life": sh.Weibull(shape=3, scale=5),
            "on_failure": "replace",
            "claim_cost": 200,
            "upgrade": "optimize",
            "upgrade_cost": 120,
        },
    ],
)
SETTLED = {ENGINE: 0.5, BATTERY: 0, "warranty.length": 2}


@pytest.mark.parametrize("life", [sh.Weibull(shape=1.5, scale=2), sh.Uniform(low=1, high=9)])
def test_rows_that_share_a_table_get_what_each_gets_alone(life):
    ends = np.array([0, 0.1, 0.7, 1.3, 2, 1.1])
    ages = np.array([[0.4]] * 5 + [[0]])

    def repairs(rows):
        horizon = Horizon(ends[rows], -1.0, 0.3 * ends[rows], np.full(len(rows), 1e-6))
        return np.array(kijima_repairs(RemainingLives((life,), ages[rows]), horizon, kept=0.6)[:2])

    alone = np.hstack([repairs([row]) for row in range(6)])
    assert repairs(list(range(6))) == approx(alone, rel=1e-6)


def test_kinks_in_age_and_usage_against_quadrature():
    life = sh.Uniform(low=3, high=20)
    part = {"name": "seal", "life": life, "on_failure": "repair", "claim_cost": 1}
    car = CAR.with_values({"component": [part], "warranty.length": 2, "warranty.usage_limit": 40000})
    rates = CAR.usage.rate

    def over_ages(rate):
        wear = min(2, 40000 / rate) * (rate / rates.mean()) ** 0.8

        def integral(age):  # of the cumulative hazard, from 0
            left = min(1, (20 - age) / 17)
            return 17 * (left * np.log(left) - left + 1)

        return (integral(8 + wear) - integral(2 + wear) - integral(8) + integral(2)) / 6 * rates.pdf(rate)

    expected, _ = quad(over_ages, 100, 1e6, points=[5e3, 2e4, 1e5], epsabs=1e-11, limit=200)
    assert sh.solve(car).metrics["claims"] == approx(expected, rel=1e-7)


def test_the_best_policy_beats_its_neighbours_and_agrees_with_simulation():
    best = sh.solve(CAR)
    degree, battery, length = best.decisions.values()
    assert 0 < degree < 1 and 0.25 < length < 4
    for change in (
        {ENGINE: degree - 0.003},
        {ENGINE: degree + 0.003},
        {BATTERY: 1 - battery},
        {"warranty.length": length - 0.01},
        {"warranty.length": length + 0.01},
    ):
        assert sh.solve(best.scenario.with_values(change)).objective < best.objective
    assert sh.validate(best.scenario, 200_000, 1, 1, engines=["batch"]).agree


def test_a_limit_is_met_exactly_though_the_search_is_approximate():
    changes = {ENGINE: 0.5, BATTERY: 0, "goal": {"at_most": {"claims": 0.5}}, "component.engine.repair": None}
    best = sh.solve(CAR.with_values(changes))
    assert 0.5 * (1 - 1e-5) < best.metrics["claims"] <= 0.5


@pytest.mark.parametrize(
    ("price", "has_few_terms"),
    [
        (lambda age, degree: 300 * degree**2 * np.sqrt(age) + 50 * (age > 5.1), True),
        (lambda age, degree: np.minimum(100 * degree * age, 250), False),
    ],
)
def test_a_few_ages_stand_in_only_where_they_can(price, has_few_terms):
    car = CAR.with_values({**SETTLED, "component.engine.upgrade_cost": price})
    found = stand_in_ages(Cases(car, 200, {ENGINE: np.linspace(0, 1, 200)}, searching=True))
    assert bool(found) == has_few_terms
    others = Cases(car, 3, {ENGINE: np.array([0.013, 0.4, 0.97])})
    by_few = expected_upgrades(replace(others, stand_in_ages=found), car.component)
    assert by_few == approx(expected_upgrades(others, car.component), rel=1e-6)
