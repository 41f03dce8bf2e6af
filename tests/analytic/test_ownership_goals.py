"""An owner's best plan for a goal, against all plans of a small machine."""

from functools import cache
from itertools import product

import numpy as np
import pytest
from building import weibull
from pytest import approx

import secondhand as sh
from secondhand.analytic.ownership import evaluate, flows

MACHINE = sh.Ownership(
    periods=3,
    levels=[weibull(2, 1.5), weibull(2.2, 0.8)],
    transitions=[[0.55, 0.45], [0, 1]],
    repair_cost=40,
    discount_rate=0.1,
    salvage={"by_level": [90, 40], "kept_per_period": 0.8},
    overhaul={"cost": 170},
    replacement={"cost": 420},
)
USED = MACHINE.with_values({"start": {"age": 0.5, "level": 0}, "replacement.from_level": 1})


@cache
def metrics_of_all_plans(machine):
    choices = flows.choices_of(machine)
    by_state = [np.flatnonzero(choices.state == state) for state in np.unique(choices.state)]
    plans = {}
    for chosen in map(list, product(*by_state)):
        actions = np.zeros((machine.periods, *machine.allowed().shape[1:]), np.int8)
        actions[choices.period[chosen], choices.level[chosen], choices.column[chosen]] = choices.action[
            chosen
        ]
        plans[np.where(machine.reachable(actions), actions, -1).tobytes()] = actions
    return [evaluate(machine.with_values({"plan": machine.plan_of(actions)})) for actions in plans.values()]


@pytest.mark.parametrize("machine", [MACHINE, USED], ids=["new", "used"])
@pytest.mark.parametrize(
    "goal",
    [
        {"minimize": {"cost": 1, "failures": 60}},
        {"at_most": {"failures": 6}},
        {"at_most": {"failures": 5.2, "replacements": 0.5}},
        {"at_least": {"overhauls": 0.8}},
        {"minimize": "failures", "at_most": {"cost": 500}},
        {"maximize": {"cost": -1, "overhauls": 30}, "at_most": {"failures": 5}},
    ],
    ids=str,
)
def test_the_plan_is_the_best_of_all_that_meet_the_limits(machine, goal):
    scenario = machine.with_values({"goal": goal})
    aim = scenario.aim()
    values = [aim.sign * aim.value(found) for found in metrics_of_all_plans(machine) if not aim.broken(found)]
    if not values:
        with pytest.raises(sh.InputError, match="no policy has"):
            sh.solve(scenario)
        return
    best = sh.solve(scenario)
    assert (aim.sign * best.goal, aim.broken(best.metrics), best.converged) == (approx(min(values)), [], True)


@pytest.mark.parametrize("unit", [1e-12, 1e20])
def test_the_unit_of_the_sum_changes_no_plan(unit):
    def best(weight):
        return sh.solve(
            MACHINE.with_values({"goal": {"minimize": {"cost": weight}, "at_most": {"failures": 6}}})
        )

    assert best(unit).objective == approx(best(1).objective)


def test_a_limit_out_of_reach_is_refused_with_the_nearest():
    fewest = min(found["failures"] for found in metrics_of_all_plans(MACHINE))
    with pytest.raises(sh.InputError, match=f"the nearest that can be had is failures = {fewest:.6g};"):
        sh.solve(MACHINE.with_values({"goal.at_most.failures": 0.1}))


def test_limits_that_only_a_tossed_coin_meets_are_refused():
    between = {"at_least": {"overhauls": 0.05}, "at_most": {"overhauls": 0.1}}
    assert not [found for found in metrics_of_all_plans(MACHINE) if 0.05 <= found["overhauls"] <= 0.1]
    with pytest.raises(sh.InputError, match="no policy has"):
        sh.solve(MACHINE.with_values({"goal": between}))


def test_the_haul_truck_under_a_limit():
    # SciPy's `milp` gives 12,033.60 for this limit.
    most = 0.95 * sh.solve(sh.load("haul-truck")).metrics["failures"]
    answer = sh.run(sh.load("haul-truck", {"goal.at_most.failures": most}), 200, seed=1)
    assert answer.analytic["cost"] == approx(12033.60, rel=1e-4)
    assert answer.analytic["failures"] <= most
    assert answer.agree
