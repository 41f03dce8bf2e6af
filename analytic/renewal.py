"""Renewal equations, solved to a tolerance.

M(t) = F(t) + ∫ M(t − s) dF(s) is solved for an M that is straight between the points of an even grid.
F enters through its mean over each cell, which keeps the mean life exact, so the error does not grow with
the horizon. The grid equations are a convolution and are solved by FFT. The grid is then halved, and the
results extrapolated (Richardson), until they settle. The error is a series in h², h⁴, ... and, for a life
that fails as t^β when new, in h^(j + kβ); all these are removed.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.fft import irfft, rfft

from secondhand.analytic.lives import Lives
from secondhand.analytic.numerics.integrals import TOLERANCE, crowded_gauss, gauss
from secondhand.models.distributions import Distribution
from secondhand.support.arrays import Array, Values, array, quiet
from secondhand.support.errors import InputError, NoFormula


class Horizon(NamedTuple):
    """For each row: count to `end`, weighing an event at the fraction x of it by (1 + slope·x)·exp(−decay·x)."""

    end: Array
    slope: float
    decay: Array
    tolerance: Array
    rough: bool = False
    """Within a search, where a poor candidate is not worth a fine grid."""

    def weights(self, rows: Array, fractions: Array) -> Array:
        return np.asarray((1 + self.slope * fractions) * np.exp(-self.decay[rows, None] * fractions))


@lru_cache(maxsize=16)
def _grid(cells: int) -> tuple[Array, Array]:
    """Where to evaluate F on [0, 1], and the weights for the first cell, whose nodes crowd towards 0."""
    crowded, weights = crowded_gauss(10, 4)
    inside = (np.arange(cells) + np.append(gauss(2)[0], 1)[:, None]).ravel()
    return np.concatenate([inside, crowded]) / cells, weights


def _cdf_on_grid(lives: Lives, rows: Array, end: Array, cells: int) -> tuple[Array, Array]:
    """F at the end of each cell, and its mean over the cell."""
    fractions, first_cell = _grid(cells)
    values = lives.cdf(rows, end[:, None] * fractions)
    means = (values[:, :cells] + values[:, cells : 2 * cells]) / 2
    means[:, 0] = values[:, 3 * cells :] @ first_cell
    return values[:, 2 * cells : 3 * cells], means


def _steps(values: Array) -> Array:
    steps = values.copy()
    steps[:, 1:] -= values[:, :-1]
    return steps


def _renewals_by_cell(at_ends: Array, means: Array) -> Array:
    cells = means.shape[1]
    damping = 1e-13 ** (np.arange(cells) / (4 * cells))  # makes what the FFT wraps around negligible
    failures, kernel = rfft(np.stack([_steps(at_ends), _steps(means)]) * damping, 4 * cells)
    return np.asarray(irfft(failures / (1 - kernel))[:, :cells] / damping)


def _distinct(*columns: Array) -> tuple[Array, Array]:
    """The first row with each set of values, and each row's place among those."""
    table = np.column_stack(columns)
    if len(table) == 1:
        return np.zeros(1, int), np.zeros(1, int)
    keys = np.ascontiguousarray(table).view(f"V{table.itemsize * table.shape[1]}").ravel()
    _, firsts, places = np.unique(keys, return_index=True, return_inverse=True)
    return firsts, places


