"""The expected values of resale scenarios, against the papers and against sums done by hand."""

import numpy as np
import pytest
from building import always, assert_routes_agree, exponential, part, unit, weibull
from pytest import approx
from scipy import integrate

from secondhand.analytic import solve
from secondhand.experiments import validate
from secondhand.models import InputError, NoFormula, load
from secondhand.simulator import simulate

PARTS = ("control", "power", "transmission", "sensing", "tool")


def upgrades(value):
    return {f"component.{name}.upgrade": value for name in PARTS}


def test_mechatronic():
    best = solve(load("mechatronic"))
    assert best.objective == approx(1395.513, abs=5e-4)
    assert list(best.decisions.values()) == approx([1, 0.606, 0.683, 0, 1], abs=5e-4)
    assert solve(load("mechatronic", upgrades(0))).objective == approx(1503.659, abs=5e-4)
    assert solve(load("mechatronic", upgrades({"among": [0, 1]}))).objective == approx(1455.368, abs=5e-4)


@pytest.mark.parametrize(
    ("upgrade", "visits", "decisions", "profit"),
    [
        ("optimize", "optimize", [0.764, 3], 2557.496),
        ("optimize", 0, [0.764, 0], 2452.496),
        (0, "optimize", [0, 3], 2445.343),
        (0, 0, [0, 0], 2340.343),
    ],
)
def test_appliance(upgrade, visits, decisions, profit):
    best = solve(load("appliance", {"component.appliance.upgrade": upgrade, "maintenance.count": visits}))
    assert best.objective == approx(profit, abs=5e-4)
    assert list(best.decisions.values()) == approx(decisions, abs=5e-4)


@pytest.mark.parametrize(
    ("terms", "straight", "declining"),
    [("free", 14.21621, 13.02680), ("free_then_lump_sum", 9.56744, 8.37803), ("pro_rata", 9.26701, 8.07761)],
)
def test_circuit_board(terms, straight, declining):
    board = load(
        "circuit-board", {"warranty.terms": terms, "warranty.free_length": 0.5, "warranty.lump_share": 0.3}
    )
    assert solve(board).objective == approx(straight, abs=5e-6)
    depreciated = board.with_values({"purchase.form": "declining_balance"})
    assert solve(depreciated).objective == approx(declining, abs=5e-6)


def test_uneven_visits_by_hand():
    """With H(t) = t²/4, visits at 0.2 and 0.7 take the age from 0.1 to 0.3, 0 to 0.5, and 0 to 0.3."""
    visits = {"count": 2, "first_at": 0.2, "age_removed": 0.5, "fixed_cost": 3, "cost_per_age_removed": 2}
    scenario = unit(past_age=0.1, maintenance=visits)
    assert solve(scenario).metrics["claims"] == approx((0.09 - 0.01 + 0.25 + 0.09) / 4)
    assert solve(scenario).metrics["maintenance_cost"] == 8
    assert_routes_agree(scenario)


def test_screening_a_unit_with_both_sorts_of_part_by_hand():
    scenario = unit(
        part("mended", exponential(0.5), claim_cost=7),
        part("fatal", exponential(2), "replace"),
        purchase=50,
        screening={"duration": 1, "fixed_cost": 3, "cost_per_time": 10},
    )
    passes = np.exp(-0.5)
    time_on_test = 2 * (1 - passes)
    per_attempt = 50 + 3 + (10 + 7 * 2) * time_on_test
    assert solve(scenario).metrics["screening_cost"] == approx(per_attempt / passes - 50)
    assert_routes_agree(scenario)


def test_prices_by_hand():
    sale = {
        "form": "cobb_douglas",
        "markup": 2,
        "warranty_offset": 3,
        "warranty_elasticity": 0.5,
        "upgrade_elasticity": 1,
    }
    cost = {"form": "power", "scale": 10, "degree_exponent": 2, "age_exponent": 1}
    scenario = unit(
        part("a", upgrade=0.5, upgrade_cost=cost),
        part("b", exponential(4), past_age=5),
        past_age=2,
        purchase={"form": "hazard", "new_price": 900, "markdown": 2, "hazard_weight": 0.4, "base": 1},
        sale=sale,
        screening={"duration": 0.4},
        upgrade_setup_cost=1,
    )
    found = solve(scenario).metrics
    assert found["purchase_cost"] == approx(900 / (2 * (0.4 * 1.25 + 1) ** 2))
    assert found["sale_price"] == approx(2 * 200 * 2 * 1.25)
    assert found["upgrade_cost"] == approx(1 + 10 * 0.25 * 2.4)


def test_an_unbounded_age_is_averaged_to_its_far_tail():
    old = unit(part(life=weibull(4, 5)), past_age={"dist": "lognormal", "mu": 0, "sigma": 1.5})
    moment = [np.exp((n * 1.5) ** 2 / 2) for n in range(4)]
    exact = (1 + 4 * moment[1] + 6 * moment[2] + 4 * moment[3]) / 625
    assert solve(old).metrics["claims"] == approx(exact, rel=1e-7)


def test_a_price_with_a_floor_is_averaged_across_it():
    line = {"form": "straight_line", "new_price": 100, "expected_life": 1.3}
    found = solve(unit(past_age=exponential(1), purchase=line)).metrics["purchase_cost"]
    exact, _ = integrate.quad(lambda age: 100 * (1 - age / 1.3) * np.exp(-age), 0, 1.3)
    assert found == approx(exact, rel=1e-7)


def test_an_infinite_average_is_refused():
    worn = part(life=weibull(2, 5), on_failure="replace_used")
    scenario = unit(worn, warranty={"renewing": True}, past_age=exponential(20), length=1)
    with pytest.raises(InputError, match="infinite"):
        solve(scenario)


def test_without_a_formula_the_ingredient_is_named_and_the_engines_check_each_other():
    scenario = unit(part(life=weibull(1.3, 3)), warranty={"renewing": True})
    with pytest.raises(NoFormula, match="renewing warranty on a component that is repaired"):
        solve(scenario)
    assert validate(scenario, 4000, seed=1).agree is True


@pytest.mark.parametrize("engine", ["batch", "events"])
def test_a_renewing_warranty_that_runs_away_is_stopped(engine):
    ageing = part(life=weibull(3, 1), repair={"model": "kijima1", "effect": 0.2})
    with pytest.raises(InputError, match="may never end"):
        simulate(unit(ageing, warranty={"renewing": True}), 50, 1, engine)


def test_a_failure_at_the_last_moment_is_a_claim_and_a_visit_then_is_paid():
    visits = {"count": 3, "first_at": 0.1, "age_removed": 0.1, "fixed_cost": 1}
    scenario = unit(part(life=always(0.1), on_failure="replace"), past_age=0, length=0.3, maintenance=visits)
    assert_routes_agree(scenario, {"claims": 3, "maintenance_cost": 3}, runs=3000)


def test_no_warranty_brings_no_claims():
    for terms in ("free", "pro_rata"):
        scenario = unit(part("a"), part("b", on_failure="replace"), length=0, warranty={"terms": terms})
        assert solve(scenario).metrics["cost"] == 0
        assert_routes_agree(scenario, runs=50)
