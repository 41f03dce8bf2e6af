"""What must hold for any scenario."""

import math
from typing import NamedTuple

import drawn
import pytest
from pytest import approx

from secondhand.analytic import solve
from secondhand.models import InputError, load, paths, save

# These lists are kept apart from the product's own knowledge of its keys, so that they can check it.
TIMES = {
    "age",
    "age_removed",
    "duration",
    "expected_life",
    "first_at",
    "free_length",
    "high",
    "interval",
    "length",
    "limit",
    "low",
    "past_age",
    "period_length",
    "times",
    "values",
    "warranty_length",
}
PER_TIME = {"cost_per_age_removed", "cost_per_time", "discount_rate", "rate"}
MONEY = {
    "by_level",
    "cost",
    "cost_per_age_removed",
    "cost_per_time",
    "credit",
    "failure_penalty",
    "fixed",
    "full",
    "new_price",
    "price",
    "purchase",
    "sale",
}
CASES = [(kind, seed) for kind in ("resale", "inspection", "ownership") for seed in range(6)]


class Entry(NamedTuple):
    """One number of a scenario."""

    path: str
    key: str
    value: float
    table: dict
    """The table that holds the key."""


def numbers(scenario):
    by_path = dict(paths.walk(scenario.as_table()))
    for path, value in by_path.items():
        if isinstance(value, float):
            without_index = path.rstrip("0123456789.")
            table_path, _, key = without_index.rpartition(".")
            yield Entry(path, key, value, by_path.get(table_path, {}))


def last_key(path):
    return path.rpartition(".")[2]


def in_other_time(scenario, factor):
    """The same scenario, with every time `factor` times as large."""
    values = {}
    for path, key, value, table in numbers(scenario):
        if key in TIMES or (key == "scale" and "dist" in table):
            values[path] = value * factor
        elif key in PER_TIME:
            values[path] = value / factor
        elif key == "coefficient":
            values[path] = value / factor ** table["shape"]
        elif key == "scale":
            values[path] = value / factor ** table["age_exponent"]
        elif key == "mu":
            values[path] = value + math.log(factor)
    return scenario.with_values(values)


def twice_as_dear(scenario):
    values = {}
    for path, key, value, table in numbers(scenario):
        scales_a_price = key == "scale" and "form" in table
        if key in MONEY or key.endswith("_cost") or scales_a_price:
            values[path] = 2 * value
    return scenario.with_values(values)


def opened(kind, seed):
    """A drawn scenario with its decisions open, and no price that carries a time unit of its own."""
    if kind == "ownership":
        return drawn.ownership(seed)
    if kind == "inspection":
        scenario = drawn.inspection(seed)
        decision = "inspection.interval" if scenario.inspection.times is None else "replacement.age"
        return scenario.with_values({decision: "optimize"})
    scenario = drawn.resale(seed)
    values = {
        "purchase": 300,
        "sale": None,
        "past_age": 1.5,
        "maintenance": {"count": "optimize", "fixed_cost": 6},
    }
    values |= {f"component.{part.name}.past_age": None for part in scenario.component}
    scenario = scenario.with_values(values)
    return scenario.with_values(dict.fromkeys(scenario.decisions(), "optimize"))


def assert_same_decisions(original, other, *, time_factor=1):
    for path, value in original.decisions.items():
        if not isinstance(value, float):
            assert other.decisions[path] == value
        elif last_key(path) in TIMES:
            assert other.decisions[path] == approx(value * time_factor, rel=2e-3)
        else:
            assert other.decisions[path] == approx(value, rel=2e-3)


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_units_of_time_and_money_change_no_decision(kind, seed):
    scenario = opened(kind, seed)
    factor = 1e6 if seed % 2 else 1e-6
    best = solve(scenario)

    rescaled = solve(in_other_time(scenario, factor))
    objective_is_per_time = kind == "inspection"
    in_first_unit = rescaled.objective * factor if objective_is_per_time else rescaled.objective
    assert in_first_unit == approx(best.objective, rel=1e-6)
    assert_same_decisions(best, rescaled, time_factor=factor)

    doubled = solve(twice_as_dear(scenario))
    assert doubled.objective == approx(2 * best.objective, rel=1e-6)
    assert_same_decisions(best, doubled)


@pytest.mark.parametrize("factor", [1e-6, 1e6])
@pytest.mark.parametrize(
    "name", ["mechatronic", "circuit-board", "haul-truck", "shredder-hammer", "cone-crusher", "reused-spares"]
)
def test_the_examples_in_other_time_units(name, factor):
    scenario = load(name)
    assert_same_decisions(solve(scenario), solve(in_other_time(scenario, factor)), time_factor=factor)


def any_value(dice, path):
    """A value for the decision at `path`, from anywhere in its range."""
    draws = {
        "upgrade": lambda: dice.one_of(0, 1, 1, dice.between(0, 1)),
        "duration": lambda: dice.one_of(0, dice.between(0, 0.4)),
        "count": lambda: dice.whole(0, 6),
        "interval": lambda: math.exp(dice.between(-2.5, 2.5)),
        "age": lambda: math.exp(dice.between(-1, 3)),
        "plan": lambda: {"replace_at_age": dice.between(0, 4), "overhaul_at_level": dice.whole(1, 4)},
    }
    return draws[last_key(path)]()


def changes_to(best, open_paths, dice):
    """First a small step each way in each decision, as that tests the optimum hardest; then random ones."""
    for path in open_paths:
        value = best.decisions[path]
        if last_key(path) == "count":
            yield {path: value - 1}
            yield {path: value + 1}
        elif isinstance(value, float):
            yield {path: value * 0.97}
            yield {path: value * 1.03}
    for _ in range(150):
        surely_changed = dice.one_of(*open_paths)
        changed = [path for path in open_paths if path == surely_changed or dice.maybe()]
        yield {path: any_value(dice, path) for path in changed}


def distinct_rivals(best, open_paths, dice, *, most):
    """Solutions for other policies. Each differs in its results from the best one and from all the others."""
    found = [best]
    tried = [{path: best.decisions[path] for path in open_paths}]
    for changes in changes_to(best, open_paths, dice):
        policy = tried[0] | changes
        if policy in tried:
            continue
        tried.append(policy)
        try:
            scenario = best.scenario.with_values(changes)
        except InputError:  # out of range, or a fractional upgrade of a part that is replaced
            continue
        rival = solve(scenario)
        if all(rival.metrics != approx(other.metrics, rel=1e-9) for other in found):
            found.append(rival)
        if len(found) > most:
            break
    return found[1:]


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_the_optimum_is_no_worse_than_any_other_policy(kind, seed):
    scenario = opened(kind, seed)
    best = solve(scenario)
    rivals = distinct_rivals(best, list(scenario.open_decisions()), drawn.Dice(seed), most=20)
    fewest = 4 if kind == "ownership" else 20  # a short horizon has few rules that act differently
    assert len(rivals) >= fewest
    for rival in rivals:
        assert best.objective <= rival.objective + 1e-6 * abs(best.objective), rival.decisions


def solved_ownership(seed):
    return solve(drawn.ownership(seed)).scenario


@pytest.mark.parametrize("draw", [drawn.wider_resale, drawn.inspection, solved_ownership])
def test_a_scenario_survives_saving_and_loading(draw, tmp_path):
    for seed in range(25):
        scenario = draw(seed)
        save(scenario, tmp_path / "saved.toml")
        assert load(tmp_path / "saved.toml") == scenario
