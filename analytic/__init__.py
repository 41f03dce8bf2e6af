"""Formulas: from a scenario to expected values and the best decisions."""

from secondhand.analytic.renewal import renewal_function
from secondhand.analytic.solution import Solution
from secondhand.analytic.solver import solve

__all__ = ["Solution", "renewal_function", "solve"]
