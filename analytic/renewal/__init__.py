"""Renewal equations, solved to a tolerance on ever finer grids."""

from secondhand.analytic.renewal.function import renewal_function
from secondhand.analytic.renewal.horizon import ExpectedEvents, Horizon
from secondhand.analytic.renewal.imperfect_repair import kijima_repairs
from secondhand.analytic.renewal.replacement import renewals

__all__ = ["ExpectedEvents", "Horizon", "kijima_repairs", "renewal_function", "renewals"]
