"""The best intervals and ages within pieces: the grid on which each is scanned, and its refinement."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from secondhand.analytic.inspection.cost_rate import CostRate
from secondhand.analytic.inspection.pieces import Piece, PieceArrays, age_range, coordinate_of
from secondhand.analytic.inspection.time_scales import COARSEST_GAP, TimeScales
from secondhand.analytic.numerics.grid_search import Dips, LocalMinima, SearchGrid, grid_search
from secondhand.analytic.numerics.newton_search import LONGEST_STEP, newton_search
from secondhand.support.arrays import Array

RATE_NOISE = 1e-6
"""The search's own rates are not compared more finely than this, relatively."""

_MOST_DIPS = 8
_MOST_DIPS_IF_NARROW = 24

# Gaps in log time.
_FINE_GAP = 0.08  # between ages without inspections, where trial points cost next to nothing
_WIDE_GAP = 4 * COARSEST_GAP  # where no distribution has mass
_TAIL_GAP = 12 * COARSEST_GAP  # beyond the tails of them all
_NARROWEST_AGE_RANGE = 1e-3
_MOST_STEPS_IN_TAIL = 2  # from one mark to the next, however many decades lie between
_GAPS_IN_A_BODY = 10  # a distribution that spans many decades needs no more

_NO_MARKS = np.empty(0)


class BestInPiece(NamedTuple):
    """A policy at which the rate has a local minimum."""

    rate: float
    interval: float
    due: float
    age: float
    converged: bool


def search_pieces(cost_rate: CostRate, pieces: Sequence[Piece]) -> list[BestInPiece]:
    """The local minima of the pieces. A piece that the lower bound rules out has none."""
    if not pieces:
        return []
    scales = cost_rate.scales
    side_by_side = PieceArrays.of(pieces)

    def rates(numbers: Array, points: Array, screen: bool = False) -> Array:
        return cost_rate(side_by_side.take(numbers).policies_at(points), screen=screen)

    def refine(dips: Dips) -> LocalMinima:
        steps = _first_steps(side_by_side.take(dips.case), dips.point, scales)
        return newton_search(rates, dips, steps=steps, rival=cost_rate.best)

    ages = _ages_to_try(scales, inspected=any(piece.due for piece in pieces))
    grids = [
        SearchGrid(np.array([number]), _grid_points(piece, ages, scales), continuous=(True, True))
        for number, piece in enumerate(pieces)
    ]
    is_narrow = scales.resolution < COARSEST_GAP / 2
    _, minima = grid_search(
        partial(rates, screen=True),
        grids,
        refine=refine,
        most_dips=_MOST_DIPS_IF_NARROW if is_narrow else _MOST_DIPS,
        noise=RATE_NOISE,
    )
    policies = side_by_side.take(minima.case).policies_at(minima.point)
    fields = (minima.value, policies.interval, policies.due, policies.age, minima.converged)
    return [BestInPiece(*row) for row in zip(*(field.tolist() for field in fields), strict=True)]


def _ages_to_try(scales: TimeScales, *, inspected: bool) -> Array:
    ages = scales.trial_ages
    if inspected:
        return ages
    youngest = ages.min(initial=np.inf)
    oldest = scales.tail or scales.horizon
    return np.concatenate([ages, _fill_in(youngest, oldest, _NO_MARKS, gap=_FINE_GAP, tail=math.inf)])


def _intervals_to_try(piece: Piece, ages: Array, scales: TimeScales) -> Array:
    low = piece.least_interval
    high = piece.most_interval
    if not low < high:
        return np.array([high])
    # A schedule that stops must end at a telling age; one that outlasts the part has no such end.
    ending_at_an_age = ages / piece.due
    least_outlasting = scales.tail / piece.due or low
    gap = min(max(scales.log_spread / _GAPS_IN_A_BODY, COARSEST_GAP), _WIDE_GAP)
    outlasting = _fill_in(least_outlasting, high, _NO_MARKS, gap=gap, tail=scales.tail)
    starting_at_an_age = ages[ages > outlasting[0]]
    marks = np.concatenate(
        [ending_at_an_age, scales.aimed_intervals(piece.due), outlasting, starting_at_an_age]
    )

    # Of marks that lie closer together than the distributions can tell, the first will do.
    bins = np.round(np.log(marks) / scales.resolution * 1.5)
    _, first_in_bin = np.unique(bins, return_index=True)
    return _fill_in(low, high, marks[first_in_bin], gap=_WIDE_GAP, tail=scales.tail)


def _grid_points(piece: Piece, ages: Array, scales: TimeScales) -> Array:
    """Points of the unit square, by interval and age. An age outside the piece is moved onto its side."""
    intervals = _intervals_to_try(piece, ages, scales)[:, None]
    youngest, oldest = age_range(piece, intervals)
    ages = _fill_in(youngest.min(), oldest.max(), ages, gap=_WIDE_GAP, tail=scales.tail)
    points = np.empty((len(intervals), len(ages), 2))
    points[..., 0] = coordinate_of(intervals, piece.least_interval, piece.most_interval)
    points[..., 1] = coordinate_of(ages, youngest, oldest)
    return points


def _fill_in(low: float, high: float, marks: Array, *, gap: float, tail: float) -> Array:
    """The ends of a range and the marks within it, with no gap in log time over `gap` before `tail`."""
    if not low < high:
        return np.array([high])
    marks = np.concatenate([marks, [tail]])
    inner_marks = marks[(marks > low) & (marks < high)]
    times = np.array(sorted({low, high, *inner_marks.tolist()}))  # for so few, quicker than `np.unique`
    logs = np.log(times)
    widest_gaps = np.where(times[:-1] < tail, gap, _TAIL_GAP)
    steps = np.ceil((logs[1:] - logs[:-1]) / widest_gaps + 1e-9)
    steps = np.where(times[:-1] < tail, steps, np.minimum(steps, _MOST_STEPS_IN_TAIL))
    places = np.concatenate([[0], steps.cumsum()])
    return np.asarray(np.exp(np.interp(np.arange(places[-1] + 1), places, logs)))


def _first_steps(pieces: PieceArrays, points: Array, scales: TimeScales) -> Array:
    """Half a gap of the grid along each side of the square; 0 where the piece leaves no choice."""
    interval_span = np.log(pieces.most_interval / pieces.least_interval)
    youngest, oldest = age_range(pieces, pieces.policies_at(points).interval)
    # A piece may narrow to one age at the start and still be wide elsewhere.
    age_span = np.maximum(np.log(oldest / youngest), _NARROWEST_AGE_RANGE)
    age_span = np.where(pieces.least_age < pieces.most_age, age_span, 0.0)
    spans = np.array([interval_span, age_span]).T

    gaps = np.minimum(scales.resolution, np.where(pieces.due > 0, COARSEST_GAP, _FINE_GAP))
    steps = np.minimum(gaps[:, None] / 2 / spans, LONGEST_STEP)
    return np.where(spans > 0, steps, 0.0)
