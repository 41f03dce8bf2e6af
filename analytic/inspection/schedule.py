"""From policies to the cells, between one inspection and the next, in which a defect can begin."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from secondhand.analytic.inspection.landmarks import Landmarks
from secondhand.analytic.inspection.onset import Cells
from secondhand.analytic.numerics.quadrature import BLOCK, Precision
from secondhand.models.inspection import Inspection
from secondhand.models.units import TIE
from secondhand.support.arrays import Array
from secondhand.support.errors import NoFormula

LONG_SUM = 200  # cells beyond which a sum is taken in blocks
_MOST_LOOKS = 200_000


class Policies(NamedTuple):
    """Policies side by side. `due` is the number of inspections that fall due; any may be infinite."""

    interval: Array
    due: Array
    age: Array

    def only(self, chosen: Array) -> "Policies":
        return Policies(*(column[chosen] for column in self))


@lru_cache(maxsize=4096)
def _block_rule(length: int, order: int) -> tuple[Array, Array]:
    """Gauss's rule for a sum over 0, 1, ..., length − 1: exact below degree 2·order."""
    if length <= order:
        return np.arange(length, dtype=float), np.ones(length)
    k = np.arange(1.0, order)
    nodes, vectors = np.linalg.eigh(
        np.diag(k / 2 * np.sqrt((float(length) ** 2 - k**2) / (4 * k**2 - 1)), -1)
    )
    return nodes + (length - 1) / 2, length * vectors[0] ** 2


def _long_sum(count: float, marks: Landmarks, interval: float, looks: int, order: int) -> tuple[Array, Array]:
    """Positions and weights, latest first, that stand for the cells 0 to count − 1.

    Blocks double in length, and end at the law's landmarks, so the terms are smooth within each.
    The cell of a landmark stands alone, as do the last cells, which have fewer looks than the rest.
    """
    end = count - (looks - 1)
    marked = np.floor(marks.cuts()[0] / interval)
    edges = np.concatenate([[0, end], 2.0 ** np.arange(2, math.log2(count)), marked, marked + 1])
    edges = np.unique(np.minimum(edges, end))
    rules = [_block_rule(int(length), order) for length in np.diff(edges)]
    index = [start + nodes for start, (nodes, _) in zip(edges, rules, strict=False)]
    index.append(end + np.arange(looks - 1))
    weights = [weights for _, weights in rules] + [np.ones(looks - 1)]
    return np.concatenate(index)[::-1], np.concatenate(weights)[::-1]


def _countdown(counts: Array) -> Iterator[tuple[Array, Array]]:
    """In blocks, each policy's number repeated `counts` times, beside 0, 1, 2, ..."""
    ends = counts.astype(int).cumsum()
    for start in range(0, ends[-1], BLOCK):
        position = np.arange(start, min(start + BLOCK, ends[-1]))
        owner = np.searchsorted(ends, position, side="right")
        yield owner, position - (ends - counts)[owner]


