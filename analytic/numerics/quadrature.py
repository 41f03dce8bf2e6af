"""Many integrals at once by the tanh-sinh rule (Takahasi and Mori, 1974), halving panels until accurate.

A point is known by its distances from both ends of its range. Either may be 1e-100 of the range, as
a density that is infinite at 0 demands, and neither is found by subtracting the other.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from secondhand.support.arrays import Array
from secondhand.support.errors import NoFormula

BLOCK = 2**16  # numbers in one working array
_ROUNDS = 60
_MOST_WORK = 4e8


class Precision(NamedTuple):
    step: float
    tolerance: float
    """For the gap to the rule of twice the step, which has about half the digits."""
    tail: float
    """The chance of a run of misses at which their sum stops."""
    order: int
    """Terms that stand for one block of a long sum."""


SEARCH = Precision(step=1 / 5, tolerance=3e-4, tail=1e-10, order=5)
EXACT = Precision(step=1 / 10, tolerance=1e-7, tail=1e-18, order=12)


class Panels(NamedTuple):
    """Pieces of ranges: whose each is, its length, and how much of the range lies before and after it."""

    row: Array
    before: Array
    length: Array
    after: Array


def beyond_accuracy() -> NoFormula:
    return NoFormula("these laws and times to the accuracy required")


def negligible(attempt: int) -> float:
    """The absolute error allowed in a chance. Rare ones get some tries at relative accuracy first."""
    return 1e-30 if attempt < 5 else 1e-15


@lru_cache
def _rule(step: float, reach: float) -> tuple[Array, Array]:
    """Nodes on (0, 1), with weights for the integral and for its gap to the rule on every other node."""
    count = round(reach / step)
    index = np.arange(-count, count + 1)
    nodes = 1 / (1 + np.exp(-np.pi * np.sinh(index * step)))
    weights = step * np.pi * np.cosh(index * step) * nodes * nodes[::-1]
    return nodes, np.stack([weights, np.where(index % 2, weights, -weights)], axis=1)


def split(widths: Array, before: Array, after: Array) -> Panels:
    """Cut each range at a row of points given by both distances. Points outside it, or NaN, are ignored."""
    inside = (before > 0) & (after > 0)
    rows, zeros = np.arange(len(widths)), np.zeros(len(widths))
    if not inside.any():
        return Panels(rows, zeros, widths, zeros)
    row = np.concatenate([rows, np.nonzero(inside)[0], rows])
    before = np.concatenate([zeros, before[inside], widths])
    after = np.concatenate([widths, after[inside], zeros])
    order = np.lexsort((before / after, row))
    row, before, after = row[order], before[order], after[order]
    length = np.where(before[1:] < after[:-1], before[1:] - before[:-1], after[:-1] - after[1:])
    keep = (row[1:] == row[:-1]) & (length > 0)
    return Panels(row[1:][keep], before[:-1][keep], length[keep], after[1:][keep])


def sum_by(owner: Array, values: Array, owners: int) -> Array:
    """Add up the columns of `values` that have the same owner."""
    slots = owner + owners * np.arange(len(values))[:, None]
    return np.bincount(slots.ravel(), values.ravel(), len(values) * owners).reshape(-1, owners)


def integrate(
    integrand: Callable[[Array, Array, Array], Array],
    panels: Panels,
    owner: Array,
    units: Array,
    precision: Precision,
    reach: float,
    terms: int,
) -> Array:
    """The integrals of several non-negative functions, summed over the rows of each owner.

    `integrand(row, before, after)` returns an array by function, panel and node, and adds up `terms`
    terms for each. `units`, by function and owner, is the size that a chance of 1 would give.
    `reach` says how near the nodes come to the ends: 3 for 1e-14 of a panel, 6 for 1e-275.
    """
    nodes, weights = _rule(precision.step, reach)
    owners, block = units.shape[1], max(1, BLOCK // (len(nodes) * terms))
    total, work = np.zeros(units.shape), 0
    row, before, length, after = panels
    most_panels = 20 * len(row) + 5000
    for attempt in range(_ROUNDS):
        work += len(row) * len(nodes) * terms
        if work > _MOST_WORK or len(row) > most_panels:
            break
        sums = np.empty((len(units), len(row), 2))
        for start in range(0, len(row), block):
            some = slice(start, start + block)
            steps = length[some, None] * nodes
            values = integrand(row[some], before[some, None] + steps, after[some, None] + steps[:, ::-1])
            sums[:, some] = values @ weights
        value, error = sums[..., 0] * length, np.abs(sums[..., 1]) * length
        whose = owner[row]
        estimate = total + sum_by(whose, value, owners)
        allowed = precision.tolerance * estimate + negligible(attempt) * units
        if not np.isfinite(estimate).all():
            break
        # Half the allowance goes by value, and half is shared among the panels still open.
        fair = (allowed / np.bincount(whose, minlength=owners))[:, whose]
        rough = ~(2 * error <= precision.tolerance * value + fair).all(axis=0)
        if not rough.any():
            return estimate
        total += sum_by(whose[~rough], value[:, ~rough], owners)
        row, before, half, after = row[rough], before[rough], length[rough] / 2, after[rough]
        row, length = np.concatenate([row, row]), np.concatenate([half, half])
        before, after = np.concatenate([before, before + half]), np.concatenate([after + half, after])
    raise beyond_accuracy()
