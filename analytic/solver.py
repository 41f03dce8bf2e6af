"""From a scenario to its best decisions and their expected results."""

import math
from collections.abc import Mapping

from secondhand.analytic.approximate_search import optimise_approximately
from secondhand.analytic.general_optimiser import optimise_formula
from secondhand.analytic.solution import Solution
from secondhand.interface import Formulas, Optimum
from secondhand.interface.kind import kind_of
from secondhand.models.scenario import Scenario
from secondhand.support.errors import InputError, ModelError
from secondhand.support.progress import Progress, reports_ticks, tick


def _meets_limits(scenario: Scenario, formulas: Formulas, optimum: Optimum) -> bool:
    return not scenario.aim().broken(formulas.evaluate(scenario.with_values(optimum.values)))


def _optimum(scenario: Scenario, formulas: Formulas) -> Optimum:
    if not scenario.open_decisions():
        return Optimum({})
    if formulas.optimise and scenario.goal is None:
        return formulas.optimise(scenario)
    if formulas.optimise_goal and scenario.goal:
        return formulas.optimise_goal(scenario)
    # The kind's own optimiser knows only the objective. Its answer stands if no limit binds.
    usual = formulas.optimise(scenario) if formulas.optimise else None
    if usual and scenario.aim().is_objective and _meets_limits(scenario, formulas, usual):
        return usual
    search = optimise_approximately if formulas.approximate else optimise_formula
    return search(scenario, formulas, hint=usual)


def _metrics(settled: Scenario, found: Mapping[str, float]) -> dict[str, float]:
    names = [*settled.metrics(), *(found if settled.has_open_metrics else ())]
    metrics = {name: float(found[name]) for name in names if name in found}
    for name, value in metrics.items():
        if math.isnan(value) and settled.has_open_metrics:
            raise ModelError(f"gives {name} as NaN; it must be a number", "formula")
        if not math.isfinite(value):
            raise InputError(f"{name} is too large to compute; check the lives, ages and costs for size")
    return metrics


def _notes_on_limits(settled: Scenario, metrics: Mapping[str, float]) -> list[str]:
    """Decisions that were given, and not chosen, may break a limit."""
    aim = settled.aim()
    if not aim.limits or not set(aim.metrics) <= set(metrics):
        return []
    return [
        f"These decisions do NOT have {limit}: it is {metrics[limit.metric]:.6g}."
        for limit in aim.broken(metrics)
    ]


@reports_ticks
def solve(scenario: Scenario, *, progress: Progress | None = None) -> Solution:
    """Fill each open decision with its best value, and give the expected value of every metric.

    The best is that of the scenario's `goal`, if it has one. Limits that no policy meets are refused.

    Parameters
    ----------
    scenario : Scenario
    progress : callable, optional
        Called as `progress(label, done, total)`, up to ten times a second. A search does not know its length,
        so `total` stays one step ahead of `done` until the last call.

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
    tick()
    formulas = kind_of(scenario).formulas()
    best = _optimum(scenario, formulas)
    settled = scenario.with_values(best.values) if best.values else scenario
    settled.require_finite()
    metrics = _metrics(settled, formulas.evaluate(settled))
    # A decision that counts only while it is open keeps its place too.
    decisions = dict.fromkeys(scenario.decisions()) | dict(best.values) | settled.decisions()
    return Solution(
        settled, decisions, metrics, best.converged, (*best.notes, *_notes_on_limits(settled, metrics))
    )
