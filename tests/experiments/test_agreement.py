"""The three routes on scenarios that no paper has, and the verdict's power to say no."""

import drawn
import numpy as np
import pytest
from building import exponential, part, unit

from secondhand.analytic import solve
from secondhand.experiments import validate
from secondhand.experiments.verdict import judge
from secondhand.models import InputError, NoFormula, load
from secondhand.simulator import simulate

DRAWS = [(drawn.resale, 30), (drawn.wider_resale, 40), (drawn.inspection, 30), (drawn.ownership, 12)]
DRAWS += [(drawn.resale_with_own_ingredients, 8), (drawn.used_ownership, 6)]
DRAWS += [(drawn.fleet, 20), (drawn.wider_fleet, 20)]
CASES = [
    pytest.param(draw, seed, id=f"{draw.__name__}-{seed}") for draw, count in DRAWS for seed in range(count)
]


@pytest.mark.parametrize(("draw", "seed"), CASES)
def test_random_scenarios_agree(draw, seed):
    scenario = draw(seed)
    try:
        best = solve(scenario)
        scenario, expected = best.scenario, best.metrics
    except NoFormula:
        assert draw in (drawn.wider_resale, drawn.wider_fleet)
        expected = None
    results = [simulate(scenario, 60_000, seed, "batch"), simulate(scenario, 1200, seed, "events")]
    assert judge(expected, results, 0.01 / len(CASES)).disagreements == []


@pytest.mark.parametrize("name", ["mechatronic", "cone-crusher", "haul-truck"])
def test_a_formula_biased_by_one_percent_is_rejected(name):
    best = solve(load(name))
    biased = {**best.metrics, best.scenario.objective: 1.01 * best.objective}
    found = validate(best.scenario, seed=1, engines=["batch"], expected=biased)
    assert [gap.metric for gap in found.verdict.disagreements] == [best.scenario.objective]
    assert found.to_frame()["agree"].tolist().count(False) == 1


def test_the_printed_circuit_board_formula_is_rejected():
    found = validate(load("circuit-board"), 2000, seed=1, expected={"cost": 9.08611})
    assert {gap.engine for gap in found.verdict.disagreements} == {"batch", "events"}


def test_a_metric_without_variance_must_match_exactly():
    scenario = unit(handling_cost=5)
    assert validate(scenario, 100, seed=1, expected={"handling_cost": 5}).agree
    assert not validate(scenario, 100, seed=1, expected={"handling_cost": 5.001}).agree


@pytest.mark.parametrize("value", [np.inf, -np.inf, np.nan])
def test_a_value_that_is_not_finite_never_agrees(value):
    found = validate(unit(), 100, seed=1, expected={"claims": value, "cost": 75})
    assert {gap.metric for gap in found.verdict.disagreements} == {"claims"}
    assert found.to_frame().xs("claims", level="metric")["agree"].tolist() == [False, False]


@pytest.mark.parametrize("scenario", [unit(), load("washer")], ids=["settled", "open"])
def test_nothing_to_test_is_an_error(scenario):
    with pytest.raises(InputError, match="nothing to test"):
        validate(scenario, 100, seed=1, expected={})


def test_an_event_never_seen_is_no_alarm_until_it_should_have_been():
    scenario = unit(part(life=exponential(1e7)))
    found = validate(scenario, 1000, seed=1)
    assert found.agree
    assert (
        found.simulation["batch"].metrics["claims"].mean
        == 0
        < found.simulation["batch"].metrics["claims"].high
    )
    assert "Too few events" in found.simulation["batch"].notes[0]
    assert not validate(scenario, 1000, seed=1, expected={"claims": 0.05}).agree


def test_a_rare_age_never_drawn_is_no_alarm():
    ages = {"dist": "discrete", "values": [0, 4], "weights": [0.9999, 0.0001]}
    assert validate(
        unit(past_age=ages, purchase={"form": "straight_line", "new_price": 90, "expected_life": 5}),
        200,
        seed=1,
    ).agree


def test_a_heavy_tail_is_flagged():
    wild = unit(part(claim_cost={"dist": "lognormal", "mu": 0, "sigma": 3}))
    assert any("heavy a tail" in note or "Too few" in note for note in simulate(wild, 50_000, 1).notes)
    assert simulate(unit(), 50_000, 1).notes == ()


@pytest.mark.parametrize(
    ("name", "engine", "runs", "seeds"),
    [
        ("appliance", "batch", 2000, 600),
        ("cone-crusher", "batch", 4000, 600),
        ("appliance", "events", 150, 300),
    ],
)
def test_intervals_and_false_alarms_are_calibrated(name, engine, runs, seeds):
    """A quick look, within three standard errors; benchmarks/calibration.py takes the long one."""
    best = solve(load(name))
    results = [simulate(best.scenario, runs, seed, engine) for seed in range(seeds)]
    covered = np.mean([result.objective.low <= best.objective <= result.objective.high for result in results])
    alarms = np.mean([not judge(best.metrics, [result], 0.05).agree for result in results])
    slack = 3 * np.sqrt(0.05 * 0.95 / seeds)
    assert abs(covered - 0.95) < slack
    assert 0.005 < alarms < 0.05 + slack