def _extrapolate(
    on_grid: Callable[[Array, int], Array],
    rows: Array,
    first: Lives,
    lives: Lives,
    horizon: Horizon,
    most_cells: int,
) -> Array:
    """Refine `on_grid(rows, cells)` until it settles. The columns are count, weighted count and error."""
    powers = {2.0, 4.0, 6.0}
    young = (np.minimum(first.ages, lives.ages) < horizon.end[:, None] / 20).any()
    for onset in lives.onsets() if young else ():
        if onset % 1:
            powers |= {round(j + k * onset, 6) for j in (1, 2, 3) for k in range(1, 6)}
    factors = [2**power - 1 for power in sorted(powers)[: 5 if min(powers) < 2 else 3]]
    # A grid too coarse to see the life could look settled. Where little is asked, that risk is taken.
    needed = np.where(horizon.tolerance < 1e-3, 4 * horizon.end / lives.finest_detail(), 0)
    # Until the grid sees the first life too, and near kinks, the error is no tidy series: be wary.
    tidy_from = np.where(bool(lives.kinks()), np.inf, 8 * horizon.end / first.finest_detail())
    cells = int(2 ** np.log2(np.clip(needed[rows].min() / 4, 16, most_cells / 16)).round())
    result = np.zeros((len(horizon.end), 3))
    table: list[Array] = []
    change = np.full(len(rows), np.inf)
    while len(rows) and cells <= most_cells:
        batch = max(1, 2**16 // cells)
        row = [np.vstack([on_grid(rows[i : i + batch], cells) for i in range(0, len(rows), batch)])]
        for coarser, factor in zip(table, factors, strict=False):
            row.append(row[-1] + (row[-1] - coarser) / factor)
        best, earlier = row[-1], change
        if table:
            change = (np.abs(best - table[-1]) / (np.abs(best) + 1e-6 * best[:, :1] + 1e-290)).max(axis=1)
        # Two results can agree by luck, so the step before must have been small too.
        error = np.maximum(change, earlier / np.where(cells >= tidy_from[rows], 100, 2))
        error[cells < needed[rows]] = 1
        result[rows] = np.column_stack([best, error * best[:, 0]])
        again = (error > horizon.tolerance[rows] / 2) & (needed[rows] <= most_cells)
        rows, change, table, cells = rows[again], change[again], [item[again] for item in row], 2 * cells
    return result


@quiet
def renewals(first: Lives, later: Lives, horizon: Horizon) -> Array:
    """Expected renewals when the first life and the later ones differ: count, weighted count and error.

    Rows with the same later lives and end share one solution of the renewal equation.
    """
    end, weighted = horizon.end, bool(horizon.slope or horizon.decay.any())
    distinct, places = _distinct(first.ages, later.ages, end, horizon.decay, horizon.tolerance)
    ordinary = np.array_equal(first.ages, later.ages)

    def on_grid(rows: Array, cells: int) -> Array:
        at_ends, means = _cdf_on_grid(first, rows, end[rows], cells)
        if ordinary:
            by_cell = _renewals_by_cell(at_ends, means)
        else:
            firsts, shared = _distinct(later.ages[rows], end[rows])
            by_cell = _renewals_by_cell(*_cdf_on_grid(later, rows[firsts], end[rows[firsts]], cells))[shared]
        count = at_ends[:, -1] + np.einsum("rc,rc->r", means, by_cell[:, ::-1])
        if not weighted:
            return np.column_stack([count, count])
        after_first = irfft(rfft(means, 2 * cells) * rfft(by_cell, 2 * cells))[:, :cells]
        mean_count = means + after_first - _steps(after_first) / 2
        weights = horizon.weights(rows, np.arange(cells + 1) / cells)
        return np.column_stack([count, weights[:, -1] * count - (mean_count * np.diff(weights)).sum(axis=1)])

    return _extrapolate(on_grid, distinct, first, later, horizon, 2**13 if horizon.rough else 2**21)[
        distinct[places]
    ]


@quiet
def kijima_renewals(lives: Lives, kept: float, horizon: Horizon) -> Array:
    """As `renewals`, when a repair at time s leaves the virtual age at its start plus kept·s (Kijima I)."""
    law = lives.laws[0]

    def on_grid(rows: Array, cells: int) -> Array:
        step, ages = horizon.end[rows, None] / cells, lives.ages[rows]
        middles = np.arange(cells) + 0.5
        # A unit that has failed by t had its last repair in exactly one cell, and has survived since.
        unexplained, by_cell = law.cdf(step * (middles + 0.5), ages), np.zeros((len(rows), cells))
        for cell in range(cells):
            survival = law.survival(step * middles[: cells - cell], ages + kept * step * middles[cell])
            by_cell[:, cell] = unexplained[:, cell] / np.maximum(survival[:, 0], 1e-3)
            unexplained[:, cell:] -= by_cell[:, cell, None] * survival
        weighted = (by_cell * horizon.weights(rows, middles / cells)).sum(axis=1)
        return np.column_stack([by_cell.sum(axis=1), weighted])

    oldest = lives.at(lives.ages + kept * horizon.end[:, None])
    return _extrapolate(
        on_grid, np.arange(len(lives.ages)), lives, oldest, horizon, 2**8 if horizon.rough else 2**12
    )


def renewal_function(
    life: Distribution, time: Values, age: Values = 0.0, tolerance: float = TOLERANCE
) -> Values:
    """The expected failures by `time` of a part that starts at `age` and is replaced by new ones.

    `tolerance` is the relative error allowed. Times and ages may be arrays.
    """
    times, ages = np.broadcast_arrays(array(time), array(age))
    if not (np.isfinite(times + ages) & (times >= 0) & (ages >= 0)).all() or not tolerance > 0:
        raise InputError("times and ages must be finite and 0 or more, and the tolerance above 0")
    if life.has_atoms:
        raise NoFormula("a life with point masses")
    first = Lives((life,), ages.reshape(-1, 1))
    horizon = Horizon(times.ravel(), 0.0, np.zeros(times.size), np.full(times.size, tolerance))
    count, _, error = renewals(first, first.at(0 * first.ages), horizon).T
    if not (error <= tolerance * count).all():
        raise NoFormula(f"this many renewals to a relative error of {tolerance:g}")
    return count.reshape(times.shape) if times.ndim else float(count[0])
