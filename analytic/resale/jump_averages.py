"""The mean of a cheap function that may jump anywhere, over the random ages of resale cases.

With H the cumulative hazard, the mean is ∫ function(age at H)·exp(−H) dH. Gauss's rule is blind to a jump
near the end of a panel, so the nodes here include both ends. A panel is halved until a polynomial fits it,
or until it is too narrow to matter. Each case has its own panels, as its jumps may lie elsewhere.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from secondhand.analytic.resale.cases import Cases
from secondhand.models.distributions import Discrete, Distribution, belongs_to
from secondhand.support.arrays import Array, quiet
from secondhand.support.errors import InputError, NoFormula

_DEGREE = 8
_NODES = (1 + chebyshev.chebpts2(_DEGREE + 1)) / 2
_VALUES_TO_SERIES = np.linalg.inv(chebyshev.chebvander(2 * _NODES - 1, _DEGREE)).T
_WEIGHTS = _VALUES_TO_SERIES[:, ::2] @ (1 / (1 - np.arange(0, _DEGREE + 1, 2) ** 2))

# Edges of panels, as cumulative hazards. Between the two tails lie panels of equal probability.
_YOUNG_EDGES = (1e-14, 1e-9, 1e-6, 1e-4, 2e-3)
_OLD_EDGES = (6, 8, 11, 15, 20, 25, 30)
_EVEN_PANELS = 128
_EVEN_PANELS_IN_A_SEARCH = 12
_TAIL_GROWTH = 1.4
_FURTHEST_EDGE = 400

_PANEL_ERROR = 0.01  # as a fraction of the tolerance
_MOST_HALVINGS = 50
_MOST_PANELS = 2**15  # of one case
_PANELS_AT_ONCE = 2**13

_AtAges = Callable[[Array, Array], Array]
"""Takes row numbers, which may repeat, and an age for each. Gives a value for each."""


class _HazardPanels(NamedTuple):
    """Stretches of the cumulative hazard, each for one case."""

    row: Array
    low: Array
    high: Array

    def take(self, chosen: Array | slice) -> "_HazardPanels":
        return _HazardPanels(self.row[chosen], self.low[chosen], self.high[chosen])

    def halved(self) -> "_HazardPanels":
        middle = (self.low + self.high) / 2
        return _HazardPanels(np.tile(self.row, 2), np.append(self.low, middle), np.append(middle, self.high))


@quiet
def average_across_jumps(
    inputs: Mapping[str, Distribution], function: Callable[[Cases], Array], cases: Cases
) -> Array:
    """The mean of `function` for each case, over independent `inputs`, which are given by path."""
    if not inputs:
        return np.broadcast_to(function(cases), cases.count).copy()
    other_inputs = dict(inputs)
    path = next(iter(inputs))
    distribution = other_inputs.pop(path)

    def at_ages(some: Cases, rows: Array, ages: Array) -> Array:
        return average_across_jumps(other_inputs, function, some.take(rows).with_values({path: ages}))

    edges = _first_edges(cases)
    rows_at_once = _PANELS_AT_ONCE // len(edges)
    means = np.zeros(cases.count)
    for start in range(0, cases.count, rows_at_once):
        rows = np.arange(start, min(start + rows_at_once, cases.count))
        some = cases.take(rows)
        for weight, part in distribution.parts_by_weight():
            means[rows] += weight * _mean(part, partial(at_ages, some), edges, some.tolerance, path)
    return means


def _first_edges(cases: Cases) -> Array:
    panels = _EVEN_PANELS_IN_A_SEARCH if cases.searching else _EVEN_PANELS
    even = -np.log1p(-np.arange(1, panels) / panels)
    return np.concatenate([_YOUNG_EDGES, even, _OLD_EDGES])


def _mean(distribution: Distribution, function: _AtAges, edges: Array, tolerance: Array, path: str) -> Array:
    count = len(tolerance)
    rows = np.arange(count)
    if belongs_to(distribution, Discrete):
        ages, probabilities = distribution.atoms()
        values = function(rows.repeat(len(ages)), np.tile(ages, count))
        return np.asarray(values.reshape(count, len(ages)) @ probabilities)

    panels = _HazardPanels(rows.repeat(len(edges) - 1), np.tile(edges[:-1], count), np.tile(edges[1:], count))
    total = _integrate(distribution, function, panels, tolerance, np.zeros(count), path)
    edge = edges[-1]
    while edge < _FURTHEST_EDGE:
        oldest = np.full(count, distribution.age_at(edge))
        if (function(rows, oldest) * np.exp(-edge) <= _PANEL_ERROR * tolerance * total).all():
            return total
        further = _HazardPanels(rows, np.full(count, edge), np.full(count, _TAIL_GROWTH * edge))
        total = _integrate(distribution, function, further, tolerance, total, path)
        edge *= _TAIL_GROWTH
    problem = "its extreme values make the expected price infinite; use a distribution with an upper bound"
    raise InputError(problem, path)


def _integrate(
    distribution: Distribution,
    function: _AtAges,
    panels: _HazardPanels,
    tolerance: Array,
    so_far: Array,
    path: str,
) -> Array:
    """What each case has `so_far`, with its integral over the panels added."""
    count = len(so_far)
    for _ in range(_MOST_HALVINGS):
        starts = range(0, len(panels.row), _PANELS_AT_ONCE)
        batches = [panels.take(slice(start, start + _PANELS_AT_ONCE)) for start in starts]
        values, errors = np.hstack([_apply_rule(distribution, function, batch) for batch in batches])
        estimate = so_far + np.bincount(panels.row, values, count)
        rough = errors > (_PANEL_ERROR * tolerance * estimate)[panels.row]
        if not rough.any():
            return np.asarray(estimate)
        so_far = so_far + np.bincount(panels.row[~rough], values[~rough], count)
        panels = panels.take(rough).halved()
        if np.bincount(panels.row).max() > _MOST_PANELS:
            break
    raise NoFormula("a price that varies this sharply with the age", path)


def _apply_rule(distribution: Distribution, function: _AtAges, panels: _HazardPanels) -> Array:
    """Two rows: each panel's integral, and an estimate of its error."""
    widths = panels.high - panels.low
    # Cases share most of their panels, and an inverse may be slow.
    _, distinct, places = np.unique(panels.low, return_index=True, return_inverse=True)
    hazards = panels.low[distinct, None] + widths[distinct, None] * _NODES
    ages = distribution.age_at(hazards)[places]
    values = function(panels.row.repeat(len(_NODES)), ages.ravel()).reshape(ages.shape)
    values = values * np.exp(-hazards)[places]
    misfit = np.abs(values @ _VALUES_TO_SERIES[:, -2:]).sum(axis=1)
    return np.asarray(widths * np.array([values @ _WEIGHTS, misfit]))
