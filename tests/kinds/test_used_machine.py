"""Ownership that starts from a used machine, and plans for a weighted sum of metrics."""

from itertools import product

import numpy as np
import pytest
from building import assert_routes_agree, weibull
from pytest import approx

import secondhand as sh
from secondhand.analytic.ownership import optimise

LENGTH = 0.5
TRANSITIONS = [[0.6, 0.4], [0, 1]]
SCALES = (1, 0.6)
SALVAGE = (70, 30)
COVER = 0.4


def machine(age, level, **keys):
    table = {
        "periods": 3,
        "period_length": LENGTH,
        "levels": [weibull(2, scale) for scale in SCALES],
        "transitions": TRANSITIONS,
        "repair_cost": 40,
        "warranty": {"length": COVER, "repair_cost": 5},
        "overhaul": {"cost": 35},
        "replacement": {"cost": 110},
        "salvage": {"by_level": SALVAGE, "kept_per_period": 0.8},
        "start": {"age": age, "level": level},
    }
    return sh.Ownership.from_table(table | keys)


def costs_of_all_plans(level, age, periods_left):
    """The expected cost of every plan, even those that remember the past, with none of the product's formulas."""
    salvage = SALVAGE[level] * 0.8 ** (age / LENGTH)
    if not periods_left:
        return [-salvage]
    choices = [(0, level, age)]
    if age >= COVER:
        choices.append((110 - salvage, 0, 0))
    if age >= COVER and level:
        choices.append((35, 0, age))
    costs = []
    for price, running, start in choices:
        end = start + LENGTH
        expiry = np.clip(COVER, start, end)
        repairs = (5 * (expiry**2 - start**2) + 40 * (end**2 - expiry**2)) / SCALES[running] ** 2
        later = [costs_of_all_plans(next_level, end, periods_left - 1) for next_level in (0, 1)]
        costs += [price + repairs + np.dot(TRANSITIONS[running], pair) for pair in product(*later)]
    return costs


@pytest.mark.parametrize("level", [0, 1])
@pytest.mark.parametrize("age", [0, 0.1, 0.45, 0.5, 1.3, 40])
def test_the_best_plan_against_all_plans(age, level):
    assert sh.solve(machine(age, level)).objective == approx(min(costs_of_all_plans(level, age, 3)))


@pytest.mark.parametrize("plan", ["optimize", "keep", {"replace_at_age": 1.2}])
@pytest.mark.parametrize("age", [0.1, 2])
def test_the_routes_agree(age, plan):
    assert_routes_agree(sh.solve(machine(age, 1, plan=plan, discount_rate=0.2)).scenario, runs=1000)


def test_a_rule_goes_by_the_true_age():
    assert sh.solve(machine(0.1, 0, plan={"replace_at_age": 1.1})).metrics["replacements"] == approx(1)
    assert sh.solve(machine(0.1, 0, plan={"replace_at_age": 1.2})).metrics["replacements"] == 0


@pytest.mark.parametrize(("age", "seen"), [(1.25, [2.5, 3.5, 1]), (5, [10, 11, 1])])
def test_a_policy_sees_the_true_age(age, seen):
    checks = []

    def policy(check):
        checks.append(check)
        return "replace" if check.period == 1 else "keep"

    sh.simulate(machine(age, 1), runs=2, seed=1, policy=policy, jobs=1)
    assert [check.age for check in checks[:3]] == seen
    assert checks[0].level == 1


def test_rounding_does_not_age_the_machine():
    best = sh.solve(machine(2.1, 0, period_length=0.7))
    assert 2.1 / 0.7 > 3
    assert best.decisions["plan"].steps[0].from_age == 3


def test_a_plan_is_saved_and_fits_only_its_start(tmp_path):
    best = sh.solve(machine(1.3, 1))
    plan = best.decisions["plan"]
    assert plan.action(period=0, level=1, age=2.6) == plan.action(period=0, level=1, age=3) == "replace"
    plan.to_csv(tmp_path / "plan.csv")
    saved = sh.Plan.from_csv(tmp_path / "plan.csv")
    assert sh.solve(machine(1.3, 1, plan=saved)).metrics == best.metrics
    with pytest.raises(sh.InputError, match="no action for period 0, level 1, age 8"):
        sh.solve(machine(4, 1, plan=saved))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"start.level": 2}, r"start\.level: must be at most 1"),
        ({"levels.0": {"dist": "uniform", "low": 0, "high": 2}}, "stays finite"),
    ],
)
def test_an_impossible_start_is_refused(changes, message):
    with pytest.raises(sh.InputError, match=message):
        machine(1, 0).with_values(changes)


@pytest.mark.parametrize(
    "weights",
    [
        {"failures": 1},
        {"cost": 1, "failures": 30, "replacements": 60},
        {"cost": 1, "overhauls": 45},
        {"cost": 0.5, "salvage_credit": 3, "overhaul_cost": 1},
    ],
)
def test_weights_against_all_plans(weights):
    scenario = machine(0.5, 1, periods=2, discount_rate=0.8)

    def weighted_sum(plan):
        metrics = sh.solve(scenario.with_values({"plan": plan})).metrics
        return sum(factor * metrics[name] for name, factor in weights.items())

    states = [(0, 1, 1), (1, 0, 1), (1, 0, 2), (1, 1, 1), (1, 1, 2)]
    choices = [("keep", "replace", "overhaul")[: 2 + level] for _, level, _ in states]
    sums = []
    for actions in product(*choices):
        steps = [(*state, state[-1], action) for state, action in zip(states, actions, strict=True)]
        sums.append(weighted_sum(sh.Plan(steps=steps)))
    assert weighted_sum(optimise(scenario, weights).values["plan"]) == approx(min(sums))


def test_a_weight_needs_a_metric():
    with pytest.raises(sh.InputError, match="did you mean 'failures'"):
        optimise(machine(0, 0), {"failure": 1})
