"""What must hold for any scenario."""

import math

import drawn
import pytest
from pytest import approx

from secondhand.analytic import solve
from secondhand.models import InputError, load, paths, save

TIMES = {
    "past_age",
    "length",
    "warranty_length",
    "free_length",
    "duration",
    "first_at",
    "age_removed",
    "expected_life",
}
TIMES |= {"low", "high", "interval", "age", "limit", "period_length", "values", "times"}
PER_TIME = {"cost_per_time", "cost_per_age_removed", "rate", "discount_rate"}
MONEY = {
    "fixed",
    "full",
    "price",
    "new_price",
    "cost",
    "credit",
    "failure_penalty",
    "purchase",
    "sale",
    "by_level",
}
MONEY |= {"cost_per_time", "cost_per_age_removed"}


def numbers(scenario):
    """Each number of the scenario, with its path, its last key and the table that holds it."""
    table = dict(paths.walk(scenario.as_table()))
    for path, value in table.items():
        if isinstance(value, float):
            holder, _, key = path.rstrip("0123456789.").rpartition(".")
            yield path, key, value, table.get(holder, {})


def in_other_time(scenario, factor):
    values = {}
    for path, key, value, holder in numbers(scenario):
        if key in TIMES or (key == "scale" and "dist" in holder):
            values[path] = value * factor
        elif key in PER_TIME or key == "coefficient":
            values[path] = (
                value / factor ** holder.get("shape", 1) if key == "coefficient" else value / factor
            )
        elif key == "scale":
            values[path] = value / factor ** holder["age_exponent"]
        elif key == "mu":
            values[path] = value + math.log(factor)
    return scenario.with_values(values)


def dearer(scenario):
    return scenario.with_values(
        {
            path: 2 * value
            for path, key, value, holder in numbers(scenario)
            if key in MONEY or key.endswith("_cost") or (key == "scale" and "form" in holder)
        }
    )


def opened(kind, seed):
    """A drawn scenario with its decisions open, and no price that carries a time unit of its own."""
    scenario = getattr(drawn, kind)(seed)
    if kind == "inspection":
        times = scenario.inspection.times is not None
        return scenario.with_values(
            {"replacement.age": "optimize"} if times else {"inspection.interval": "optimize"}
        )
    if kind == "resale":
        values = {
            "purchase": 300,
            "sale": None,
            "past_age": 1.5,
            "maintenance": {"count": "optimize", "fixed_cost": 6},
        }
        values |= {f"component.{part.name}.past_age": None for part in scenario.component}
        scenario = scenario.with_values(values)
        return scenario.with_values(dict.fromkeys(scenario.decisions(), "optimize"))
    return scenario


CASES = [(kind, seed) for kind in ("resale", "inspection", "ownership") for seed in range(6)]


def assert_same_decisions(ours, theirs, factor=1):
    for path, value in ours.decisions.items():
        timed = isinstance(value, float) and path.rpartition(".")[2] in TIMES
        assert theirs.decisions[path] == (
            approx(value * (factor if timed else 1), rel=2e-3) if isinstance(value, float) else value
        )


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_units_of_time_and_money_change_no_decision(kind, seed):
    scenario, factor = opened(kind, seed), (1e-6, 1e6)[seed % 2]
    best, rescaled, doubled = solve(scenario), solve(in_other_time(scenario, factor)), solve(dearer(scenario))
    assert rescaled.objective * (factor if kind == "inspection" else 1) == approx(best.objective, rel=1e-6)
    assert doubled.objective == approx(2 * best.objective, rel=1e-6)
    assert_same_decisions(best, rescaled, factor)
    assert_same_decisions(best, doubled)


@pytest.mark.parametrize("factor", [1e-6, 1e6])
@pytest.mark.parametrize(
    "name", ["mechatronic", "circuit-board", "haul-truck", "shredder-hammer", "cone-crusher", "reused-spares"]
)
def test_the_examples_in_other_time_units(name, factor):
    assert_same_decisions(solve(load(name)), solve(in_other_time(load(name), factor)), factor)


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_the_optimum_is_no_worse_than_any_sampled_policy(kind, seed):
    scenario, dice, tried = opened(kind, seed), drawn.Dice(seed), 0
    best = solve(scenario)
    draws = {
        "upgrade": lambda: dice.one_of(0, 1, 1, dice.between(0, 1)),
        "duration": lambda: dice.one_of(0, dice.between(0, 0.4)),
        "count": lambda: dice.whole(0, 6),
        "interval": lambda: math.exp(dice.between(-2.5, 2.5)),
        "age": lambda: math.exp(dice.between(-1, 3)),
        "plan": lambda: {"replace_at_age": dice.between(0, 4), "overhaul_at_level": dice.whole(1, 4)},
    }
    while tried < 15:
        values = {
            path: draws[path.rpartition(".")[2]]() for path in scenario.open_decisions() if dice.maybe(0.6)
        }
        try:
            rival = best.scenario.with_values(values)
        except InputError:  # a part that is replaced takes no fractional upgrade
            continue
        tried += 1
        assert best.objective <= solve(rival).objective + 1e-6 * abs(best.objective)


@pytest.mark.parametrize(
    "draw", [drawn.wider_resale, drawn.inspection, lambda seed: solve(drawn.ownership(seed)).scenario]
)
def test_a_scenario_survives_saving_and_loading(draw, tmp_path):
    for seed in range(25):
        scenario = draw(seed)
        save(scenario, tmp_path / "saved.toml")
        assert load(tmp_path / "saved.toml") == scenario
