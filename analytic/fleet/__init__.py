"""Formulas and the optimiser for a fleet without a stock; docs/fleet-formula.md gives the mathematics."""

from secondhand.analytic.fleet.metrics import evaluate
from secondhand.analytic.fleet.scope import require_formula

__all__ = ["evaluate", "require_formula"]
