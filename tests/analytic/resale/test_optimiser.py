"""The best resale decisions, against closed forms and brute force."""

from itertools import product

import numpy as np
import pytest
from building import exponential, part, unit, weibull
from pytest import approx
from scipy.optimize import minimize_scalar

from secondhand.analytic import solve
from secondhand.models import load

WEAK = {"dist": "mixture", "parts": [exponential(0.02) | {"weight": 0.2}, weibull(2, 8) | {"weight": 0.8}]}


def objective_at(scenario, values):
    return solve(scenario.with_values(values)).objective


def test_the_set_up_cost_decides_whether_anything_is_upgraded():
    saving = 1503.659 - 1395.513 + 100
    assert any(solve(load("mechatronic", {"upgrade_setup_cost": saving - 0.01})).decisions.values())
    assert not any(solve(load("mechatronic", {"upgrade_setup_cost": saving + 0.01})).decisions.values())


def test_tied_counts_take_the_fewer_visits():
    """Visits save 200·n/(n + 1) in claims and cost 10·n + 80·n/(n + 1), which ties 2 with 3."""
    scenario = load("appliance", {"maintenance.cost_per_age_removed": 40})
    assert solve(scenario).decisions["maintenance.count"] == 2


def test_counts_go_as_far_as_they_pay():
    scenario = load("appliance", {"maintenance.fixed_cost": 0.01})
    assert solve(scenario).decisions["maintenance.count"] == round(np.sqrt(180 / 0.01)) - 1


def test_a_search_without_end_says_so():
    best = solve(load("appliance", {"maintenance.fixed_cost": 0}))
    assert not best.converged
    assert "limit" in best.notes[0]


def test_screening_pays_only_against_early_failures():
    wearing_out = load("circuit-board", {"screening.duration": "optimize"})
    assert solve(wearing_out).decisions["screening.duration"] == 0

    screening = {"duration": "optimize", "fixed_cost": 1, "cost_per_time": 20}
    scenario = unit(part(life=WEAK, on_failure="replace"), past_age=0, purchase=10, screening=screening)
    exact = minimize_scalar(
        lambda time: objective_at(scenario, {"screening.duration": time}),
        bounds=(0.01, 0.3),
        options={"xatol": 1e-7},
    )
    assert solve(scenario).decisions["screening.duration"] == approx(exact.x, rel=1e-3)
    assert solve(scenario.with_values({"screening.fixed_cost": 30})).decisions["screening.duration"] == 0


def test_a_bathtub_hazard_is_best_upgraded_only_in_part():
    best = solve(unit(part(life=WEAK, upgrade="optimize", upgrade_cost=0.1), past_age=6))
    assert 0.9 < best.decisions["component.part.upgrade"] < 1
    for degree in np.linspace(0.9, 1, 201):
        assert best.objective <= objective_at(best.scenario, {"component.part.upgrade": degree})


def test_warranty_length_within_bounds():
    scenario = load("appliance", {"warranty.length": {"between": [0.5, 8]}, "maintenance.count": 1})
    exact = minimize_scalar(
        lambda length: -objective_at(scenario, {"warranty.length": length}), bounds=(0.5, 8)
    )
    best = solve(scenario)
    assert best.decisions["warranty.length"] == approx(exact.x, rel=1e-3)
    assert best.objective == approx(-exact.fun)


def test_free_visit_times_come_out_even_under_a_rising_hazard():
    timing = {"first_at": "optimize", "age_removed": "optimize", "count": 3}
    best = solve(unit(length=2, maintenance=timing))
    assert best.decisions["maintenance.first_at"] == approx(0.5, rel=1e-3)
    assert best.decisions["maintenance.age_removed"] == approx(0.5, rel=1e-3)


def test_a_price_that_rewards_upgrades_is_searched_jointly():
    """No single upgrade pays here, but all of them together do."""
    parts = [
        part(name, exponential(9), upgrade="optimize", upgrade_cost=cost)
        for name, cost in zip("abc", (50, 60, 70), strict=True)
    ]
    sale = {"form": "cobb_douglas", "markup": 1, "upgrade_offset": 0, "upgrade_elasticity": 3}
    assert list(solve(unit(*parts, purchase=200, sale=sale)).decisions.values()) == [1, 1, 1]


@pytest.mark.parametrize("remedy", ["repair", "replace"])
def test_a_group_matches_brute_force(remedy):
    cost = {"form": "power", "scale": 9, "degree_exponent": 1.6}
    parts = [
        part(name, weibull(2.5, scale), remedy, upgrade="optimize", upgrade_cost=cost)
        for name, scale in (("a", 1.5), ("b", 2))
    ]
    scenario = unit(*parts, past_age=2, group=[{"name": "pair", "members": ["a", "b"], "claim_cost": 60}])
    degrees = np.linspace(0, 1, 21) if remedy == "repair" else [0, 1]
    brute = min(
        objective_at(scenario, {"component.a.upgrade": a, "component.b.upgrade": b})
        for a, b in product(degrees, degrees)
    )
    assert brute * (1 - 2e-3) < solve(scenario).objective <= brute * (1 + 1e-9)
