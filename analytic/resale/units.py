"""Solving one scenario for many units at once. They share their searches and their renewal solutions."""

from collections.abc import Mapping

from secondhand.analytic.resale.cases import Cases
from secondhand.analytic.resale.coverage import require_formula
from secondhand.analytic.resale.policy import Policies, best_policies
from secondhand.analytic.resale.terms import metrics
from secondhand.models.resale import Resale
from secondhand.support.arrays import Array


def paths_by_unit(scenario: Resale, settled: bool) -> set[str]:
    """The paths for which `solve_units` takes an array. The search reads decisions from the scenario, so those
    are among them only if all are `settled`."""
    found = {"past_age", "warranty.length", "purchase", "sale", "handling_cost"}
    found |= {f"component.{part.name}.past_age" for part in scenario.component}
    if settled:
        found |= {
            "screening.duration",
            *(f"component.{c.name}.upgrade" for c in scenario.component if c.repairable),
        }
    return found


def solve_units(
    scenario: Resale, values: Mapping[str, Array], count: int, with_metrics: bool = True
) -> Policies:
    """The open decisions and the metrics of each unit. The scenario must hold a number at each path in `values`."""
    require_formula(scenario)
    cases = Cases(scenario, count, values)
    best = best_policies(cases) if scenario.open_decisions() else Policies({}, True, [])
    found = metrics(cases.having(best.values)) if with_metrics else {}
    return best._replace(
        values=best.values | {name: found[name] for name in scenario.metrics() if with_metrics}
    )
