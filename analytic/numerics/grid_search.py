"""The global search behind every optimum: scan a grid, pick its lowest dips, and refine those.

Many small problems, the *cases*, are searched side by side, since a formula costs little more for a
thousand points than for one. `pattern_search` and `newton_search` are the refinements on offer.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from secondhand.support.arrays import Array
from secondhand.support.progress import tick

Objective = Callable[[Array, Array], Array]
"""Takes the case of each row and a row of coordinates for it. Gives a value for each row."""

_ROWS_AT_ONCE = 2**14


class SearchGrid(NamedTuple):
    """The points at which some of the cases are scanned."""

    cases: Array
    points: Array
    """An axis for each coordinate, and a last one that lists them. Neighbours may be the same point."""
    continuous: Sequence[bool]
    """For each coordinate, whether it may take values between those of the grid."""


class Dips(NamedTuple):
    """Points of the grids that lie below their neighbours, in the order of the grids and their cases."""

    case: Array
    point: Array
    value: Array


class LocalMinima(NamedTuple):
    """Where the refinement of each dip ended."""

    case: Array
    point: Array
    value: Array
    converged: Array


class GridSearchResult(NamedTuple):
    """All that a search has seen."""

    scanned: list[Array]
    """For each grid, the values by case and point."""
    minima: LocalMinima


def grid_search(
    objective: Objective,
    grids: Sequence[SearchGrid],
    *,
    refine: Callable[[Dips], LocalMinima],
    most_dips: int,
    noise: float = 0.0,
) -> GridSearchResult:
    """Scan the grids, and refine the `most_dips` lowest dips of each case.

    A dip that is shallower than the relative `noise` in the objective is taken for a ripple on a plateau.
    """
    scanned = _scan(objective, grids)
    by_grid = [
        _lowest_dips(grid, values, most_dips, noise) for grid, values in zip(grids, scanned, strict=True)
    ]
    dips = Dips(*(np.concatenate(field) for field in zip(*by_grid, strict=True)))
    if not len(dips.case):
        return GridSearchResult(scanned, LocalMinima(*dips, converged=np.ones(0, dtype=bool)))
    return GridSearchResult(scanned, refine(dips))


def values_at(objective: Objective, cases: Array, points: Array) -> Array:
    """The objective at each row, in batches that bound the memory. An impossible point is infinite."""
    values = np.empty(len(cases))
    for start in range(0, len(cases), _ROWS_AT_ONCE):
        tick()
        some = slice(start, start + _ROWS_AT_ONCE)
        values[some] = objective(cases[some], points[some])
    values[np.isnan(values)] = np.inf
    return values


def _scan(objective: Objective, grids: Sequence[SearchGrid]) -> list[Array]:
    """The values on each grid, by case and point. A point that repeats the one before is not evaluated."""
    cases = []
    points = []
    rows_by_grid = []
    rows_so_far = 0
    for grid in grids:
        listed = grid.points.reshape(-1, len(grid.continuous))
        is_new = np.ones(len(listed), dtype=bool)
        is_new[1:] = (listed[1:] != listed[:-1]).any(axis=1)
        distinct = listed[is_new]
        cases.append(grid.cases.repeat(len(distinct)))
        points.append(np.tile(distinct, (len(grid.cases), 1)))

        first_row_of_case = rows_so_far + len(distinct) * np.arange(len(grid.cases))
        rows_by_grid.append(first_row_of_case[:, None] + (is_new.cumsum() - 1))
        rows_so_far += len(distinct) * len(grid.cases)
    values = values_at(objective, np.concatenate(cases), np.concatenate(points))
    return [values[rows] for rows in rows_by_grid]


def _lowest_dips(grid: SearchGrid, values: Array, most: int, noise: float) -> Dips:
    """The lowest points of each case among those that are dips along every continuous coordinate."""
    on_grid = values.reshape(len(values), *grid.points.shape[:-1])
    is_dip = np.isfinite(on_grid)
    for axis, continuous in enumerate(grid.continuous, start=1):
        if continuous and on_grid.shape[axis] > 1:
            lines = on_grid.swapaxes(axis, -1)
            is_dip &= _is_dip_in_line(lines, noise).swapaxes(axis, -1)
    is_dip = is_dip.reshape(values.shape)

    lowest_first = np.where(is_dip, values, np.inf).argsort(axis=1, kind="stable")
    among_lowest = np.zeros(values.shape, dtype=bool)
    among_lowest[np.arange(len(values))[:, None], lowest_first[:, :most]] = True
    rows, places = np.nonzero(is_dip & among_lowest)
    listed = grid.points.reshape(-1, len(grid.continuous))
    return Dips(grid.cases[rows], listed[places], values[rows, places])


def _is_dip_in_line(lines: Array, noise: float) -> Array:
    """Which values are local minima along the last axis. A run of equal values counts as its first."""
    wall = np.full((*lines.shape[:-1], 1), np.inf)
    walled = np.concatenate([wall, lines, wall], axis=-1)
    previous = walled[..., :-2]
    following = _next_different(lines, walled[..., 2:])
    is_dip = (lines < previous) & (lines < following)
    if noise:
        is_deep = np.maximum(previous, following) > lines + noise * np.abs(lines)
        is_lowest = np.arange(lines.shape[-1]) == lines.argmin(axis=-1, keepdims=True)
        is_dip &= is_deep | is_lowest
    return np.asarray(is_dip)


def _next_different(lines: Array, following: Array) -> Array:
    """For each value, the one that follows its run of equal values."""
    ends_run = lines != following
    if ends_run.all():
        return following
    last = lines.shape[-1] - 1
    run_ends = np.where(ends_run, np.arange(last + 1), last)
    own_run_end = np.minimum.accumulate(run_ends[..., ::-1], axis=-1)[..., ::-1]
    return np.take_along_axis(following, own_run_end, axis=-1)
