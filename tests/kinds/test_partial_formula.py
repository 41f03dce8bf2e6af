"""A component without a formula leaves the others theirs."""

import drawn
import pytest
from pytest import approx

import secondhand as sh
from secondhand.experiments.reporting.sections import verdict_section
from secondhand.experiments.verdict import judge
from secondhand.interface.kind import kind_of

LIFE = sh.Weibull(shape=2, scale=4)
UNIT = sh.Resale(
    past_age=4,
    purchase=30,
    warranty={"length": 1},
    component=[
        {
            "name": "motor",
            "life": LIFE,
            "on_failure": "repair",
            "claim_cost": 100,
            "repair": {"model": "kijima2", "effect": 0.5},
        },
        {"name": "pump", "life": LIFE, "on_failure": "repair", "claim_cost": 160},
        {"name": "belt", "life": LIFE, "on_failure": "replace", "claim_cost": 10},
    ],
)


def test_run_gives_and_tests_what_has_a_formula():
    with pytest.raises(sh.NoFormula):
        sh.solve(UNIT)
    answer = sh.run(UNIT, 2000, 1, 1)
    assert answer.analytic["component.pump.warranty_cost"] == approx(160 * (25 - 16) / 16)
    assert answer.analytic["purchase_cost"] == 30
    assert answer.no_formula == "Kijima II repair"
    assert answer.agree
    tested = [gap.metric for gap in answer.verdict.gaps]
    assert (tested.count("component.pump.warranty_cost"), tested.count("cost")) == (2, 1)
    assert "the engines with each other on 5 metrics" in verdict_section(answer).lines[0]


def test_the_rest_is_still_tested_engine_against_engine():
    dearer = UNIT.with_values({"component.motor.claim_cost": 200})
    results = [sh.simulate(UNIT, 2000, 1, "batch", 1), sh.simulate(dearer, 2000, 1, "events", 1)]
    known = kind_of(UNIT).partial_formula()
    known = {name: known[name] for name in results[0].metrics if name in known}
    assert judge(known, results).agree
    assert not judge(known, results, with_rest=True).agree


@pytest.mark.parametrize(
    ("changes", "left"),
    [
        ({}, {"pump", "belt"}),
        ({"component.motor.induces": {"pump": 0.5}}, {"belt"}),
        ({"component.pump.induces": {"motor": 0.5}}, {"pump", "belt"}),
        ({"component.pump.induces": {"belt": 0.5}}, {"pump"}),
        ({"component.motor.induces": {"belt": 0.5}, "component.belt.induces": {"pump": 0.5}}, set()),
        ({"component.motor.repair_time": 0.1}, set()),
    ],
)
def test_only_independent_components_keep_their_formula(changes, left):
    known = kind_of(UNIT.with_values(changes)).partial_formula()
    assert {name.split(".")[1] for name in known if "." in name} == left


@pytest.mark.parametrize(("draw", "seeds"), [(drawn.wider_resale, 20), (drawn.wider_fleet, 8)])
def test_drawn_scenarios_agree_on_what_keeps_its_formula(draw, seeds):
    partly_known = 0
    for seed in range(seeds):
        scenario = draw(seed)
        try:
            kind_of(scenario).formulas()
        except sh.NoFormula:
            if kind_of(scenario).partial_formula():
                assert sh.validate(scenario, 20_000, seed, 1, engines=["batch"], false_alarm_rate=1e-4).agree
                partly_known += 1
    assert partly_known
