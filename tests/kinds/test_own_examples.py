"""The four models that ship as examples, each against a value that was known beforehand."""

import ast
import math

import pytest
from pytest import approx

import secondhand as sh
from secondhand.models.examples.gamma_wear import GammaWear
from secondhand.models.examples.lease import Lease
from secondhand.models.examples.poisson_defects import PoissonDefects
from secondhand.models.examples.repair_bench import RepairBench
from secondhand.models.io.examples import model_examples


def assert_simulation_gives(model, expected, runs):
    found = sh.validate(model, runs, seed=1, expected=expected, false_alarm_rate=1e-4)
    assert found.verdict.disagreements == []
    assert set(found.verdict.metrics) == set(expected)


def test_the_lease_by_hand():
    # With H(t) = t²/4, the leases start at the ages 0, 1 and 1.5, and hold 1, 2 and 2.5 failures.
    lease = Lease(users=3, degree=0.5)
    expected = {"claims": 5.5, "cost": 900 + 2 * 100 + 550, "time": 6, "cost_rate": 275}
    assert sh.solve(lease).metrics == approx(expected)
    assert_simulation_gives(lease, expected, 4000)


def test_the_best_lease_of_two_users_by_hand():
    # The cost is 900 + 400·d² + 100·(2 + 2·(1 − d)), which is least at d = 1/4.
    best = sh.solve(Lease(users=2))
    assert best.decisions["degree"] == approx(0.25, abs=1e-5)
    assert best.objective == approx(1275 / 4)


def test_the_best_lease_beats_every_point_of_a_grid():
    grid = [Lease(users=users, degree=step / 50) for users in range(1, 7) for step in range(51)]
    least = min(sh.solve(lease).objective for lease in grid)
    assert least - 0.05 < sh.solve(Lease()).objective <= least


def test_the_repair_bench_against_erlang():
    # At a load of 1.5 on two benches, a unit waits with probability 9/14, and 27/14 units are waiting.
    expected = {"queue": 27 / 14, "mean_stay": 8 / 7, "cost_rate": 240 + 150 * 24 / 7}
    assert sh.solve(RepairBench(benches=2)).metrics == approx(expected)
    assert_simulation_gives(RepairBench(benches=2), expected, 150)
    assert sh.solve(RepairBench()).decisions == {"benches": 3}


def test_poisson_defects_against_christers_closed_form():
    # With exponential delays, a share 1 − (1 − e^(−T/20))·20/T of the defects ends in a breakdown.
    breakdowns = 0.2 * (10 - 20 * (1 - math.exp(-0.5)))
    cost = 150 + 50 * (2 - breakdowns) + 500 * breakdowns
    expected = {"breakdowns": breakdowns, "found": 2 - breakdowns, "cost_rate": cost / 10}
    formula = sh.solve(PoissonDefects(interval=10)).metrics
    assert {name: formula[name] for name in expected} == approx(expected)
    assert_simulation_gives(PoissonDefects(interval=10), expected, 4000)


def test_gamma_wear_with_exponential_steps():
    # Steps of mean 1 pass a limit of 7 after 1 + 7 inspections, and overshoot it by an exponential.
    failures = math.exp(-3)
    expected = {"inspections": 8, "failures": failures, "cost_rate": (40 + 100 + 400 * failures) / 8}
    assert_simulation_gives(GammaWear(limit=7, interval=1), expected, 4000)


def test_the_best_limit_on_gamma_wear_is_found_by_simulation():
    def cost_rate(limit):
        return 5 + (100 + 400 * math.exp(limit - 10)) / (1 + limit)

    least = min(cost_rate(step / 100) for step in range(200, 1000))
    choice = sh.optimize(GammaWear(interval=1), runs=3000, seed=1)
    assert cost_rate(choice.decisions["limit"]) < 1.01 * least


@pytest.mark.parametrize("name", model_examples())
def test_an_example_uses_public_names_only(name):
    nodes = list(ast.walk(ast.parse(model_examples()[name].read_text(encoding="utf-8"))))
    imported = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    used = {
        node.attr for node in nodes if isinstance(node, ast.Attribute) and ast.unparse(node.value) == "sh"
    }
    assert not [module for module in imported if module.startswith("secondhand")]
    assert {"Lifecycle"} <= used <= set(sh.__all__)
