"""Rare ages, prices and chances are counted by variance reduction, and named where no run met them."""

import math

import numpy as np
import pytest
from building import exponential, part, unit
from pytest import approx

import secondhand as sh
from secondhand.experiments.reporting.documents import notes_of
from secondhand.simulator.amount_biasing import biased_by_size


def rarely(value, usual):
    return sh.Discrete(values=[usual, value], weights=[1 - 1e-6, 1e-6])


def motor(**keys):
    return part(**{"name": "motor", "life": exponential(2), "claim_cost": 100} | keys)


def battery(life):
    return part(name="battery", life=life, claim_cost=1e7)


def sale(*components, past_age=4, downtime_cost=0, **keys):
    warranty = {"length": 1, "downtime_cost": downtime_cost}
    return unit(*components, past_age=past_age, warranty=warranty, **keys)


FROM_TEN = sh.Exponential(scale=1, location=10)
EVEN_ODDS = sh.Discrete(values=[4.5, 100], weights=[0.5, 0.5])
FUSE = part(name="fuse", life=exponential(1e6), claim_cost=0, warranty_length=0.01, induces={"battery": 1})
HEAVY_USE = {"rate": rarely(7, 1), "wear_exponent": 1, "nominal_rate": 1}

# In each, the motor's usual claims cost 50, and something that comes once in a million adds 10.
COSTING_SIXTY = {
    "age": sale(motor(), battery(FROM_TEN), past_age=rarely(20, 4)),
    "usage": sale(motor(), battery(FROM_TEN), usage=HEAVY_USE),
    "price": sale(motor(claim_cost=rarely(2e7, 100))),
    "price at a point mass": sale(motor(life=EVEN_ODDS, on_failure="replace", claim_cost=rarely(2e7, 100))),
    "repair time": sale(motor(repair_time=rarely(2000, 0)), downtime_cost=1e4),
    "beyond repair": sale(motor(repair_probability=1 - 1e-6, replacement_cost=2e7)),
    "induced": sale(motor(induces={"battery": 2e-6}), battery(exponential(1e14))),
    "induced after its cover": sale(motor(), FUSE, battery(exponential(1e14))),
}


@pytest.mark.parametrize("engine", ["batch", "events"])
@pytest.mark.parametrize("case", COSTING_SIXTY)
def test_variance_reduction_counts_it(case, engine):
    found = sh.simulate(COSTING_SIXTY[case], 4000, 1, engine, 1, variance_reduction=True).objective
    assert found.mean == approx(60, abs=3.5 * found.se + 1e-3)
    assert found.se < 2


@pytest.mark.parametrize("case", ["age", "usage", "price", "repair time"])
def test_plain_sampling_says_what_it_missed(case):
    result = sh.simulate(COSTING_SIXTY[case], 4000, 1, jobs=1)
    assert result.objective.high > 60
    assert sum("No run met" in note for note in result.notes) == 1


def test_a_price_that_no_run_met_is_no_disagreement():
    verdict = sh.validate(COSTING_SIXTY["price"], runs=4000, seed=1, jobs=1)
    assert verdict.agree


def test_a_note_that_both_engines_give_is_told_once():
    answer = sh.run(COSTING_SIXTY["price"], runs=2000, seed=1, jobs=1)
    told = [note for note in notes_of(answer) if "No run met" in note]
    assert [note.partition(":")[0] for note in told] == ["both engines"]
    assert answer.agree


def test_units_too_extreme_to_simulate_are_named():
    scenario = sale(motor(), battery(sh.Weibull(shape=6, scale=200)), past_age=sh.Lognormal(mu=1, sigma=1))
    result = sh.simulate(scenario, 20_000, 1, jobs=1, variance_reduction=True)
    assert result.objective.low < sh.solve(scenario).objective < result.objective.high < 120
    assert any("again and again" in note for note in result.notes)


@pytest.mark.parametrize("strength", [1, 0.3])
def test_weights_undo_the_biasing_of_a_heavy_tail(strength):
    variates = -np.log((np.arange(200_000) + 0.5) / 200_000)
    values, weights = biased_by_size(sh.Lognormal(mu=0, sigma=4)).draw(variates, strength=strength)
    assert weights.mean() == approx(1, rel=1e-4)
    assert (values * weights).mean() == approx(math.exp(8), rel=0.01)


@pytest.mark.parametrize("engine", ["batch", "events"])
def test_a_fleet_counts_its_rare_old_machines(engine):
    components = [motor(), battery(FROM_TEN)]
    fleet = sh.Fleet(past_age=rarely(20, 4), warranty={"length": 1}, component=components)
    found = sh.simulate(fleet, 3000, 1, engine, 1, variance_reduction=True).objective
    assert found.mean == approx(60, abs=3.5 * found.se)
    assert found.se < 2


class Safeguard(sh.Lifecycle):
    def process(self, sim):
        if sim.happens("leak", 1e-4) and not sim.happens("valve shuts", 1 - 1e-4):
            sim.record("fire", cost=1e9)


def test_two_rare_events_together_are_counted():
    found = sh.simulate(Safeguard(), 10_000, 1, jobs=1, variance_reduction=True).objective
    assert found.mean == approx(10, abs=3.5 * found.se)
    assert found.se < 2


class Lawsuit(sh.Lifecycle):
    claim: sh.Distribution = rarely(1e7, 50)

    def process(self, sim):
        sim.record("claimed", cost=sim.draw("claim", self.claim))


def test_a_huge_draw_that_no_run_met_is_named():
    assert any("huge values" in note for note in sh.simulate(Lawsuit(), 200, 1, jobs=1).notes)
