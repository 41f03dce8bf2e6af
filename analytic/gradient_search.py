"""The refinement of real decisions within limits, by SciPy's SLSQP, which follows narrow valleys and edges."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from secondhand.analytic.scored_formula import Candidate, ScoredFormula
from secondhand.support.arrays import Array

_WITHIN_LIMIT = 1e-8  # SLSQP aims this far inside a limit, as it meets constraints only roughly
_WELL_WITHIN = 1e-3
_HUGE = 1e6
_STEP = 1e-6
_MOST_ITERATIONS = 40
_RECENT = 3  # iterations,
_HOPE = 3  # and how many times their change may still be gained


class _StoppedAt(Exception):
    """Carries the point at which a search is to end. Older SciPy's SLSQP does not heed `StopIteration`."""


def _minimised(
    function: Callable[[Array], float], start: Array, *, until: Callable[[Array], bool], **settings: Any
) -> Array:
    """Where SLSQP ends, or the first of its steps at which `until` is true."""
    from scipy.optimize import minimize

    def check(point: Array) -> None:
        if until(point):
            raise _StoppedAt(point.copy())

    try:
        return np.asarray(minimize(function, start, method="SLSQP", callback=check, **settings).x)
    except _StoppedAt as stop:
        return np.asarray(stop.args[0])


def follow_gradient(
    formula: ScoredFormula,
    at: Callable[[Array], Candidate],
    start: Array,
    bounds: Sequence[tuple[float, float]],
    *,
    unit: float = 1.0,
    tolerance: float = 1e-11,
    rival: float = math.inf,
) -> Candidate:
    """The best candidate near `at(start)`; if none meets the limits, the one that comes nearest.

    The first steps expect the aim to change by about the fraction `unit` of itself per unit of the
    coordinates. The search ends when it gains less than the fraction `tolerance`, or when it trails the
    `rival` value by far more than it is still gaining.
    """

    first = at(start)
    if not len(start) or not formula.has_value(first):
        return first
    options = {"ftol": tolerance / unit, "eps": _STEP, "maxiter": _MOST_ITERATIONS}
    size = unit * (abs(formula.score(first).value) or 1.0)

    def value(point: Array) -> float:
        return min(formula.score(at(point)).value / size, _HUGE)

    def excesses(point: Array) -> Array:
        return np.asarray(np.minimum(formula.excesses(at(point)), _HUGE))

    def shortfall(point: Array) -> float:
        return float(np.maximum(excesses(point) + _WELL_WITHIN, 0).sum()) / unit

    def is_within(point: Array) -> bool:
        return not formula.score(at(point)).violation

    visited: list[float] = []

    def is_lost(point: Array) -> bool:
        visited.append(formula.score(at(point)).value)
        recent = visited[-_RECENT:]
        return len(recent) == _RECENT and min(recent) - _HOPE * (max(recent) - min(recent)) > rival

    ends = [first]
    if formula.score(first).violation:
        # Under limits that cannot be met from here, SLSQP would use up all its iterations.
        nearest = _minimised(shortfall, start, until=is_within, bounds=bounds, options=options)
        ends.append(at(nearest))
        # Several limits may leave room, but less than was asked for.
        if formula.score(ends[-1]).violation > _WELL_WITHIN * (len(formula.aim.limits) - 1):
            return formula.best(ends)

    room = {"type": "ineq", "fun": lambda point: (-excesses(point) - _WITHIN_LIMIT) / unit}
    constraints = [room] if formula.aim.limits else []
    found = _minimised(value, start, until=is_lost, bounds=bounds, constraints=constraints, options=options)
    return formula.best([*ends, at(found)])
