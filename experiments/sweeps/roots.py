"""Break-even values and iso-cost curves, by root finding on any path."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from secondhand.analytic import solve
from secondhand.interface.grid import spaced
from secondhand.models.scenario import Scenario
from secondhand.support.errors import InputError

_SCANNED_POINTS = 17


def _crossings(gap: Callable[[float], float], between: tuple[float, float], size: float) -> list[float]:
    """Where `gap` passes through 0. A jump across 0, or a stretch that stays at 0, is no crossing.

    `size` is that of the values whose difference `gap` is.
    """
    low, high = between
    if not low < high < math.inf:
        raise InputError("must be two numbers, the lower one first", "between")
    points = spaced(low, high, _SCANNED_POINTS)
    gaps = [gap(point) for point in points]
    signs = [0 if abs(value) <= 1e-9 * size else np.sign(value) for value in gaps]
    roots = []
    for index, point in enumerate(points):
        zeros_around = signs[max(index - 1, 0) : index + 2].count(0)
        if signs[index] == 0 and zeros_around == 1:
            roots.append(point)
        elif index + 1 < len(points) and signs[index] * signs[index + 1] < 0:
            following = points[index + 1]
            root = float(brentq(gap, point, following, xtol=1e-10 * (following - point)))
            if abs(gap(root)) <= 1e-5 * size:
                roots.append(root)
    return roots


def break_even(
    scenario: Scenario, path: str, between: tuple[float, float], against: Scenario | Mapping[str, Any] | float
) -> float:
    """The value of a setting at which the scenario's best objective equals that of an alternative.

    Open decisions are optimised at every step.

    Parameters
    ----------
    scenario : Scenario
    path : str
        The setting to move.
    between : (float, float)
        The range to search.
    against : float, Scenario or mapping
        A number, another scenario, or changes to this one by path. Such changes are made after `path` is
        set, so the alternative feels it too.

    Returns
    -------
    float

    Raises
    ------
    InputError
        Unless it breaks even exactly once in the range.

    Examples
    --------
    >>> import secondhand as sh
    >>> board = sh.load("circuit-board")
    >>> round(sh.break_even(board, "warranty.length", (0.5, 3), against=14.21621), 3)
    1.5
    """
    level = solve(against).objective if isinstance(against, Scenario) else against

    def gap(value: float) -> float:
        changed = scenario.with_values({path: value})
        other = solve(changed.with_values(level)).objective if isinstance(level, Mapping) else level
        return solve(changed).objective - other

    size = max(abs(solve(scenario.with_values({path: end})).objective) for end in between)
    roots = _crossings(gap, between, size)
    if len(roots) > 1:
        places = ", ".join(f"{root:.6g}" for root in roots)
        raise InputError(f"breaks even more than once, at {places}; narrow the range", path)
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
    """Pairs of two settings at which the best objective is the same.

    Parameters
    ----------
    scenario : Scenario
    cost : float
        The objective's value.
    along : mapping
        One path, with the values to take for it.
    path : str
        The setting to solve for.
    between : (float, float)
        The range in which to look for it.

    Returns
    -------
    pandas.DataFrame
        A row for each pair. Where there is none, `path` is NaN.

    Examples
    --------
    >>> import secondhand as sh
    >>> board = sh.load("circuit-board")
    >>> curve = sh.iso_cost(board, 14.21621, {"screening.duration": [0.1]}, "warranty.length", (0.5, 3))
    >>> curve["warranty.length"].round(3).tolist()
    [1.5]
    """
    if len(along) != 1:
        raise InputError("must hold exactly one path, with its values", "along")
    (given,) = along

    def gap(value: float, other: float) -> float:
        return solve(scenario.with_values({given: value, path: other})).objective - cost

    rows = []
    for value in along[given]:
        roots = _crossings(partial(gap, value), between, abs(cost) or 1.0)
        rows += [(value, root) for root in roots or [math.nan]]
    return pd.DataFrame(rows, columns=[given, path])