class Timetable:
    """When inspections fall and how they err. Listed times are treated as multiples of an interval of 1."""

    def __init__(self, scenario: Inspection) -> None:
        plan = scenario.inspection
        self.miss = plan.miss_probability if plan else 0.0
        self.false_alarm = plan.false_alarm_probability if plan else 0.0
        self.times = np.array([0, *plan.times, np.inf]) if plan and plan.times is not None else None

    def multiple(self, number: Array) -> Array:
        """The age at the inspection of this number, in intervals."""
        if self.times is None:
            return number
        return np.asarray(self.times[np.minimum(number, len(self.times) - 1).astype(int)])

    def age_at(self, number: Array, interval: Array) -> Array:
        return np.where(number > 0, self.multiple(number) * interval, 0.0)

    def due_by(self, age: Array, interval: Array) -> Array:
        if self.times is None:
            return np.where(np.isinf(interval), 0.0, np.floor(age * TIE / interval))
        return np.searchsorted(self.times[1:-1], age * TIE, side="right").astype(float)

    def no_alarm(self, inspections: Array) -> Array:
        return np.asarray((1 - self.false_alarm) ** inspections)

    def _looks(self, count: Array, precision: Precision) -> int:
        """How many inspections in a row can matter to one defect."""
        run = math.log(precision.tail) / math.log(self.miss) if 0 < self.miss < 1 else 1
        looks = count.max() if self.miss == 1 else min(count.max(), math.ceil(run))
        if looks > _MOST_LOOKS:
            raise NoFormula("so many inspections that nearly always miss", "inspection.miss_probability")
        return int(looks)

    def inspected(self, policies: Policies, marks: Landmarks, precision: Precision) -> Iterator[Cells]:
        """The cells that end in an inspection, with the chance that each later one is still needed."""
        interval, count, _ = policies
        if not count.any():
            return
        if self.times is not None:
            ahead = np.arange(self._looks(count, precision))
            for owners, numbers in _countdown(count):
                for some in np.array_split(np.arange(len(owners)), 1 + len(owners) * len(ahead) // BLOCK):
                    if len(some):
                        owner, cell = owners[some], numbers[some, None]
                        start, end = self.multiple(cell), self.multiple(cell + 1)
                        due = cell + ahead < count[owner, None]
                        lags = np.where(due, self.multiple(cell + 1 + ahead) - end, 0)
                        width, chances = (end - start)[:, 0], due * self.miss**ahead
                        yield Cells(owner, width, start, self.no_alarm(cell), lags, chances)
            return
        # Rows are padded to one length, so like goes with like.
        size = np.where(count > LONG_SUM, 99, np.ceil(np.log2(count) / 1.5))
        for group in np.unique(size[count > 0]):
            alike = np.nonzero(size == group)[0]
            looks = self._looks(count[alike], precision)
            pieces = min(len(alike), 1 + len(alike) * (looks + LONG_SUM) // (16 * BLOCK))
            for owner in np.array_split(alike, pieces):
                index, weights = self._terms(policies.only(owner), marks, looks, precision.order)
                width, ahead = interval[owner, None], np.arange(looks)
                chances = (ahead < count[owner, None]) * self.miss**ahead
                weights = weights * self.no_alarm(index)
                yield Cells(owner, width[:, 0], index * width, weights, ahead * width, chances)

    @staticmethod
    def _terms(policies: Policies, marks: Landmarks, looks: int, order: int) -> tuple[Array, Array]:
        interval, count, _ = policies
        if count.max() <= LONG_SUM:
            index = count[:, None] - 1 - np.arange(count.max())
            return np.maximum(index, 0), index >= 0
        sums = [
            _long_sum(cells, marks, width, int(min(looks, cells)), order)
            for cells, width in zip(count, interval, strict=True)
        ]
        padded = np.zeros((2, len(sums), max(len(index) for index, _ in sums)))
        for row, terms in enumerate(sums):
            padded[:, row, : len(terms[0])] = terms
        return padded[0], padded[1]

    def last(self, policies: Policies) -> Iterator[Cells]:
        """The cell from the last inspection to the replacement age."""
        interval, count, age = policies
        start = self.age_at(count, interval)
        if len(owner := np.nonzero(start < age)[0]):
            weight = self.no_alarm(count[owner])
            yield Cells.single(owner, start[owner], (age - start)[owner], weight, np.zeros(len(owner)))

    def missed(self, policies: Policies, precision: Precision) -> Iterator[Cells]:
        """The cells whose defects slip through every later inspection, seen at the replacement age."""
        if not self.miss:
            return
        for owner, back in _countdown(np.minimum(policies.due, self._looks(policies.due, precision))):
            interval, count, age = policies.only(owner)
            cell = count - 1 - back
            start, end = self.age_at(cell, interval), self.age_at(cell + 1, interval)
            width = interval if self.times is None else end - start
            weight = self.no_alarm(cell) * self.miss ** (back + 1)
            yield Cells.single(owner, start, width, weight, np.maximum(age - end, 0))
