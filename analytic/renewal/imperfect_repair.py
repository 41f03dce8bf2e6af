"""The generalised renewal equation of a component under Kijima I repair.

From the virtual age v, with the fraction q of the time run kept after each repair,
N(t) = F_v(t) + ∫ F_(v + q·s)(t − s) dN(s). That is no convolution, so it is solved cell by cell.
"""

import numpy as np

from secondhand.analytic.remaining_lives import RemainingLives
from secondhand.analytic.renewal.extrapolation import extrapolate
from secondhand.analytic.renewal.horizon import ExpectedEvents, Horizon
from secondhand.support.arrays import Array, quiet

_MOST_CELLS = 2**12
_MOST_CELLS_IN_A_SEARCH = 2**8
_LEAST_SURVIVAL = 1e-3  # keeps the count finite on a grid that is still too coarse


@quiet
def kijima_repairs(lives: RemainingLives, horizon: Horizon, *, kept: float) -> ExpectedEvents:
    """The expected repairs, when one at time s leaves the virtual age at its start plus kept·s."""
    (life,) = lives.distributions

    def solve(rows: Array, cells: int) -> Array:
        width = horizon.end[rows, None] / cells
        ages = lives.ages[rows]
        middles = np.arange(cells) + 0.5
        # A unit that has failed by t had its last repair in exactly one cell, and has survived since.
        unexplained = life.cdf(width * (middles + 0.5), ages)
        by_cell = np.zeros((len(rows), cells))
        for cell in range(cells):
            age_after_repair = ages + kept * width * middles[cell]
            survival = life.survival(width * middles[: cells - cell], age_after_repair)
            by_cell[:, cell] = unexplained[:, cell] / np.maximum(survival[:, 0], _LEAST_SURVIVAL)
            unexplained[:, cell:] -= by_cell[:, cell, None] * survival
        weighted = by_cell * horizon.weights(rows, middles / cells)
        return np.column_stack([by_cell.sum(axis=1), weighted.sum(axis=1)])

    every_row = np.arange(len(lives.ages))
    oldest = lives.from_ages(lives.ages + kept * horizon.end[:, None])
    most_cells = _MOST_CELLS_IN_A_SEARCH if horizon.rough else _MOST_CELLS
    return extrapolate(solve, every_row, first=lives, later=oldest, horizon=horizon, most_cells=most_cells)
