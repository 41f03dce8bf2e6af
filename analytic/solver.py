"""From a scenario to its best decisions and their expected results."""

import math

from secondhand.analytic.general_optimiser import optimise_formula
from secondhand.analytic.solution import Solution
from secondhand.interface import Formulas, Optimum
from secondhand.interface.kind import kind_of
from secondhand.models.scenario import Scenario
from secondhand.support.errors import InputError


def _optimum(scenario: Scenario, formulas: Formulas) -> Optimum:
    if not scenario.open_decisions():
        return Optimum({})
    if formulas.optimise:
        return formulas.optimise(scenario)
    return optimise_formula(scenario, formulas)


def solve(scenario: Scenario) -> Solution:
    """Fill each open decision with its best value, and give the expected value of every metric.

    Parameters
    ----------
    scenario : Scenario

    Returns
    -------
    Solution

    Raises
    ------
    NoFormula
        Naming the ingredient, for a scenario that only simulation can answer.

    Examples
    --------
    >>> import secondhand as sh
    >>> best = sh.solve(sh.load("mechatronic"))
    >>> round(best.objective, 2), round(best.decisions["component.power.upgrade"], 3)
    (1395.51, 0.606)
    """
    formulas = kind_of(scenario).formulas()
    best = _optimum(scenario, formulas)
    settled = scenario.with_values(best.values) if best.values else scenario
    settled.require_finite()
    found = formulas.evaluate(settled)
    metrics = {name: float(found[name]) for name in settled.metrics() if name in found}
    for name, value in metrics.items():
        if not math.isfinite(value):
            raise InputError(f"{name} is too large to compute; check the lives, ages and costs for size")
    # A decision that counts only while it is open keeps its place too.
    decisions = dict.fromkeys(scenario.decisions()) | dict(best.values) | settled.decisions()
    return Solution(settled, decisions, metrics, best.converged, best.notes)
