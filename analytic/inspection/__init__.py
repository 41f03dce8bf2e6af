"""Formulas and optimisers for inspection scenarios; docs/inspection.md gives the mathematics."""

from secondhand.analytic.inspection.optimiser import optimise
from secondhand.analytic.inspection.rates import evaluate, require_formula

__all__ = ["evaluate", "optimise", "require_formula"]
