"""What a user is told when a costly failure is too rare for the runs to meet."""

import pytest
from building import exponential, part, unit
from pytest import approx

import secondhand as sh
from secondhand.experiments.reporting.documents import document
from secondhand.experiments.reporting.sections import sections

UNSEEN = unit(
    part(name="motor", life=exponential(2), repair={"model": "kijima2", "effect": 0.5}, claim_cost=100),
    part(name="battery", life=sh.Weibull(shape=4, scale=140), claim_cost=1e7),
    past_age=4,
    warranty={"length": 1},
)
DOWNTIME = unit(
    part(name="motor", life=sh.Weibull(shape=2, scale=4), claim_cost=100),
    part(
        name="battery",
        life=sh.Weibull(shape=4, scale=100),
        on_failure="replace",
        claim_cost=200,
        repair_time=0.5,
        upgrade="optimize",
        upgrade_cost=15,
    ),
    past_age=4,
    warranty={"length": 1, "downtime_cost": 2e7},
)
UPGRADE = "component.battery.upgrade"


@pytest.fixture(scope="module")
def answer():
    return sh.run(UNSEEN, runs=4000, seed=5, jobs=1)


def test_run_reports_the_figure_with_the_unseen_failure_in_it(answer):
    assert answer.metrics["cost"] == approx(59.605, abs=0.001)
    assert document(answer)["estimate"]["metrics"]["cost"]["mean"] == approx(59.605, abs=0.001)
    assert "The expected cost is 59.61" in " ".join(
        line for section in sections(answer) for line in section.lines
    )


def test_so_does_its_expected_shortfall(answer):
    risk = document(answer)["risk"]
    assert risk["expected_shortfall_low"] < 232.7 + 9.605 / 0.05 < risk["expected_shortfall_high"] < 500


def test_its_verdict_keeps_to_plain_sampling_and_is_inconclusive(answer):
    assert not any(result.variance_reduction for result in answer.simulation.values())
    assert not answer.verdict.conclusive
    assert document(answer)["verdict"]["conclusive"] is False
    text = " ".join(sections(answer)[-1].lines)
    assert "INCONCLUSIVE" in text and "agree" not in text
    assert "INCONCLUSIVE" in repr(answer) and "INCONCLUSIVE" in repr(answer.verdict)


def test_a_sharp_agreement_is_conclusive_even_if_the_profit_is_next_to_nothing():
    scenario = unit()
    scenario = scenario.with_values({"sale": sh.solve(scenario).objective})
    assert sh.validate(scenario, 5000, seed=1, engines=["batch"]).verdict.conclusive


@pytest.mark.parametrize("engine", ["batch", "events"])
def test_a_plain_estimate_names_the_source_and_allows_for_it(engine):
    result = sh.simulate(UNSEEN, 2000, 1, engine, 1)
    assert [note for note in result.notes if "No run met a failure of 'battery'" in note and "18,444" in note]
    assert result.objective.high > 59.61
    assert result.objective.mean - result.objective.low < 4


def test_a_source_that_cannot_matter_is_not_named():
    for life in (sh.Weibull(shape=4, scale=1e6), sh.Weibull(shape=4, scale=1, location=6)):
        result = sh.simulate(UNSEEN.with_values({"component.battery.life": life}), 2000, 1, jobs=1)
        assert result.notes == ()
        assert result.objective.margin < 4


def test_a_rare_new_part_is_a_source_of_its_own():
    scenario = unit(part(repair_probability=1 - 1e-7, replacement_cost=1e9))
    assert any("beyond repair" in note for note in sh.simulate(scenario, 2000, 1, jobs=1).notes)


def test_the_choice_heeds_a_rare_standstill():
    choice = sh.optimize(DOWNTIME, runs=3000, seed=1, jobs=1)
    assert choice.decisions[UPGRADE] == 1
    assert choice.converged
    assert choice.confirmation.objective.mean == approx(71.35, abs=0.005)


def test_so_does_a_comparison():
    entries = {name: DOWNTIME.with_values({UPGRADE: degree}) for name, degree in (("old", 0), ("new", 1))}
    comparison = sh.compare(entries, runs=3000, seed=1, jobs=1)
    assert [rank.name for rank in comparison.ranking] == ["new", "old"]
    assert [rank.objective.mean for rank in comparison.ranking] == approx([71.35, 93.15], abs=0.005)


def test_a_comparison_with_formulas_is_plain_unless_a_failure_is_rare():
    assert not sh.compare([unit(), unit(handling_cost=1)], runs=2000, seed=1, jobs=1).variance_reduction
    rare = unit(part(life=exponential(1e7), claim_cost=1e9))
    comparison = sh.compare({"rare": rare, "usual": unit()}, runs=2000, seed=1, jobs=1)
    assert comparison.ranking[0].name == "usual"


def test_the_command_takes_the_flag(command):
    sh.save(UNSEEN, "unit.toml")
    outcome = command("simulate", "unit.toml", "--runs", 1000, "--variance-reduction", "--json")
    result = outcome.json["simulation"]["batch"]
    assert result["variance_reduction"]
    assert result["metrics"]["cost"]["mean"] == approx(59.605, abs=0.001)
