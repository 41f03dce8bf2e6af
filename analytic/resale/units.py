"""Solving one scenario for many units at once. They share their searches and their renewal solutions."""

from collections.abc import Mapping

from secondhand.analytic.resale.cases import SCREENING_DURATION, Cases, upgrade_path
from secondhand.analytic.resale.metrics import expected_metrics
from secondhand.analytic.resale.optimiser import SolvedCases, best_decisions
from secondhand.analytic.resale.scope import require_formula
from secondhand.models.resale import Resale
from secondhand.support.arrays import Array


def paths_by_unit(scenario: Resale, settled: bool) -> set[str]:
    """The paths for which `solve_units` takes an array.

    The search reads decisions from the scenario, so those are among the paths only if all are `settled`.
    """
    paths = {"past_age", "warranty.length", "purchase", "sale", "handling_cost"}
    paths |= {f"component.{component.name}.past_age" for component in scenario.component}
    if settled:
        paths.add(SCREENING_DURATION)
        paths |= {upgrade_path(component) for component in scenario.component if component.repairable}
    return paths


def solve_units(
    scenario: Resale, values: Mapping[str, Array], count: int, with_metrics: bool = True
) -> SolvedCases:
    """The open decisions and the metrics of each of `count` units.

    `values` holds a number for each unit, by path. The scenario must hold a number at each of those paths.
    """
    require_formula(scenario)
    cases = Cases(scenario, count, values)
    best = SolvedCases(values={}, converged=True, notes=[])
    if scenario.open_decisions():
        best = best_decisions(cases)
    if not with_metrics:
        return best
    metrics = expected_metrics(cases.with_values(best.values))
    reported = {name: metrics[name] for name in scenario.metrics()}
    return best._replace(values=best.values | reported)
