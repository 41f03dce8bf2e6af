"""Formulas and optimisers for resale scenarios."""

from secondhand.analytic.resale.cases import Cases
from secondhand.analytic.resale.coverage import require_formula
from secondhand.analytic.resale.policy import best_policies
from secondhand.analytic.resale.terms import metrics
from secondhand.interface.formulas import Optimum
from secondhand.models.resale import Resale

__all__ = ["evaluate", "optimise", "require_formula"]


def evaluate(scenario: Resale) -> dict[str, float]:
    return {name: float(values[0]) for name, values in metrics(Cases(scenario)).items()}


def optimise(scenario: Resale) -> Optimum:
    best = best_policies(Cases(scenario))
    values = {path: float(found[0]) for path, found in best.values.items()}
    return Optimum(values, best.converged, tuple(best.notes))
