"""A fleet's best decisions for a goal: against the optimiser of the cost, and against every policy of a list."""

from itertools import product

import pytest
from building import part, weibull
from fleet_building import fleet, seal

import secondhand as sh
from secondhand.analytic.fleet import evaluate
from secondhand.models.goal import OutOfReach

DRIVE = part(
    claim_cost=4,
    upgrade="optimize",
    upgrade_cost={"form": "power", "scale": 6, "degree_exponent": 1.6, "age_exponent": 0.7},
)
REUSED = {"share": "optimize", "good": weibull(2, 1), "price": 0.3}
SEAL = seal(weibull(2.5, 1.5), [weibull(1.5, 0.4)], upgrade="optimize", reused=REUSED)
LISTS = {
    "customers": [1, 3],
    "inspection.interval": [0.3, "never"],
    "component.part.upgrade": [0, 0.4, 1],
    "part.seal.upgrade": [0, 1],
    "part.seal.reused.share": [0, 0.7],
}


@pytest.fixture(scope="module")
def lease():
    visits = {"interval": {"between": [0.2, 2]}, "cost": 0.25, "miss_probability": 0.1}
    return fleet(
        length=1.5,
        past_age=1,
        purchase=12,
        rent=20,
        customers={"between": [1, 3]},
        upgrade_setup_cost=0.5,
        inspection=visits,
        part=[SEAL],
        component=[DRIVE],
    )


@pytest.fixture(scope="module")
def every_listed_policy(lease):
    return [
        evaluate(lease.with_values(dict(zip(LISTS, row, strict=True)))) for row in product(*LISTS.values())
    ]


def test_a_weight_on_failures_acts_as_a_penalty(lease):
    by_goal = sh.solve(lease.with_values({"goal.minimize": {"cost_rate": 1, "failure_rate": 3}}))
    penalty = lease.value("part.seal.failure_penalty")
    by_cost = sh.solve(lease.with_values({"part.seal.failure_penalty": penalty + 3}))
    assert by_goal.converged
    assert by_goal.goal == pytest.approx(by_cost.metrics["cost_rate"], rel=1e-7)


def test_a_limit_that_binds_is_met_at_the_least_cost(lease):
    # What is best for a weighted sum is best among the policies with no more claims than it has.
    weighted = sh.solve(lease.with_values({"goal.minimize": {"cost_rate": 1, "claim_rate": 1}})).metrics
    limited = sh.solve(lease.with_values({"goal.at_most.claim_rate": weighted["claim_rate"]})).metrics
    assert limited["claim_rate"] == pytest.approx(weighted["claim_rate"], rel=1e-6)
    assert limited["cost_rate"] == pytest.approx(weighted["cost_rate"], rel=1e-6)


@pytest.mark.parametrize(
    "goal",
    [
        {"at_most": {"failure_rate": 0.2}},
        {"at_least": {"reused_share": 0.5}, "at_most": {"upgrade_cost_rate": 1}},
        {"maximize": "profit_rate", "at_most": {"stay_length": 2, "component.part.claim_rate": 0.8}},
        {
            "minimize": "failure_rate",
            "at_most": {"visit_rate": 1, "spare_rate": 2, "claim_rate": 1, "cost_rate": 14},
        },
        {"minimize": {"cost_rate": 1, "reused_share": -2}},
    ],
    ids=["failures", "share", "profit", "four limits", "weighted share"],
)
def test_no_listed_policy_is_better(lease, every_listed_policy, goal):
    scenario = lease.with_values({path: {"among": values} for path, values in LISTS.items()} | {"goal": goal})
    aim = scenario.aim()
    allowed = [aim.sign * aim.value(metrics) for metrics in every_listed_policy if not aim.broken(metrics)]
    found = sh.solve(scenario)
    assert not aim.broken(found.metrics)
    assert aim.sign * found.aim_value == pytest.approx(min(allowed), rel=1e-9)


def test_a_limit_out_of_reach_is_refused_with_the_nearest(lease):
    renewed = lease.value("component.part.life")
    fewest = (1.5 / renewed["scale"]) ** renewed["shape"] / 1.5
    with pytest.raises(OutOfReach, match=f"claim_rate = {fewest:.6g}"):
        sh.solve(lease.with_values({"goal.at_most.claim_rate": fewest / 2}))
