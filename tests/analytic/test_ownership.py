"""Ownership plans: their expected cost, the best one, and the use of a plan once found."""

from itertools import product

import drawn
import numpy as np
import pytest
from building import assert_routes_agree, exponential
from pytest import approx

from secondhand.analytic import solve
from secondhand.experiments import run
from secondhand.models import InputError, Ownership, Plan, load
from secondhand.models.ownership import KEEP, REPLACE

NO_WARRANTY = {"warranty.length": 0}
SET_ONE = NO_WARRANTY | {"replacement.cost": 1100}


@pytest.mark.parametrize(
    ("changes", "cost"),
    [
        ({}, 11875.283),
        (NO_WARRANTY, 12899.963),
        (SET_ONE, 11600.736),
        (SET_ONE | {"overhaul.from_level": 2}, 12377.158),
    ],
)
def test_haul_truck(changes, cost):
    assert solve(load("haul-truck", changes)).objective == approx(cost, abs=5e-4)


def repairs_in_period(scenario, level, age):
    life = scenario.levels[level]
    start = age * scenario.period_length
    end = start + scenario.period_length
    expiry = np.clip(scenario.warranty.length, start, end)

    def failures(since, until):
        return (until / life.scale) ** life.shape - (since / life.scale) ** life.shape

    return scenario.warranty.repair_cost * failures(start, expiry) + scenario.repair_cost * failures(
        expiry, end
    )


def cost_by_paths(scenario, plan, period=0, level=0, age=0):
    """The expected cost of a plan by walking every path, with none of the product's formulas."""
    salvage = scenario.salvage.by_level[level] * scenario.salvage.kept_per_period**age
    if period == scenario.periods:
        return -salvage
    action = plan.get((period, level, age), "keep")
    cost = 0
    if action == "overhaul":
        cost = scenario.overhaul.cost
        level -= 1
    elif action == "replace":
        cost = scenario.replacement.cost - salvage
        level = 0
        age = 0
    cost += repairs_in_period(scenario, level, age)
    for next_level, probability in enumerate(scenario.transitions[level]):
        cost += probability * cost_by_paths(scenario, plan, period + 1, next_level, age + 1)
    return cost


@pytest.mark.parametrize("seed", range(3))
def test_backward_induction_matches_brute_force(seed):
    changes = {
        "discount_rate": 0,
        "period_length": 1,
        "warranty.length": 0.4,
        "overhaul.from_level": 0,
        "overhaul.cost": 15,
        "replacement": {"cost": 60},
        "salvage": {"by_level": [70, 30], "kept_per_period": 0.8},
    }
    scenario = drawn.ownership(seed, periods=3, levels=2).with_values(changes)
    actions_by_level = {0: ("keep", "replace"), 1: ("keep", "replace", "overhaul")}
    states = [(period, level, age) for period in (1, 2) for level in (0, 1) for age in range(1, period + 1)]
    choices = [actions_by_level[level] for _, level, _ in states]
    least = min(cost_by_paths(scenario, dict(zip(states, plan, strict=True))) for plan in product(*choices))
    assert solve(scenario).objective == approx(least)
    assert least < cost_by_paths(scenario, plan={})


def test_a_warranty_ends_within_a_period_and_discounting_is_continuous():
    table = {"periods": 3, "repair_cost": 10, "levels": [exponential(0.5)], "transitions": [[1]]}
    scenario = Ownership.from_table(table | {"warranty": {"length": 1.25, "repair_cost": 1}})
    assert solve(scenario).objective == approx(2 * (1.25 + 17.5))
    discounted = scenario.with_values({"discount_rate": 0.3, "salvage.by_level": [40]})
    at_expiry = np.exp(-0.3 * 1.25)
    at_horizon = np.exp(-0.3 * 3)
    repairs = 2 / 0.3 * (1 - at_expiry + 10 * (at_expiry - at_horizon))
    assert solve(discounted).objective == approx(repairs - 40 * at_horizon)
    assert_routes_agree(discounted)


def test_rounding_does_not_prolong_the_warranty():
    scenario = load(
        "haul-truck", {"period_length": 0.7, "warranty.length": 2.1, "plan": {"replace_at_level": 0}}
    )
    assert 3 * 0.7 < 2.1
    assert scenario.actions()[5, 1, :4].tolist() == [KEEP, KEEP, KEEP, REPLACE]


def test_a_plan_is_printed_looked_up_saved_and_used_again(tmp_path):
    best = solve(load("haul-truck"))
    plan = best.decisions["plan"]
    assert plan.action(period=6, level=2, age=2) == "overhaul"
    assert plan.action(period=6, level=2, age=3) == "replace"
    assert plan.action(period=6, level=0, age=3) == "keep"
    assert "period 6-12, level 2: overhaul at age 2, replace from age 3" in str(plan)
    with pytest.raises(InputError, match="cannot occur"):
        plan.action(2, 1, 7)
    plan.to_csv(tmp_path / "plan.csv")
    assert Plan.from_csv(tmp_path / "plan.csv") == plan
    assert solve(load("haul-truck", {"plan": str(tmp_path / "plan.csv")})).metrics == best.metrics


@pytest.mark.parametrize(
    ("change", "message"), [({"periods": 16}, "no action for period 15"), ({"warranty.length": 3}, "may not")]
)
def test_a_plan_that_does_not_fit_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        solve(solve(load("haul-truck")).scenario.with_values(change))


@pytest.mark.parametrize(
    "rule", ["keep", {"replace_at_age": 4}, {"replace_at_level": 2, "overhaul_at_level": 1}]
)
def test_a_rule_is_set_against_the_best_plan_both_ways(rule):
    answer = run(load("haul-truck", {"plan": rule}), 300, seed=1)
    margin = answer.margins["best_plan"]
    assert answer.agree
    assert margin.analytic == approx(11875.283 - answer.analytic["cost"], abs=1e-3)
    assert abs(margin.simulation.mean - margin.analytic) < 4 * margin.simulation.se
    assert margin.analytic < 0


def test_a_long_horizon_with_many_levels():
    scenario = drawn.ownership(1, periods=600, levels=10).with_values(
        {"period_length": 0.02, "replacement.from_level": 0}
    )
    assert solve(scenario).objective < solve(scenario.with_values({"plan": {"replace_at_age": 1}})).objective


@pytest.mark.parametrize(
    ("row", "message"),
    [([0, 0.5, 0.4], "row 2 .*sum to 0.9"), ([0.5, 0.5], "row 2 .*has 2 entries"), (None, "has 2 rows")],
)
def test_bad_transitions_name_the_row(row, message):
    with pytest.raises(InputError, match=message):
        load("haul-truck", {"transitions.1": row})
