"""From policies to the cells, between one inspection and the next, in which a defect can begin."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from secondhand.analytic.inspection.landmarks import Landmarks
from secondhand.analytic.inspection.precision import Precision
from secondhand.analytic.inspection.timetable import PolicyArrays, Timetable
from secondhand.analytic.numerics.gauss_rules import gauss_for_sum
from secondhand.analytic.numerics.tanh_sinh import BLOCK
from secondhand.support.arrays import Array

LONG_SUM = 200
"""The number of cells beyond which their sum is taken in blocks."""

_FEW_LOOKS = 3


class Cells(NamedTuple):
    """Rows of equally wide cells, the latest first, and the looks at the part that follow them.

    Look k applies to a row's cells from the k-th on, since the latest cells have fewer inspections
    ahead of them. A row of one cell gets every look.
    """

    owner: Array
    """For each row, the number of its policy."""
    width: Array
    starts: Array
    """By row and cell, the age at which the cell begins."""
    weights: Array
    """By row and cell, how much the cell counts."""
    lags: Array
    """By row and look, the time from the end of a cell to the look."""
    needed: Array
    """By row and look, the probability that all the looks before it have missed the defect."""

    @classmethod
    def looked_at_once(
        cls, owner: Array, *, start: Array, width: Array, weight: Array, lag: Array
    ) -> "Cells":
        """Rows of one cell and one look."""
        certain = np.ones((len(owner), 1))
        return cls(owner, width, start[:, None], weight[:, None], lag[:, None], certain)

    def take(self, rows: slice) -> "Cells":
        """The chosen rows."""
        return Cells(*(field[rows] for field in self))


def inspected_cells(
    timetable: Timetable, policies: PolicyArrays, misses: Array, good: Landmarks, precision: Precision
) -> Iterator[Cells]:
    """The cells that end in an inspection, looked at by that one and by the later ones.

    For each policy, `misses` is the longest run of misses that is followed.
    """
    if not policies.due.any():
        return
    if timetable.periodic:
        yield from _periodic_cells(timetable, policies, misses, good, precision)
    else:
        yield from _listed_cells(timetable, policies, misses)


def last_cells(timetable: Timetable, policies: PolicyArrays) -> Iterator[Cells]:
    """The cell from the last inspection to the replacement age, looked at when it ends."""
    start = timetable.age_at(policies.due, policies.interval)
    owner = np.flatnonzero(start < policies.age)
    if len(owner):
        yield Cells.looked_at_once(
            owner,
            start=start[owner],
            width=policies.age[owner] - start[owner],
            weight=timetable.no_alarm(policies.due[owner]),
            lag=np.zeros(len(owner)),
        )


def missed_cells(timetable: Timetable, policies: PolicyArrays, misses: Array) -> Iterator[Cells]:
    """The cells whose defects slip through every later inspection, looked at at the replacement age."""
    if not timetable.miss:
        return
    for owner, cells_after in _enumerate_cells(misses):
        interval, due, age = policies.take(owner)
        number = due - 1 - cells_after
        start = timetable.age_at(number, interval)
        end = timetable.age_at(number + 1, interval)
        always_missed = timetable.miss ** (cells_after + 1)
        yield Cells.looked_at_once(
            owner,
            start=start,
            width=interval if timetable.periodic else end - start,
            weight=timetable.no_alarm(number) * always_missed,
            lag=np.maximum(age - end, 0),
        )


def _looks(policies: PolicyArrays, misses: Array) -> Array:
    """How many looks a defect can get."""
    return np.asarray(np.minimum(policies.due, misses + 1))


def _needed(timetable: Timetable, ahead: Array, misses: Array) -> Array:
    """The weight of each look. The one after the longest run of `misses` stands for all the later ones too."""
    all_missed = timetable.miss**ahead
    with_later_ones = np.where(ahead == misses, all_missed / (1 - timetable.miss), 0.0)
    return np.where(ahead < misses, all_missed, with_later_ones)


def _enumerate_cells(counts: Array, at_once: int = BLOCK) -> Iterator[tuple[Array, Array]]:
    """In blocks, each policy's number repeated `counts` times, beside 0, 1, 2, ..."""
    ends = counts.astype(int).cumsum()
    firsts = ends - counts
    for start in range(0, ends[-1], at_once):
        position = np.arange(start, min(start + at_once, ends[-1]))
        owner = np.searchsorted(ends, position, side="right")
        yield owner, position - firsts[owner]


