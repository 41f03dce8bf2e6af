"""The mean of a costly function over a distribution.

With H the cumulative hazard, the mean is ∫ function(age at H)·exp(−H) dH, which has no time unit.
Each value may cost a renewal equation, so the panels take Gauss's rule, which needs few nodes.
"""

from collections.abc import Callable

import numpy as np

from secondhand.analytic.numerics.accuracy import TOLERANCE
from secondhand.analytic.numerics.gauss_rules import gauss
from secondhand.models.distributions import Discrete, Distribution, belongs_to
from secondhand.support.arrays import Array, Values, quiet
from secondhand.support.errors import InputError, NoFormula
from secondhand.support.progress import tick

# Edges of panels, as cumulative hazards.
_FIRST_EDGES = np.array([0, 1e-9, 1e-6, 1e-4, 3e-3, 0.05, 0.3, 1, 2.5, 5, 9, 15, 22, 30])
_FIXED_EDGES = np.array([0, 0.01, 0.2, 1, 3, 8, 20])
_TAIL_GROWTH = 1.4
_FURTHEST_EDGE = 400

_ORDER = 5
_FIXED_ORDER = 4
_MOST_HALVINGS = 30
_MOST_PANELS = 400


@quiet
def average(
    distribution: Distribution, function: Callable[[Array], Array], name: str, judged: slice, panels: int = 0
) -> Array:
    """The mean of `function`, which maps each value to a row of outputs. Errors carry the key `name`.

    The `judged` outputs reach the tolerance. With `panels`, a fixed rule that many times finer than the
    coarsest is used instead: a search needs a smooth objective more than an exact one.
    """
    total: Values = 0.0
    for weight, part in distribution.parts_by_weight():
        if belongs_to(part, Discrete):
            values, probabilities = part.atoms()
            mean = probabilities @ function(values)
        elif panels:
            mean = _fixed_mean(part, function, panels)
        else:
            mean = _accurate_mean(part, function, name, judged)
        total = total + weight * mean
    return np.asarray(total)


def _contributions(
    distribution: Distribution, function: Callable[[Array], Array], low: Array, high: Array, order: int
) -> Array:
    """What each panel adds to the mean, by panel and output."""
    tick()
    nodes, weights = gauss(order)
    widths = (high - low)[:, None]
    hazards = low[:, None] + widths * nodes
    outputs = function(distribution.age_at(hazards.ravel())).reshape(*hazards.shape, -1)
    probabilities = np.exp(-hazards) * weights * widths
    return np.asarray(np.einsum("pn,pno->po", probabilities, outputs))


def _fixed_mean(distribution: Distribution, function: Callable[[Array], Array], fineness: int) -> Array:
    coarse_panels = len(_FIXED_EDGES) - 1
    positions = np.arange(coarse_panels * fineness + 1) / fineness
    edges = np.interp(positions, np.arange(len(_FIXED_EDGES)), _FIXED_EDGES)
    contributions = _contributions(distribution, function, edges[:-1], edges[1:], _FIXED_ORDER)
    return np.asarray(contributions.sum(axis=0))


def _cover_the_tail(
    distribution: Distribution, function: Callable[[Array], Array], name: str, judged: slice
) -> tuple[Array, Array]:
    """Edges that go on until the last panel adds nothing, and the contributions of their panels."""
    edges = _FIRST_EDGES
    contributions = _contributions(distribution, function, edges[:-1], edges[1:], _ORDER)
    while edges[-1] < _FURTHEST_EDGE:
        sizes = np.abs(contributions[:, judged])
        if not np.isfinite(sizes).all():
            break
        if (sizes[-1] <= TOLERANCE / 10 * sizes.sum(axis=0)).all():
            return edges, contributions
        edges = np.append(edges, _TAIL_GROWTH * edges[-1])
        further = _contributions(distribution, function, edges[-2:-1], edges[-1:], _ORDER)
        contributions = np.vstack([contributions, further])
    problem = "its extreme values make the expected cost infinite; use a distribution with an upper bound"
    raise InputError(problem, name)


def _accurate_mean(
    distribution: Distribution, function: Callable[[Array], Array], name: str, judged: slice
) -> Array:
    """Halve each panel until its halves add up to what the whole gave."""
    edges, wholes = _cover_the_tail(distribution, function, name, judged)
    low = edges[:-1]
    high = edges[1:]
    allowed = TOLERANCE / 4 * np.abs(wholes).sum(axis=0)
    total = np.zeros(wholes.shape[1])
    for _ in range(_MOST_HALVINGS):
        middle = (low + high) / 2
        low = np.concatenate([low, middle])
        high = np.concatenate([middle, high])
        halves = _contributions(distribution, function, low, high, _ORDER)
        gaps = np.abs(halves[: len(middle)] + halves[len(middle) :] - wholes)
        rough = (gaps > allowed)[:, judged].any(axis=1)
        rough_halves = np.tile(rough, 2)
        total += halves[~rough_halves].sum(axis=0)
        if not rough.any():
            return total
        low = low[rough_halves]
        high = high[rough_halves]
        wholes = halves[rough_halves]
        if len(low) >= _MOST_PANELS:
            break
    raise NoFormula("an average that varies this sharply", name)
