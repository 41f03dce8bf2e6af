"""Variance reduction keeps every mean, sharpens it, and counts failures that no run meets."""

import math

import drawn
import numpy as np
import pytest
from building import exponential, part, unit, weibull
from pytest import approx

import secondhand as sh
from secondhand.interface.rare_events import WEIGHT, control_column
from secondhand.interface.streams import Streams
from secondhand.simulator.failure_biasing import biased
from secondhand.simulator.statistics.controls import with_controls_applied

ENGINES = [("batch", 20_000), ("events", 4000)]
KIJIMA = {"model": "kijima2", "effect": 0.5}
BATTERY_FAILURES = (5**4 - 4**4) / 140**4


def reduced(scenario, runs, engine=None, seed=1, **options):
    return sh.simulate(scenario, runs, seed, engine, 1, variance_reduction=True, **options)


def covers(estimate, value):
    return abs(estimate.mean - value) <= 3.5 * estimate.se + 1e-6 * abs(value)


def with_battery(**battery):
    motor = part(name="motor", life=exponential(2), repair=KIJIMA, claim_cost=100)
    keys = {"name": "battery", "life": sh.Weibull(shape=4, scale=140), "claim_cost": 1e7} | battery
    return unit(motor, part(**keys), past_age=4, warranty={"length": 1})


DRAWS = [(drawn.resale, 4), (drawn.resale, 7), (drawn.fleet, 1), (drawn.fleet, 6)]
DRAWS += [(drawn.wider_resale, seed) for seed in (4, 6, 16, 21, 26, 36, 43)]
DRAWS += [(drawn.wider_fleet, seed) for seed in (2, 11, 18, 22)]


@pytest.mark.parametrize(("draw", "seed"), DRAWS, ids=[f"{draw.__name__}-{seed}" for draw, seed in DRAWS])
def test_every_mean_is_that_of_plain_sampling(draw, seed):
    scenario = draw(seed)
    plain = sh.simulate(scenario, 60_000, seed, "batch", 1)
    for name, estimate in reduced(scenario, 15_000).metrics.items():
        other = plain.metrics[name]
        allowed = 2.1 * math.hypot(estimate.margin, other.margin) + 1e-9 * abs(other.mean)
        assert estimate.mean == approx(other.mean, abs=allowed), name


def test_it_cuts_the_variance_of_kijima_repair():
    best = sh.solve(sh.load("mechatronic")).scenario
    repairs = {f"component.{item.name}.repair": KIJIMA for item in best.component if item.repairable}
    scenario = best.with_values(repairs)
    plain = sh.simulate(scenario, 20_000, 1, jobs=1).objective
    assert reduced(scenario, 20_000).objective.se ** 2 < plain.se**2 / 300
    assert reduced(scenario, 2000, "events").objective.se ** 2 < 10 * plain.se**2 / 5


def test_it_does_so_on_a_long_path_too():
    scenario = unit(part(life=weibull(3, 1), on_failure="replace"), length=10)
    found = reduced(scenario, 4000).objective
    assert covers(found, sh.solve(scenario).objective)
    assert found.se**2 < sh.simulate(scenario, 4000, 1).objective.se ** 2 / 5


@pytest.mark.parametrize("size", [128, 1000, 4096])
def test_sobol_points_are_uniform_and_streams_independent(size):
    means = []
    for seed in range(200):
        streams = Streams(seed, 0, size, "batch", evenly=True)
        first, second = (streams.uniforms(name)(streams.lanes) for name in "ab")
        means.append([first[0], first.mean(), (first * second).mean()])
    errors = np.std(means, axis=0) / math.sqrt(len(means))
    assert np.all(np.abs(np.mean(means, axis=0) - [0.5, 0.5, 0.25]) < 3.5 * errors)
    assert np.std(means, axis=0)[1] < 0.6 * math.sqrt(1 / 12 / size)


def test_intervals_cover_though_the_runs_are_not_independent():
    scenario = unit(part(on_failure="replace"))
    exact = sh.solve(scenario).objective
    estimates = [reduced(scenario, 512, seed=seed).objective for seed in range(300)]
    assert 0.91 < np.mean([estimate.low <= exact <= estimate.high for estimate in estimates]) < 0.99


@pytest.mark.parametrize(("engine", "runs"), ENGINES)
def test_a_failure_that_no_run_would_meet_is_counted(engine, runs):
    result = reduced(with_battery(), runs, engine)
    assert covers(result.objective, 50 + 1e7 * BATTERY_FAILURES)
    assert result.objective.margin < 4
    assert result.notes == ()


@pytest.mark.parametrize(("engine", "runs"), ENGINES)
def test_so_is_what_follows_from_it(engine, runs):
    """An old battery hardly ever fails, but a third of the new ones fail at once."""
    parts = [{"weight": 1 / 3, **exponential(1e-3)}, {"weight": 2 / 3, **exponential(1e6)}]
    scenario = with_battery(life={"dist": "mixture", "parts": parts}, on_failure="replace")
    found = reduced(scenario, runs, engine).metrics["component.battery.warranty_cost"]
    assert found.mean == approx(15, abs=3.5 * found.se + 0.02)
    assert found.se < 0.15 * 15


