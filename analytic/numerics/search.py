"""The least value of an objective over ranges and lists of values, for many cases at once."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from secondhand.analytic.numerics.grid_search import Dips, LocalMinima, Objective, SearchGrid, grid_search
from secondhand.analytic.numerics.pattern_search import pattern_search
from secondhand.models.decisions import Among, Between, fixed
from secondhand.support.arrays import Array, Values, quiet

TIED = 1e-10
"""Values this close, relatively, are tied, and the earlier candidate wins."""

_SPARE_DIPS = 3
_MOST_CHOICES_REFINED = 16


class Axis(NamedTuple):
    """The values of one coordinate that are scanned, in rising order."""

    points: Array
    continuous: bool
    """Whether the values between them are allowed too."""


class Minimum(NamedTuple):
    """The best point of each case, a row each, and its value: infinite if no point is possible."""

    point: Array
    value: Array
    converged: bool


def axis_of(options: Between | Among, points: int) -> Axis:
    """The listed values; or so many `points` evenly over the range, and a few more near its ends."""
    if isinstance(options, Among):
        listed = [float(fixed(value)) for value in options.among]
        return Axis(np.unique(listed), continuous=False)
    low, high = options.between
    evenly = np.linspace(0, 1, points)[1:-1]
    near_end = 0.1 ** np.arange(1, 4) / points  # costs often turn sharply close to an end
    inner = low + (high - low) * np.concatenate([evenly, near_end, 1 - near_end])
    return Axis(np.unique([low, high, *inner]).astype(float), continuous=high > low)


@quiet
def minimise(
    objective: Objective, axes: Sequence[Axis], count: int, precision: float = 1e-5, rival: Values = np.inf
) -> Minimum:
    """The least value of `objective` for each of `count` cases, to `precision` of a step of the grid.

    `objective(cases, points)` gives a value for each row of points: NaN or infinity if it is impossible.
    A minimum that is plainly above the `rival` value of its case is found only roughly.
    """
    cases = np.arange(count)
    points = np.stack(np.meshgrid(*(axis.points for axis in axes), indexing="ij"), axis=-1)
    continuous = [axis.continuous and len(axis.points) > 1 for axis in axes]

    def refine(dips: Dips) -> LocalMinima:
        steps = [_grid_steps(axis, at) for axis, at in zip(axes, dips.point.T, strict=True)]
        return pattern_search(
            objective,
            dips,
            steps=np.column_stack(steps),
            low=np.array([axis.points[0] for axis in axes]),
            high=np.array([axis.points[-1] for axis in axes]),
            precision=precision,
            rival=np.full(count, rival, dtype=float),
        )

    choices = math.prod(len(axis.points) for axis in axes if not axis.continuous)
    most_dips = _SPARE_DIPS + min(choices, _MOST_CHOICES_REFINED) if any(continuous) else 0
    grid = SearchGrid(cases, points, continuous)
    (scanned,), minima = grid_search(objective, [grid], refine=refine, most_dips=most_dips)

    places = _first_least(scanned)
    on_grid = Minimum(points.reshape(-1, len(axes))[places], scanned[cases, places], converged=True)
    return _improved_by(minima, on_grid)


def _grid_steps(axis: Axis, at: Array) -> Array:
    """How far each of these points of the axis is from its farther neighbour; 0 if it may not move."""
    if not axis.continuous:
        return np.zeros(len(at))
    gaps = np.concatenate([[0], np.diff(axis.points), [0]])
    place = np.searchsorted(axis.points, at)
    return np.asarray(np.maximum(gaps[place], gaps[place + 1]))


def _first_least(values: Array) -> Array:
    """Along each row, the first place that ties with the least value."""
    least = values.min(axis=1, keepdims=True)
    tied = (values == least) | (values <= least + TIED * np.abs(least))
    return np.asarray(tied.argmax(axis=1))


def _improved_by(minima: LocalMinima, on_grid: Minimum) -> Minimum:
    """Let the local minima of each case challenge its best point, one after another."""
    point = on_grid.point.copy()
    value = on_grid.value.copy()
    first_of_case = np.searchsorted(minima.case, minima.case)
    turns = np.arange(len(minima.case)) - first_of_case
    for turn in range(turns.max(initial=-1) + 1):
        better = minima.value < value[minima.case] - TIED * np.abs(minima.value)
        wins = better & (turns == turn)
        point[minima.case[wins]] = minima.point[wins]
        value[minima.case[wins]] = minima.value[wins]
    return Minimum(point, value, converged=bool(minima.converged.all()))
