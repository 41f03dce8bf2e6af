"""Solving one scenario for many units at once. They share their searches and their renewal solutions."""

from collections.abc import Mapping

from secondhand.analytic.resale.cases import Cases
from secondhand.analytic.resale.coverage import require_formula
from secondhand.analytic.resale.policy import Policies, best_policies
from secondhand.analytic.resale.terms import metrics
from secondhand.models.base import Array
from secondhand.models.resale import Resale


def varies_by_unit(path: str) -> bool:
    """Whether `solve_units` takes an array for this path."""
    own_age = path.startswith("component.") and path.endswith(".past_age")
    return own_age or path in ("past_age", "warranty.length", "purchase", "sale", "handling_cost")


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
