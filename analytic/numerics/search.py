"""Global minimisation of many small problems at once: a grid, then a closer look at its best dips."""

from collections.abc import Callable, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from secondhand.models.decisions import Among, Between, fixed
from secondhand.support.arrays import Array, Values, quiet

Objective = Callable[[Array, Array], Array]
"""Takes the case of each row and a row of coordinates for it; gives a value per row."""

TIED = 1e-10
"""Values this close, relatively, are tied, and the earlier candidate wins."""


class Axis(NamedTuple):
    points: Array
    continuous: bool


class Minimum(NamedTuple):
    point: Array
    value: Array
    converged: bool


def axis_of(options: Between | Among, points: int) -> Axis:
    if isinstance(options, Among):
        return Axis(np.unique([float(fixed(value)) for value in options.among]), False)
    low, high = options.between
    near = 0.1 ** np.arange(1, 4) / points  # costs often turn sharply close to an end
    fractions = np.concatenate([np.linspace(0, 1, points)[1:-1], near, 1 - near])
    return Axis(np.unique([low, high, *(low + (high - low) * fractions)]).astype(float), high > low)


def first_least(values: Array) -> Array:
    """Along each row, the first place that ties with the least value."""
    least = values.min(axis=1, keepdims=True)
    return np.asarray(np.argmax(values <= least + TIED * np.abs(least), axis=1))


def _evaluate(objective: Objective, cases: Array, points: Array) -> Array:
    """`points` holds several for each case. Batches bound the memory; an impossible point is infinite."""
    rows, flat = np.repeat(cases, points.shape[1]), points.reshape(-1, points.shape[2])
    values = np.concatenate(
        [objective(rows[i : i + 2**14], flat[i : i + 2**14]) for i in range(0, len(rows), 2**14)]
    )
    return np.where(np.isnan(values), np.inf, values).reshape(points.shape[:2])


def _dips(values: Array, axes: Sequence[Axis], most: int) -> tuple[Array, Array]:
    """The case and grid place of each case's lowest local minima along the continuous axes."""
    shaped = values.reshape(len(values), *(len(axis.points) for axis in axes))
    dip = np.isfinite(shaped)
    for dimension, axis in enumerate(axes, 1):
        if axis.continuous:
            dip &= ~(np.diff(shaped, axis=dimension, prepend=np.inf) >= 0)
            dip &= ~(np.diff(shaped, axis=dimension, append=np.inf) < 0)
    depths = np.where(dip, shaped, np.inf).reshape(values.shape)
    places = np.sort(np.argsort(depths, axis=1, kind="stable")[:, :most], axis=1)
    cases, ranks = np.nonzero(np.isfinite(np.take_along_axis(depths, places, axis=1)))
    return cases, places[cases, ranks]


def _descend(
    objective: Objective,
    axes: Sequence[Axis],
    cases: Array,
    point: Array,
    value: Array,
    precision: float,
    rival: Array,
) -> bool:
    """A pattern search from each point, in place. Says whether all of them settled.

    A search stops early once it trails its case's best, or its `rival`, by far more than it is still gaining.
    """
    free = sum(axis.continuous for axis in axes)
    reach = 7 if free == 1 and len(cases) < 8 else 1  # with few rows, calls cost more than points do
    offsets = [range(-reach, reach + 1) if axis.continuous else [0] for axis in axes]
    pattern = np.array([move for move in product(*offsets) if any(move)]) / (reach + 1)
    gaps = []
    for axis, at in zip(axes, point.T, strict=True):
        widths = np.diff(axis.points, prepend=axis.points[0], append=axis.points[-1])
        place = np.searchsorted(axis.points, at)
        gaps.append(np.maximum(widths[place], widths[place + 1]))
    gap, zoom = np.column_stack(gaps), np.ones(len(cases))
    low, high = ([axis.points[end] for axis in axes] for end in (0, -1))
    for _ in range(400):
        rows = np.flatnonzero(zoom > precision)
        if not len(rows):
            return True
        trials = np.clip(point[rows, None] + pattern * (gap[rows] * zoom[rows, None])[:, None], low, high)
        values = _evaluate(objective, cases[rows], trials)
        best, least = values.argmin(axis=1), values.min(axis=1)
        moved = least < value[rows] - 1e-14 * np.abs(least)
        point[rows[moved]], value[rows[moved]] = trials[moved, best[moved]], least[moved]
        np.minimum.at(rival, cases[rows], value[rows])
        spread = np.where(np.isfinite(values), values, -np.inf).max(axis=1) - value[rows]
        zoom[rows[~moved & (value[rows] - 3 * np.abs(spread) > rival[cases[rows]])]] = 0
        # On one axis the minimum stays bracketed. On several, a valley may have to be followed first.
        zoom[rows] *= np.where(moved & (free > 1), 1.3, 1 / (reach + 1))
    return False


@quiet
def minimise(
    objective: Objective, axes: Sequence[Axis], count: int, precision: float = 1e-5, rival: Values = np.inf
) -> Minimum:
    """The least value of `objective` for each of `count` cases, to `precision` of a grid step.

    Where it is plainly above a `rival` value, it is found only roughly.
    """
    grid = np.stack(np.meshgrid(*(axis.points for axis in axes), indexing="ij"), axis=-1).reshape(
        -1, len(axes)
    )
    values = _evaluate(objective, np.arange(count), np.broadcast_to(grid, (count, *grid.shape)))
    places = first_least(values)
    best, least, converged = grid[places], values[np.arange(count), places], True
    if any(axis.continuous for axis in axes):
        choices = int(np.prod([len(axis.points) for axis in axes if not axis.continuous]))
        cases, places = _dips(values, axes, 3 + min(choices, 16))
        point, value = grid[places], values[cases, places]
        converged = _descend(objective, axes, cases, point, value, precision, np.minimum(least, rival))
        rank = np.arange(len(cases)) - np.searchsorted(cases, cases)
        for turn in range(rank.max(initial=-1) + 1):
            wins = np.flatnonzero((rank == turn) & (value < least[cases] - TIED * np.abs(value)))
            best[cases[wins]], least[cases[wins]] = point[wins], value[wins]
    return Minimum(best, least, converged)
