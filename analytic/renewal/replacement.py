"""The renewal equation of a part that is replaced when it fails.

M(t) = F(t) + ∫ M(t − s) dF(s) is solved for an M that is straight between the points of an even grid.
F enters through its mean over each cell, which keeps the mean life exact, so the error does not grow with
the horizon. The grid equations are a convolution, and are solved by FFT.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.fft import irfft, rfft

from secondhand.analytic.numerics.integrals import crowded_gauss, gauss
from secondhand.analytic.remaining_lives import RemainingLives
from secondhand.analytic.renewal.extrapolation import extrapolate
from secondhand.analytic.renewal.horizon import ExpectedEvents, Horizon
from secondhand.support.arrays import Array, quiet

_MOST_CELLS = 2**21
_MOST_CELLS_IN_A_SEARCH = 2**13
_WRAP_AROUND = 1e-13  # what is left of the terms that the FFT wraps around


class _CdfOnGrid(NamedTuple):
    """F by row and cell."""

    at_ends: Array
    means: Array


class _DistinctRows(NamedTuple):
    rows: Array
    """The first row with each set of values."""
    places: Array
    """For every row, the place in `rows` of the one that is like it."""


@quiet
def renewals(first: RemainingLives, later: RemainingLives, horizon: Horizon) -> ExpectedEvents:
    """The expected renewals, when the `first` life may differ from the `later` ones.

    Rows with the same later lives and end share one solution of the renewal equation.
    """
    end = horizon.end
    has_weights = bool(horizon.slope or horizon.decay.any())
    all_lives_alike = np.array_equal(first.ages, later.ages)

    def later_renewals(first_cdf: _CdfOnGrid, rows: Array, cells: int) -> Array:
        if all_lives_alike:
            return _renewals_by_cell(first_cdf)
        return _shared_renewals_by_cell(later, rows, end, cells)

    def solve(rows: Array, cells: int) -> Array:
        first_cdf = _cdf_on_grid(first, rows, end[rows], cells)
        by_cell = later_renewals(first_cdf, rows, cells)
        after_first = np.einsum("rc,rc->r", first_cdf.means, by_cell[:, ::-1])
        number = first_cdf.at_ends[:, -1] + after_first
        weighted = number
        if has_weights:
            weights = horizon.weights(rows, np.arange(cells + 1) / cells)
            weighted = _weighted_number(number, first_cdf, by_cell, weights)
        return np.array([number, weighted]).T

    distinct = _distinct_rows(first.ages, later.ages, end, horizon.decay, horizon.tolerance)
    most_cells = _MOST_CELLS_IN_A_SEARCH if horizon.rough else _MOST_CELLS
    found = extrapolate(
        solve, distinct.rows, first=first, later=later, horizon=horizon, most_cells=most_cells
    )
    return found.take(distinct.rows[distinct.places])


def _shared_renewals_by_cell(lives: RemainingLives, rows: Array, end: Array, cells: int) -> Array:
    """As `_renewals_by_cell`, solving once for all the `rows` that have the same ages and end."""
    distinct = _distinct_rows(lives.ages[rows], end[rows])
    solved = rows[distinct.rows]
    by_cell = _renewals_by_cell(_cdf_on_grid(lives, solved, end[solved], cells))
    return np.asarray(by_cell[distinct.places])


def _renewals_by_cell(cdf: _CdfOnGrid) -> Array:
    """The rise of the renewal function over each cell."""
    cells = cdf.means.shape[1]
    padded = 4 * cells
    damping = _WRAP_AROUND ** (np.arange(cells) / padded)
    rises = _increments(np.array([cdf.at_ends, cdf.means]))
    failures, kernel = rfft(rises * damping, padded)
    damped = irfft(failures / (1 - kernel))
    return np.asarray(damped[:, :cells] / damping)


def _weighted_number(number: Array, first_cdf: _CdfOnGrid, by_cell: Array, weights: Array) -> Array:
    """∫ weight dN, by parts. `weights` are those at the edges of the cells."""
    cells = by_cell.shape[1]
    padded = 2 * cells
    # A convolution by row. scipy.signal has one, but takes longer to import than most solutions take.
    after_first = irfft(rfft(first_cdf.means, padded) * rfft(by_cell, padded))[:, :cells]
    mean_number = first_cdf.means + after_first - _increments(after_first) / 2
    return np.asarray(weights[:, -1] * number - (mean_number * np.diff(weights)).sum(axis=1))


def _cdf_on_grid(lives: RemainingLives, rows: Array, end: Array, cells: int) -> _CdfOnGrid:
    fractions, crowded_weights = _nodes(cells)
    values = lives.cdf(rows, end[:, None] * fractions)
    early = values[:, :cells]
    late = values[:, cells : 2 * cells]
    at_ends = values[:, 2 * cells : 3 * cells]
    crowded = values[:, 3 * cells :]
    means = (early + late) / 2
    means[:, 0] = crowded @ crowded_weights
    return _CdfOnGrid(at_ends, means)


@lru_cache(maxsize=16)
def _nodes(cells: int) -> tuple[Array, Array]:
    """Where on [0, 1] to evaluate F, and the weights of the crowded nodes.

    In order: each cell's earlier Gauss node, each cell's later one, each cell's end, and nodes for the
    first cell that crowd towards 0, where F may rise steeply.
    """
    (early, late), _ = gauss(2)
    crowded, crowded_weights = crowded_gauss(10, 4)
    starts = np.arange(cells)
    nodes = np.concatenate([starts + early, starts + late, starts + 1, crowded])
    return nodes / cells, crowded_weights


def _increments(values: Array) -> Array:
    """The differences along the last axis, starting from 0."""
    increments = values.copy()
    increments[..., 1:] -= values[..., :-1]
    return increments


def _distinct_rows(*columns: Array) -> _DistinctRows:
    if len(columns[0]) == 1:
        return _DistinctRows(np.zeros(1, int), np.zeros(1, int))
    table = np.ascontiguousarray(np.column_stack(columns))
    # Rows compare much faster as strings of bytes than through `np.unique(axis=0)`.
    bytes_per_row = table.itemsize * table.shape[1]
    keys = table.view(f"V{bytes_per_row}").ravel()
    _, rows, places = np.unique(keys, return_index=True, return_inverse=True)
    return _DistinctRows(rows, places)
