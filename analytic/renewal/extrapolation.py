"""Richardson extrapolation: halve a grid, and remove the leading errors, until the count of events settles.

With cells of width h the error is a series in h², h⁴, ... and, for a life that fails as t^β when new,
in h^(j + kβ). Each halving removes one more term.
"""

from collections.abc import Callable

import numpy as np

from secondhand.analytic.remaining_lives import RemainingLives
from secondhand.analytic.renewal.horizon import ExpectedEvents, Horizon
from secondhand.support.arrays import Array
from secondhand.support.progress import tick

GridSolver = Callable[[Array, int], Array]
"""Takes rows and a number of cells. Gives two columns: the number of events, and their weighted number."""

_FEWEST_CELLS = 16
_TOLERANCE_FOR_FEWER_CELLS = 1e-5
_CELLS_PER_BATCH = 2**16  # bounds the memory
_LOOSE_TOLERANCE = 1e-3


def extrapolate(
    solve: GridSolver,
    rows: Array,
    *,
    first: RemainingLives,
    later: RemainingLives,
    horizon: Horizon,
    most_cells: int,
    in_batches: bool = True,
) -> ExpectedEvents:
    """Refine the grid for each of the `rows` until it settles or has `most_cells`. Other rows are left at 0.

    The `first` life and the `later` ones tell how fine the grid must be, and what form its error takes.
    Without `in_batches`, `solve` gets all the rows at once, and bounds its memory itself.
    """
    divisors = [2**power - 1 for power in _error_powers(first, later, horizon)]
    # A grid too coarse to see the life could look settled. Where little is asked, that risk is taken.
    needed = np.where(horizon.tolerance < _LOOSE_TOLERANCE, 4 * horizon.end / later.finest_detail(), 0)
    regular_from = _cells_for_regular_error(first, later, horizon)
    cells = _starting_cells(needed[rows].min(), horizon.tolerance[rows].min(), most_cells)

    counts = np.zeros((len(horizon.end), 2))
    errors = np.zeros(len(horizon.end))
    coarser: list[Array] = []
    last_change = np.full(len(rows), np.inf)
    while cells <= most_cells:
        tick()
        on_grid = _solve_in_batches(solve, rows, cells) if in_batches else solve(rows, cells)
        estimates = _remove_errors(on_grid, coarser, divisors)
        best = estimates[-1]
        change = _relative_change(best, coarser[-1]) if coarser else last_change
        # Two results can agree by accident, so the change before must have been small too.
        expected_gain = np.where(cells >= regular_from[rows], 100, 2)
        error = np.maximum(change, last_change / expected_gain)
        error[cells < needed[rows]] = 1
        counts[rows] = best
        errors[rows] = error * best[:, 0]

        unsettled = (error > horizon.tolerance[rows] / 2) & (needed[rows] <= most_cells)
        rows = rows[unsettled]
        if not len(rows):
            break
        last_change = change[unsettled]
        coarser = [estimate[unsettled] for estimate in estimates]
        cells *= 2
    return ExpectedEvents(number=counts[:, 0], weighted=counts[:, 1], error=errors)


def _error_powers(first: RemainingLives, later: RemainingLives, horizon: Horizon) -> list[float]:
    """The powers of the cell width that are to be removed from the error, lowest first."""
    powers = {2.0, 4.0, 6.0}
    nearly_new = np.minimum(first.ages, later.ages) < horizon.end[:, None] / 20
    if nearly_new.any():
        for onset in later.onset_powers():
            if not onset.is_integer():
                powers |= {round(j + k * onset, 6) for j in (1, 2, 3) for k in range(1, 6)}
    terms = 5 if min(powers) < 2 else 3
    return sorted(powers)[:terms]


def _cells_for_regular_error(first: RemainingLives, later: RemainingLives, horizon: Horizon) -> Array:
    """The error follows its series only once the grid sees the first life too, and never near a kink."""
    if later.kinks() and not horizon.rough:  # a search can bear an agreement by accident
        return np.full(len(horizon.end), np.inf)
    return np.asarray(8 * horizon.end / first.finest_detail())


def _starting_cells(needed: float, tolerance: float, most_cells: int) -> int:
    """A power of 2 that is two halvings short of what is `needed`, and leaves room for four."""
    fewest = _FEWEST_CELLS if tolerance < _TOLERANCE_FOR_FEWER_CELLS else _FEWEST_CELLS / 2
    wanted = min(max(needed / 4, fewest), most_cells / 16)
    return int(2 ** np.log2(wanted).round())


def _solve_in_batches(solve: GridSolver, rows: Array, cells: int) -> Array:
    size = max(1, _CELLS_PER_BATCH // cells)
    return np.concatenate([solve(rows[start : start + size], cells) for start in range(0, len(rows), size)])


def _remove_errors(on_grid: Array, coarser: list[Array], divisors: list[float]) -> list[Array]:
    """A row of Richardson's table, from the `coarser` row. Each entry has one more error term removed."""
    estimates = [on_grid]
    for coarse, divisor in zip(coarser, divisors, strict=False):
        fine = estimates[-1]
        estimates.append(fine + (fine - coarse) / divisor)
    return estimates


def _relative_change(new: Array, old: Array) -> Array:
    """The larger of the two columns' changes. A weighted number near 0 is judged against the plain one."""
    number = new[:, :1]
    size = np.abs(new) + 1e-6 * number + 1e-290
    return np.asarray((np.abs(new - old) / size).max(axis=1))
