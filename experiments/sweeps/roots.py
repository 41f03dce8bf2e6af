"""Break-even values and iso-cost curves, by root finding on any path."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from secondhand.analytic import solve
from secondhand.models.scenario import Scenario
from secondhand.support.errors import InputError


def _crossings(gap: Callable[[float], float], between: tuple[float, float], size: float) -> list[float]:
    """Where `gap` passes through 0. A jump across 0, or a stretch that stays at 0, is no crossing."""
    low, high = between
    if not low < high < math.inf:
        raise InputError("must be two numbers, the lower one first", "between")
    points = (np.geomspace if 0 < 20 * low < high else np.linspace)(low, high, 17).tolist()
    gaps = [gap(point) for point in points]
    signs = [0 if abs(value) <= 1e-9 * size else np.sign(value) for value in gaps]
    roots = [
        point
        for i, point in enumerate(points)
        if signs[max(i - 1, 0) : i + 2].count(0) == 1 and signs[i] == 0
    ]
    for i in range(len(points) - 1):
        if signs[i] * signs[i + 1] < 0:
            root = float(brentq(gap, points[i], points[i + 1], xtol=1e-10 * (points[i + 1] - points[i])))
            roots += [root] if abs(gap(root)) <= 1e-5 * size else []
    return sorted(roots)


def break_even(
    scenario: Scenario, path: str, between: tuple[float, float], against: Scenario | Mapping[str, Any] | float
) -> float:
    """The value at `path` for which the scenario's best objective equals that of an alternative.

    `against` is a number, another scenario, or changes to this one by path; such changes are made after
    `path` is set, so the alternative feels it too. Open decisions are optimised at every step.
    """
    level = solve(against).objective if isinstance(against, Scenario) else against

    def gap(value: float) -> float:
        changed = scenario.with_values({path: value})
        other = solve(changed.with_values(level)).objective if isinstance(level, Mapping) else level
        return solve(changed).objective - other

    size = max(abs(solve(scenario.with_values({path: end})).objective) for end in between)
    roots = _crossings(gap, between, size)
    if len(roots) > 1:
        raise InputError(
            f"breaks even more than once, at {', '.join(f'{r:.6g}' for r in roots)}; narrow the range", path
        )
    if not roots:
        ends = " and ".join(f"{gap(end):+.4g}" for end in between)
        raise InputError(
            f"does not break even in this range: at its ends the gap is {ends}; try another", path
        )
    return roots[0]


def iso_cost(
    scenario: Scenario,
    cost: float,
    along: Mapping[str, Iterable[float]],
    path: str,
    between: tuple[float, float],
) -> pd.DataFrame:
    """For each value of the one path in `along`, the values at `path` that make the objective equal `cost`.

    There is a row for each such pair. Where there is none, `path` is NaN.
    """
    if len(along) != 1:
        raise InputError("must hold exactly one path, with its values", "along")
    ((given, values),) = along.items()

    def gap_at(value: float) -> Callable[[float], float]:
        return lambda other: solve(scenario.with_values({given: value, path: other})).objective - cost

    rows = [
        (value, root)
        for value in values
        for root in _crossings(gap_at(value), between, abs(cost) or 1.0) or [math.nan]
    ]
    return pd.DataFrame(rows, columns=[given, path])
