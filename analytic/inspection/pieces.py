"""The best interval and age for a given number of inspections.

The rate jumps where an inspection crosses the replacement age, and is continuous while the number
that fall due stays the same. Each such piece is mapped onto the unit square, so that the jumps
and the ends of the user's ranges become its sides. It is scanned, and its local minima refined.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from secondhand.analytic.inspection.objective import COARSEST, Objective
from secondhand.analytic.inspection.schedule import Policies
from secondhand.analytic.numerics.newton import descend
from secondhand.models.units import TIE
from secondhand.support.arrays import Array

JUST_BEFORE = 1 / TIE**4  # an age this share of an inspection's comes before it, rounding and all
_STARTS = 4
_FINE = 0.08  # the gap in log age without inspections, where trial points cost next to nothing


class Piece(NamedTuple):
    """Policies under which `due` inspections fall due."""

    due: float
    least_interval: float
    most_interval: float
    least_age: float
    most_age: float
    first: float
    """The replacement age is at least this many intervals,"""
    last: float
    """and at most this many."""


class Found(NamedTuple):
    rate: float
    interval: float
    due: float
    age: float
    at_rest: bool


def _between(low: Array, high: Array, share: Array) -> Array:
    """A point of a range in log time, exact at both ends."""
    return np.where((share < 1 - 1e-12) & (low < high), low * (high / low) ** share, high)


def _age_range(piece: Array, interval: Array) -> tuple[Array, Array]:
    _, _, _, least, most, first, last = piece
    low = np.minimum(np.fmax(least, first * interval), most)
    return low, np.maximum(np.fmin(most, last * interval), low)


def _policies(piece: Array, points: Array) -> Policies:
    points = np.where(points < 1e-12, 0.0, points)
    interval = _between(piece[1], piece[2], points[:, 0])
    return Policies(interval, piece[0], _between(*_age_range(piece, interval), points[:, 1]))


def _axis(low: float, high: float, marks: Array, gap: float, tail: float) -> Array:
    """The ends of a range and the marks within it, with no gap in log time over `gap` before `tail`."""
    if not low < high:
        return np.array([high])
    marks = np.append(marks, tail)
    times = np.unique(np.concatenate([[low, high], marks[(marks > low) & (marks < high)]]))
    logs, gaps = np.log(times), np.where(times[:-1] < tail, gap, 12 * COARSEST)
    steps = np.concatenate([[0], np.ceil(np.diff(logs) / gaps + 1e-9).cumsum()])
    return np.asarray(np.exp(np.interp(np.arange(steps[-1] + 1), steps, logs)))


def _grid(objective: Objective, piece: Piece, ages: Array) -> tuple[Array, Array]:
    """Points of the square by interval and age, and which of them are distinct policies."""
    low, high = piece.least_interval, piece.most_interval
    intervals = np.array([high])
    if low < high:
        # A schedule that stops must end at a telling age; one that outlasts the part has no such end.
        outlasting = objective.tail / piece.due if piece.due < math.inf else low
        lasting = _axis(outlasting or low, high, ages[:0], COARSEST, objective.tail)
        marks = np.concatenate([ages / piece.due, objective.aimed_intervals(piece.due), lasting])
        marks = np.concatenate([marks, ages[ages > lasting[0]]])
        marks = marks[np.unique(np.round(np.log(marks) / objective.resolution * 1.5), return_index=True)[1]]
        intervals = _axis(low, high, marks, 4 * COARSEST, objective.tail)
    least, most = _age_range(np.array(piece), intervals[:, None])
    tried = _axis(least.min(), most.max(), ages, 4 * COARSEST, objective.tail)
    points = np.zeros((len(intervals), len(tried), 2))
    if low < high:
        points[..., 0] = (np.log(intervals / low) / math.log(high / low)).clip(0, 1)[:, None]
    shares = np.where(least < most, np.log(tried / least) / np.log(most / least), 0.0).clip(0, 1)
    points[..., 1] = shares
    distinct = np.ones(shares.shape, dtype=bool)
    distinct[:, 1:] = shares[:, 1:] > shares[:, :-1]
    return points, distinct


def _dips(values: Array, most: int) -> list[int]:
    """The positions of the lowest local minima of a sequence."""
    padded = np.concatenate([[np.inf], values, [np.inf]])
    dips = np.nonzero((values < padded[:-2]) & (values <= padded[2:]))[0]
    dips = dips[np.argsort(values[dips])]
    # Ripples of rounding on a plateau are no minima.
    deep = np.maximum(padded[dips], padded[dips + 2]) - values[dips] > 1e-6 * np.abs(values[dips])
    deep[:1] = True
    return list(dips[deep][:most])


def search_pieces(objective: Objective, pieces: Sequence[Piece]) -> list[Found]:
    """The local minima of the pieces. A piece that the lower bound rules out has none."""
    if not pieces:
        return []
    ages, table = objective.trial_ages(), np.array(pieces, dtype=float).T
    if not table[0].any():
        fine = _axis(ages.min(initial=np.inf), objective.tail or objective.horizon, ages[:0], _FINE, np.inf)
        ages = np.append(ages, fine)
    grids = [_grid(objective, piece, ages) for piece in pieces]
    sizes = [int(distinct.sum()) for _, distinct in grids]
    tried = np.concatenate([points[distinct] for points, distinct in grids])
    scanned = objective.rates(_policies(table.repeat(sizes, axis=1), tried), screen=True)

    most = _STARTS * (3 if objective.resolution < COARSEST / 2 else 1)
    starts, position = [], 0
    for number, (points, distinct) in enumerate(grids):
        rates = np.full(distinct.shape, np.inf)
        rates[distinct] = scanned[position : position + sizes[number]]
        position += sizes[number]
        for rank, row in enumerate(_dips(rates.min(axis=1), most)):
            columns = np.nonzero(distinct[row])[0]
            for column in columns[_dips(rates[row, columns], 1 if rank else most)]:
                starts.append((number, rates[row, column], *points[row, column]))
    if not starts:
        return []

    columns = np.array(starts)
    table, points = table[:, columns[:, 0].astype(int)], columns[:, 2:]
    least, most_age = _age_range(table, _policies(table, points).interval)
    # A piece may narrow to one age at the start and still be wide elsewhere.
    age_span = np.where(table[3] < table[4], np.maximum(np.log(most_age / least), 1e-3), 0.0)
    spans = np.array([np.log(table[2] / table[1]), age_span]).T
    gaps = np.minimum(objective.resolution, np.where(table[0] > 0, COARSEST, _FINE))[:, None]
    steps = np.where(spans > 0, np.minimum(gaps / 2 / spans, 0.25), 0.0)
    points, rates, at_rest = descend(
        lambda which, where: objective.rates(_policies(table[:, which], where)),
        points,
        columns[:, 1],
        steps,
        objective.best,
    )
    interval, due, age = _policies(table, points)
    rows = zip(rates.tolist(), interval.tolist(), due.tolist(), age.tolist(), at_rest.tolist(), strict=True)
    return [Found(*row) for row in rows]
