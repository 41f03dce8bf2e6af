"""From a scenario to its best decisions and their expected results."""

import math
from importlib import import_module
from typing import Any

from secondhand.analytic.solution import Solution
from secondhand.interface.formulas import Optimum
from secondhand.models.scenario import Scenario
from secondhand.support.errors import InputError


def _formulas(scenario: Scenario) -> Any:
    """The kind's module, which offers `require_formula`, `evaluate` and `optimise`."""
    return import_module(f"secondhand.analytic.{scenario.kind}")


def solve(scenario: Scenario) -> Solution:
    """Fill each open decision with its best value, and give the expected value of every metric.

    Raises `NoFormula`, naming the ingredient, for a scenario that only simulation can answer.
    """
    formulas = _formulas(scenario)
    formulas.require_formula(scenario)
    best = formulas.optimise(scenario) if scenario.open_decisions() else Optimum({})
    settled = scenario.with_values(best.values) if best.values else scenario
    settled.require_finite()
    found = formulas.evaluate(settled)
    metrics = {name: float(found[name]) for name in settled.metrics()}
    for name, value in metrics.items():
        if not math.isfinite(value):
            raise InputError(f"{name} is too large to compute; check the lives, ages and costs for size")
    decisions = dict.fromkeys(scenario.decisions()) | dict(best.values) | settled.decisions()
    return Solution(settled, decisions, metrics, best.converged, best.notes)
