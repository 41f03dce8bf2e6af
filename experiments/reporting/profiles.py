"""The objective, or the goal's sum, along one decision at a time, the others held at their chosen values."""

import math
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from secondhand.analytic import solve
from secondhand.experiments.answer import Answer
from secondhand.interface.grid import Grid
from secondhand.interface.kind import kind_of
from secondhand.models.decisions import Domain, fixed, is_open
from secondhand.models.scenario import Scenario
from secondhand.simulator.common_random_numbers import beside
from secondhand.simulator.simulators import Simulator
from secondhand.support.errors import InputError
from secondhand.support.progress import tick

_MOST_PROFILES = 12
_POINTS_BY_FORMULA = 41
_POINTS_BY_SIMULATION = 11
_SLOWEST = 30  # times the chosen policy's effort


class Profile(NamedTuple):
    """The objective at several values of one decision."""

    path: str
    domain: Domain
    values: list[float]
    """Rising; the last may be infinite."""
    objectives: list[float]
    chosen: float
    continuous: bool


def _neighbourhood(grid: Grid, values: list[Any], chosen: float, points: int) -> list[Any]:
    """For a decision with no bounds of its own, the values around the answer."""
    if grid.whole:
        highest = 2 * chosen + 6 if math.isfinite(chosen) else 12
        return [value for value in values if isinstance(value, str) or value <= highest]
    if chosen == 0:
        return values[: 3 * len(values) // 4]
    if math.isinf(chosen):
        return values[len(values) // 2 :]
    lowest = 0 if values[0] == 0 else chosen / 4
    return list(np.linspace(lowest, 2.5 * chosen, points).tolist())


def _values(answer: Answer, path: str, points: int) -> tuple[list[Any], Grid]:
    chosen = answer.decisions[path]
    asked = answer.asked_setup.decisions()[path]
    free = answer.setup.with_values({path: asked if is_open(asked) else "optimize"})
    kind = kind_of(free.scenario)
    grid = free.grid(path, free.decisions()[path])
    values = [kind.from_grid({path: value})[path] for value in grid.values]
    if free.decisions()[path] == "optimize" and not grid.is_bounded:
        values = _neighbourhood(grid, values, fixed(chosen), points)
    kept = np.unique(np.linspace(0, len(values) - 1, points).round().astype(int))
    return sorted({chosen, *(values[position] for position in kept)}, key=fixed), grid


def _by_formula(scenario: Scenario) -> float:
    """A figure shows no more digits than an approximation has."""
    approximate = kind_of(scenario).formulas().approximate
    if approximate is None:
        return solve(scenario).aim_value
    scenario.require_finite()
    value = scenario.aim().value(approximate(scenario))
    return value if math.isfinite(value) else solve(scenario).aim_value


def _objective(answer: Answer, path: str, value: Any) -> float:
    setup = answer.setup.with_values({path: value})
    if answer.is_by_formula:
        return _by_formula(setup.scenario)
    chosen = Simulator.of(answer.setup)
    variant = Simulator.of(setup, reduce_variance=True)
    if variant.effort > _SLOWEST * chosen.effort:
        raise InputError("too slow to draw")
    assert answer.sharpest is not None
    runs = max(chosen.usual_runs // 10, 8)
    return beside(chosen, variant, runs=runs, seed=answer.sharpest.seed).value(0).mean


def _profile(answer: Answer, path: str, domain: Domain) -> Profile:
    values, grid = _values(
        answer, path, _POINTS_BY_FORMULA if answer.is_by_formula else _POINTS_BY_SIMULATION
    )
    objectives = {}
    for value in values:
        tick("drawing the figures")
        with suppress(InputError):  # the scenario may refuse this value
            objectives[fixed(value)] = _objective(answer, path, value)
    chosen = fixed(answer.decisions[path])
    return Profile(path, domain, list(objectives), list(objectives.values()), chosen, grid.continuous)


def profiles(answer: Answer, only: str | None = None) -> list[Profile]:
    """For the decisions that were open or, if none was, for those that were given; or for `only` one."""
    found = []
    paths = [only] if only else list(answer.asked_setup.open_decisions() or answer.decisions)
    for path in paths[:_MOST_PROFILES]:
        domain = answer.setup.domain_at(path)
        if domain:
            with suppress(InputError):  # a given decision may have no range to move in
                found.append(_profile(answer, path, domain))
    return [profile for profile in found if len(profile.values) > 1]
