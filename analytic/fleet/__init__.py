"""Formulas and the optimiser for a fleet without a stock; docs/fleet-formula.md gives the mathematics.

- Expected values: `metrics` adds up the `components` and the `parts`. A part's `flow` runs on the `transfers`
  between the cells of a `mesh`, under the `refinement` that controls its error.
- Best decisions: the `optimiser` searches the `regions` of term and interval, with the best `choices` at each.
"""

from secondhand.analytic.fleet.metrics import evaluate
from secondhand.analytic.fleet.optimiser import optimise
from secondhand.analytic.fleet.scope import require_formula

__all__ = ["evaluate", "optimise", "require_formula"]
