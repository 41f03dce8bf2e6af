"""Integrals over time and averages over a distribution, many at once and each to a tolerance."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from secondhand.models.distributions import Discrete, Distribution
from secondhand.support.arrays import Array, Values, quiet
from secondhand.support.errors import InputError, NoFormula

TOLERANCE = 1e-7


@cache
def gauss(order: int) -> tuple[Array, Array]:
    """Gauss-Legendre nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


@cache
def crowded_gauss(order: int, power: int) -> tuple[Array, Array]:
    """The same with its nodes crowded towards 0, where a life may start steeply."""
    nodes, weights = gauss(order)
    return nodes**power, power * nodes ** (power - 1) * weights


@cache
def _tanh_sinh(level: int) -> tuple[Array, Array]:
    """The nodes on [0, 1] that this level adds to those before it, and their weights."""
    step = 0.25 / 2**level
    points = np.arange(-3.25, 3.3, step) if level == 0 else np.arange(-3.25 + step, 3.25, 2 * step)
    nodes = 1 / (1 + np.exp(-np.pi * np.sinh(points)))
    return nodes, step * np.pi * np.cosh(points) * nodes * (1 - nodes)


@quiet
def integrate(
    function: Callable[[Array, Array], Array], end: Array, kinks: Sequence[Array] = (), rough: bool = False
) -> Array:
    """∫ function from 0 to `end`, a row at a time. `function(rows, times)` takes a line of times per row.

    The tanh-sinh rule copes with any steepness at the ends, so the range is cut at the `kinks`.
    `rough` takes a short fixed rule in its place, good to about five digits, for use within a search.
    """
    edges = np.sort([np.zeros_like(end), end, *(np.clip(kink, 0, end) for kink in kinks)], axis=0)
    total = np.zeros_like(end)
    for start, width in zip(edges[:-1], np.diff(edges, axis=0), strict=True):
        rows, piece = np.flatnonzero(width > 0), np.zeros_like(end)
        for level in range(12):
            nodes, weights = crowded_gauss(10, 2) if rough else _tanh_sinh(level)
            before = piece[rows]
            for some in np.array_split(rows, 1 + len(rows) * len(nodes) // 2**18):
                values = function(some, start[some, None] + width[some, None] * nodes)
                piece[some] = piece[some] / 2 + values @ weights * width[some]
            if rough:
                rows = rows[:0]
            elif level:
                rows = rows[
                    np.abs(piece[rows] - before) > TOLERANCE / 10 * np.abs(piece[rows]) + 1e-14 * end[rows]
                ]
            if not len(rows):
                break
        piece[rows] = np.nan  # no number is better than a doubtful one
        total += piece
    return total


def stieltjes(
    cumulative: Callable[[Array, Array], Array],
    end: Array,
    weight: tuple[Values, Values, Values],
    kinks: Sequence[Array] = (),
    rough: bool = False,
) -> tuple[Array, Array]:
    """G(end) and ∫ (a + b·t)·exp(−c·t) dG(t) from 0 to `end`, for weight = (a, b, c) and G(0) = 0."""
    a, b, c = (np.broadcast_to(item, end.shape) for item in weight)
    whole = cumulative(np.arange(len(end)), end[:, None])[:, 0]
    if not b.any() and not c.any():
        return whole, a * whole
    # By parts, as G is bounded where its density need not be. Scaling makes the tolerance relative.
    size = np.maximum(whole, 1e-300) * (np.abs(b) + np.abs(a) * c + 1e-300)

    def integrand(rows: Array, times: Array) -> Array:
        a_, b_, c_ = a[rows, None], b[rows, None], c[rows, None]
        falling = (c_ * (a_ + b_ * times) - b_) * np.exp(-c_ * times)
        return np.asarray(cumulative(rows, times) * falling / np.maximum(size[rows, None], 1e-300))

    return whole, (a + b * end) * np.exp(-c * end) * whole + size * integrate(integrand, end, kinks, rough)


def _panels(
    law: Distribution, function: Callable[[Array], Array], low: Array, high: Array, order: int
) -> Array:
    """Each panel's part of the average. Panels are ranges of cumulative hazard, so they carry no time unit."""
    nodes, weights = gauss(order)
    hazards = low[:, None] + (high - low)[:, None] * nodes
    values = function(law.age_at(hazards.ravel())).reshape(*hazards.shape, -1)
    return np.asarray(np.einsum("pn,pno->po", np.exp(-hazards) * weights * (high - low)[:, None], values))


def _adaptive(law: Distribution, function: Callable[[Array], Array], name: str, judged: slice) -> Array:
    edges = np.array([0, 1e-9, 1e-6, 1e-4, 3e-3, 0.05, 0.3, 1, 2.5, 5, 9, 15, 22, 30])
    low, high = edges[:-1], edges[1:]
    whole = _panels(law, function, low, high, 5)
    while (np.abs(whole[-1]) > TOLERANCE / 10 * np.abs(whole).sum(axis=0))[judged].any() and high[-1] < 400:
        low, high = np.append(low, high[-1]), np.append(high, 1.4 * high[-1])
        whole = np.vstack([whole, _panels(law, function, low[-1:], high[-1:], 5)])
    if high[-1] >= 400 or not np.isfinite(whole[:, judged]).all():
        problem = "its extreme values make the expected cost infinite; use a distribution with an upper bound"
        raise InputError(problem, name)
    total, allowed = np.zeros(whole.shape[1]), TOLERANCE / 4 * np.abs(whole).sum(axis=0)
    for _ in range(30):
        middle = (low + high) / 2
        low, high = np.concatenate([low, middle]), np.concatenate([middle, high])
        halves = _panels(law, function, low, high, 5)
        finer = halves[: len(middle)] + halves[len(middle) :]
        again = np.tile((np.abs(finer - whole) > allowed)[:, judged].any(axis=1), 2)
        total += halves[~again].sum(axis=0)
        low, high, whole = low[again], high[again], halves[again]
        if not 0 < len(low) < 400:
            break
    if len(low):
        raise NoFormula("an average that varies this sharply", name)
    return total


@quiet
def average(
    law: Distribution, function: Callable[[Array], Array], name: str, judged: slice, panels: int = 0
) -> Array:
    """The mean of `function` over `law`. It maps values to a row of outputs each.

    The `judged` outputs reach the tolerance. With `panels`, a fixed rule that fine is used instead: a search
    needs a smooth objective more than an exact one.
    """
    total: Values = 0.0
    for weight, part in law.parts_by_weight():
        if isinstance(part, Discrete):
            values, chances = part.atoms()
            total = total + weight * chances @ function(values)
        elif panels:
            edges = np.interp(np.arange(6 * panels + 1) / panels, range(7), [0, 0.01, 0.2, 1, 3, 8, 20])
            total = total + weight * _panels(part, function, edges[:-1], edges[1:], 4).sum(axis=0)
        else:
            total = total + weight * _adaptive(part, function, name, judged)
    return np.asarray(total)