def test_so_is_a_heavy_users():
    scenario = with_battery().with_values({"usage": {"rate": 3, "nominal_rate": 1, "wear_exponent": 1}})
    found = reduced(scenario, 3000, "events").metrics["component.battery.warranty_cost"]
    assert covers(found, 1e7 * (7**4 - 4**4) / 140**4)


def test_so_is_the_failure_of_a_redundant_group():
    pumps = [part(name=f"pump{number}", life=exponential(100)) for number in range(3)]
    group = {"name": "pumps", "members": ["pump0", "pump1", "pump2"], "claim_cost": 1e7}
    scenario = unit(*pumps, group=[group], warranty={"length": 1, "terms": "pro_rata"})
    found = reduced(scenario, 5000).objective
    assert covers(found, sh.solve(scenario).objective)
    assert found.se < 0.02 * found.mean


def test_so_is_a_failure_in_screening():
    scenario = with_battery().with_values({"screening.duration": 1, "warranty.length": 0})
    assert reduced(scenario, 1000).objective.mean == approx(50 + 1e7 * BATTERY_FAILURES)


def test_a_policy_is_asked_about_it():
    scenario = with_battery(replacement_cost=5e7)
    found = reduced(
        scenario, 4000, policy=lambda claim: "repair" if claim.component == "motor" else "replace"
    )
    assert covers(found.objective, 50 + 5e7 * BATTERY_FAILURES)
    assert found.objective.margin < 15


@pytest.mark.parametrize(("engine", "runs"), ENGINES)
def test_a_fleet_counts_rare_failures_of_components_and_parts(engine, runs):
    fleet = sh.Fleet(
        units=1,
        past_age=0,
        customers=2,
        warranty={"length": 1},
        component=[part(name="battery", life=exponential(1e6), claim_cost=1e7)],
        part=[{"name": "chain", "good": exponential(1e7), "price": 0, "failure_penalty": 3e8}],
    )
    found = reduced(fleet, runs, engine).objective
    assert covers(found, 40)
    assert found.margin < 10


class Plant(sh.Lifecycle):
    def process(self, sim):
        sim.record("served", cost=50 + sim.draw("service", exponential(0.1)))
        if sim.happens("fire", 1e-6):
            sim.record("burnt", cost=1e7)
        burst = sim.draw("boiler", BOILER)
        yield sim.env.timeout(min(burst, 1))
        if burst < 1:
            sim.record("burst", cost=2e8)


BOILER = sh.Exponential(scale=1e7)


def test_a_model_of_ones_own_gets_it_too():
    result = reduced(Plant(), 4000)
    assert covers(result.objective, 80.1)
    assert result.objective.se < 3
    plain = sh.simulate(Plant(), 200, 1, jobs=1)
    assert any("No run met 'fire'" in note and "size is unknown" in note for note in plain.notes)


def test_a_fault_in_such_a_model_is_told_as_plain_runs_can_repeat_it():
    class Faulty(sh.Lifecycle):
        def process(self, sim):
            sim.record("bought", cost=1 / int(sim.draw("life", exponential(20))))

    with pytest.raises(Exception, match="repeat it") as plain:
        sh.simulate(Faulty(), 500, 1, jobs=1)
    with pytest.raises(Exception, match="repeat it") as found:
        reduced(Faulty(), 500)
    assert str(found.value) == str(plain.value)


def test_distributions_logs_and_samples_stay_those_of_real_lifecycles():
    result = reduced(with_battery(), 500, risk=True, log=True, samples=True)
    assert set(result.samples["cost"] % 100) == {0}
    assert result.log["cost"].sum() == approx(result.samples["cost"].sum())
    assert result.spreads["cost"].quantile(0.95) == 200


def test_the_result_is_the_same_on_any_number_of_workers(on_workers):
    runs = 140_000
    assert reduced(with_battery(), runs) == sh.simulate(
        with_battery(), runs, 1, jobs=2, variance_reduction=True
    )


def test_a_control_that_has_seen_no_event_is_not_used():
    values = np.random.default_rng(1).random(1000)
    found = with_controls_applied({"cost": values, control_column("rare"): -1e-6 * values})
    assert found.keys() == {"cost"}
    assert found["cost"] == approx(values)


def test_nor_is_the_difference_of_two_that_differ_only_by_such_an_event():
    values, common = np.random.default_rng(1).standard_normal((2, 1000))
    controls = {control_column("all"): common, control_column("usual"): common - 1e-3 * (values + 5)}
    assert with_controls_applied({"cost": values, **controls})["cost"].mean() == approx(0, abs=0.1)


def test_weights_undo_the_biasing_and_spare_a_large_fixed_cost():
    evenly = -np.log(np.linspace(0, 1, 400_001)[1:-1])
    variates, weights = biased(np.random.default_rng(1).permutation(evenly), 1e-9, 0.05)
    found = with_controls_applied({"cost": 1e6 + 1e9 * (variates < 1e-9), WEIGHT: weights})["cost"]
    assert found.mean() - 1e6 == approx(1, rel=1e-3)
    assert found.std() < 5