def _listed_cells(timetable: Timetable, policies: PolicyArrays, misses: Array) -> Iterator[Cells]:
    """A row for each cell, since their widths differ."""
    ahead = np.arange(_looks(policies, misses).max())
    for owner, numbers in _enumerate_cells(policies.due, at_once=max(1, BLOCK // len(ahead))):
        number = numbers[:, None]
        start = timetable.multiple(number)
        end = timetable.multiple(number + 1)
        is_due = number + ahead < policies.due[owner, None]
        yield Cells(
            owner=owner,
            width=(end - start).ravel(),
            starts=start,
            weights=timetable.no_alarm(number),
            lags=np.where(is_due, timetable.multiple(number + 1 + ahead) - end, 0),
            needed=np.where(is_due, _needed(timetable, ahead, misses[owner, None]), 0.0),
        )


def _periodic_cells(
    timetable: Timetable, policies: PolicyArrays, misses: Array, good: Landmarks, precision: Precision
) -> Iterator[Cells]:
    """A row for each policy."""
    own_looks = _looks(policies, misses)
    for alike in _groups_of_like_size(policies.due, own_looks):
        looks = int(own_looks[alike].max())
        ahead = np.arange(looks)
        policies_at_once = max(1, 16 * BLOCK // (looks + LONG_SUM))
        for first in range(0, len(alike), policies_at_once):
            owner = alike[first : first + policies_at_once]
            some = policies.take(owner)
            numbers, weights = _terms_of_sums(some, good, looks, precision.terms_per_block)
            needed = _needed(timetable, ahead, misses[owner, None])
            yield Cells(
                owner=owner,
                width=some.interval,
                starts=numbers * some.interval[:, None],
                weights=weights * timetable.no_alarm(numbers),
                lags=ahead * some.interval[:, None],
                needed=np.where(ahead < some.due[:, None], needed, 0.0),
            )


def _groups_of_like_size(due: Array, looks: Array) -> list[Array]:
    """The policies that inspect, grouped so that padding their cells and looks to one number wastes little."""
    cells = np.where(due > LONG_SUM, 4 * LONG_SUM, due)
    by_cells, by_looks = np.ceil(np.log2([cells, np.maximum(looks, _FEW_LOOKS)]) / 1.5)
    size_class = 100 * by_cells + by_looks
    return [np.flatnonzero(size_class == size) for size in np.unique(size_class[due > 0])]


def _terms_of_sums(
    policies: PolicyArrays, good: Landmarks, looks: int, terms_per_block: int
) -> tuple[Array, Array]:
    """The numbers and weights of the cells in each policy's sum, the latest first. Padding weighs 0."""
    if policies.due.max() <= LONG_SUM:
        numbers = policies.due[:, None] - 1 - np.arange(policies.due.max())
        return np.maximum(numbers, 0), numbers >= 0
    sums = [
        _long_sum(due, interval, good, int(min(looks, due)), terms_per_block)
        for due, interval in zip(policies.due, policies.interval, strict=True)
    ]
    longest = max(len(own_numbers) for own_numbers, _ in sums)
    numbers = np.zeros((len(sums), longest))
    weights = np.zeros((len(sums), longest))
    for row, (own_numbers, own_weights) in enumerate(sums):
        numbers[row, : len(own_numbers)] = own_numbers
        weights[row, : len(own_weights)] = own_weights
    return numbers, weights


def _long_sum(
    cells: float, interval: float, good: Landmarks, looks: int, terms_per_block: int
) -> tuple[Array, Array]:
    """Fractional numbers and weights, the latest first, that stand for the cells 0 to `cells` − 1.

    Blocks double in length from each age at which a density may have a pole, and end at the landmarks, so
    the terms are smooth within each.
    The cell of a landmark stands alone, as do the last cells, which have fewer looks than the rest.
    """
    last_ones = looks - 1
    end_of_blocks = cells - last_ones
    doublings = 2.0 ** np.arange(2, math.log2(cells))
    marked = np.floor(good.cuts.ages / interval)
    poles = sorted(location // interval for location in (0, *good.locations))
    from_poles = [pole + doublings[doublings < after - pole] for pole, after in pairwise([*poles, cells])]
    edges = np.concatenate([[0, end_of_blocks], *from_poles, marked, marked + 1])
    edges = np.unique(np.minimum(edges, end_of_blocks))
    numbers = []
    weights = []
    for start, end in pairwise(edges.tolist()):
        nodes, node_weights = gauss_for_sum(int(end - start), terms_per_block)
        numbers.append(start + nodes)
        weights.append(node_weights)
    numbers.append(end_of_blocks + np.arange(last_ones))
    weights.append(np.ones(last_ones))
    return np.concatenate(numbers)[::-1], np.concatenate(weights)[::-1]
