"""The mean of a costly function over a distribution, for many cases at once.

Each value may cost a renewal equation, so few are asked for. Each case cuts the range at its own kinks.
`accurate_means` fits a polynomial in the logarithm of the value on each panel, and halves the panels that
need it. `fixed_means` is for searches, which need a smooth objective more than an exact one.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from secondhand.analytic.numerics import lobatto
from secondhand.analytic.numerics.accuracy import TOLERANCE
from secondhand.analytic.numerics.distinct import distinct_rows
from secondhand.analytic.numerics.fixed_rule import fixed_rule
from secondhand.analytic.numerics.stretches import (
    FINE_RULE,
    Stretches,
    values_at,
)
from secondhand.models.distributions import Discrete, Distribution, belongs_to
from secondhand.support.arrays import Array, quiet
from secondhand.support.errors import InputError, NoFormula
from secondhand.support.progress import tick

FunctionOfCases = Callable[[Array, Array, Array], Array]
"""Takes row numbers, which may repeat, a value for each, and a bound on the weight that this value will get.

Gives a row of outputs for each.
"""

# Edges of panels, as cumulative hazards.
_TAIL_EDGES = np.array([1e-13, 1e-3, 7, 12, 18, 25])
_TAIL_GROWTH = 1.4
_FURTHEST_EDGE = 400

_BODY_PANELS = 6
_NEAR_AN_END = 0.05  # of the width of the body, in logarithms
_NARROWEST = 1e-12  # in logarithms; what changes within less is rounding
_MOST_KINKS = 50
_MOST_ROUNDS = 80
_MOST_PANELS = 400  # of one case
_INFINITE = "its extreme values make the expected cost infinite; use a distribution with an upper bound"


class _ValuePanels(NamedTuple):
    """Stretches of cumulative hazard, with the values at their ends."""

    row: Array
    start: Array
    end: Array
    low: Array
    high: Array


class _PanelSums(NamedTuple):
    """By panel and output."""

    mean: Array
    """What the panel adds to the mean."""
    error: Array
    at_high: Array
    """The function at the panel's upper end."""


def average(
    distribution: Distribution, function: Callable[[Array], Array], name: str, judged: slice, panels: int = 0
) -> Array:
    """The mean of `function`, which maps each value to a row of outputs. Errors carry the key `name`.

    The `judged` outputs reach the tolerance. With `panels`, a fixed rule that many times finer than the
    coarsest is used instead.
    """

    def outputs(_: Array, values: Array, __: Array) -> Array:
        return function(values).reshape(len(values), -1)

    no_cuts = np.zeros((1, 0))
    if panels:
        return np.asarray(fixed_means(distribution, outputs, no_cuts, pieces=4 * panels)[0])
    tolerance = np.array([TOLERANCE])
    means = accurate_means(distribution, outputs, no_cuts, tolerance=tolerance, judged=judged, name=name)
    return np.asarray(means[0])


@quiet
def fixed_means(distribution: Distribution, function: FunctionOfCases, cuts: Array, *, pieces: int) -> Array:
    """The means by case and output, by Gauss's rule on so many `pieces` and on those that the `cuts` add.

    `cuts` has a line of values for each case. Those that are out of range, or NaN, are ignored.
    """

    def mean_of_part(part: Distribution) -> Array:
        rows, values, weights = fixed_rule(part, cuts, pieces)
        return _sum_by_row(weights[:, None] * function(rows, values, weights), rows, len(cuts))

    return _over_parts(distribution, function, len(cuts), mean_of_part)


@quiet
def accurate_means(
    distribution: Distribution,
    function: FunctionOfCases,
    cuts: Array,
    *,
    tolerance: Array,
    judged: slice,
    name: str,
    panels: int = _BODY_PANELS,
) -> Array:
    """As `fixed_means`, with the `judged` outputs of each case within its relative `tolerance`.

    The other outputs are taken for bounds on errors, which do not cancel. The body of the distribution starts
    with so many `panels`. Errors carry the key `name`.
    """

    def mean_of_part(part: Distribution) -> Array:
        first = _first_panels(part, cuts, panels)
        return _refine(part, partial(_integrate, part, function, judged), first, tolerance, judged, name)

    return _over_parts(distribution, function, len(cuts), mean_of_part)


def _over_parts(
    distribution: Distribution,
    function: FunctionOfCases,
    count: int,
    mean_of_part: Callable[[Distribution], Array],
) -> Array:
    means = []
    for weight, part in distribution.parts_by_weight():
        tick()
        if belongs_to(part, Discrete):
            values, probabilities = part.atoms()
            rows = np.arange(count).repeat(len(values))
            outputs = function(rows, np.tile(values, count), np.tile(probabilities, count))
            means.append(weight * probabilities @ outputs.reshape(count, len(values), -1))
        else:
            means.append(weight * mean_of_part(part))
    return np.asarray(np.sum(means, axis=0))


def _sum_by_row(terms: Array, rows: Array, count: int) -> Array:
    if count == 1:
        return np.asarray(terms.sum(axis=0, keepdims=True))
    return np.column_stack([np.bincount(rows, column, count) for column in terms.T])


def _first_panels(distribution: Distribution, cuts: Array, body_panels: int) -> _ValuePanels:
    """Panels of equal probability, those of the tails, and those that the cuts add."""
    tails = values_at(distribution, _TAIL_EDGES)
    logs = np.log(tails)
    # The tail of a bounded distribution has no room for panels.
    has_room = np.minimum(logs - logs[0], logs[-1] - logs) > _NEAR_AN_END * (logs[2] - logs[1])
    body = values_at(distribution, -np.log1p(-np.arange(1, body_panels) / body_panels))
    kinks = distribution.kinks if len(distribution.kinks) <= _MOST_KINKS else ()
    common = np.concatenate([tails[[0, -1]], tails[has_room], body, kinks])
    edges = np.hstack([np.tile(common, (len(cuts), 1)), cuts])
    edges = np.sort(np.fmin(np.fmax(edges, tails[0]), tails[-1]), axis=1)

    is_wide = np.diff(edges) > 0
    is_wide[:, 0] |= ~is_wide.any(axis=1)  # the distribution has one value only
    rows, places = np.nonzero(is_wide)
    low = edges[rows, places]
    high = edges[rows, places + 1]
    last = _TAIL_EDGES[-1]
    start = np.where(low > tails[0], np.minimum(distribution.cumulative_hazard(low), last), 0.0)
    end = np.where(high < tails[-1], np.clip(distribution.cumulative_hazard(high), start, last), last)
    return _ValuePanels(rows, start, end, low, high)


def _halved(distribution: Distribution, panels: _ValuePanels) -> _ValuePanels:
    middle = np.sqrt(panels.low) * np.sqrt(panels.high)
    hazard = np.clip(distribution.cumulative_hazard(middle), panels.start, panels.end)
    first_halves = panels._replace(end=hazard, high=middle)
    second_halves = panels._replace(start=hazard, low=middle)
    return _ValuePanels(*_joined(first_halves, second_halves))


def _continued(distribution: Distribution, panels: _ValuePanels) -> _ValuePanels:
    end = _TAIL_GROWTH * panels.end
    high = np.maximum(values_at(distribution, end), panels.high)
    return _ValuePanels(panels.row, panels.end, end, panels.high, high)


def _taken(fields: tuple[Array, ...], chosen: Array) -> list[Array]:
    return [field[chosen] for field in fields]


def _joined(first: Sequence[Array], second: Sequence[Array]) -> list[Array]:
    return [np.concatenate(pair) for pair in zip(first, second, strict=True)]


def _integrate(
    distribution: Distribution, function: FunctionOfCases, judged: slice, panels: _ValuePanels
) -> _PanelSums:
    tick()
    values = panels.low[:, None] ** (1 - lobatto.FRACTIONS) * panels.high[:, None] ** lobatto.FRACTIONS
    values = np.clip(values, panels.low[:, None], panels.high[:, None])
    nodes = values.shape[1]
    outputs = function(panels.row.repeat(nodes), values.ravel(), np.exp(-panels.start).repeat(nodes))
    outputs = outputs.reshape(len(values), nodes, -1).swapaxes(1, 2)

    weights = _weights(distribution, panels)
    sums = outputs @ weights
    mean = (outputs @ np.abs(weights[..., :1]))[..., 0]
    mean[:, judged] = sums[:, judged, 0]
    probability = Stretches(*panels[:3]).probability
    error = probability[:, None] * lobatto.misfit(outputs) + np.abs(sums[..., 1])
    return _PanelSums(mean, error, outputs[..., -1])


def _weights(distribution: Distribution, panels: _ValuePanels) -> Array:
    """By panel and node: the weight that integrates the polynomial, and that weight's own error."""
    distinct, places = distinct_rows(panels.start, panels.high)
    panels = _ValuePanels(*_taken(panels, distinct))
    stretches = Stretches(*panels[:3])
    log_low = np.log(panels.low)[:, None]
    log_width = np.maximum(np.log(panels.high)[:, None] - log_low, _NARROWEST / 100)
    fractions = np.clip((np.log(stretches.fine_values(distribution)) - log_low) / log_width, 0, 1)
    moments = lobatto.terms_at(fractions).swapaxes(1, 2) @ FINE_RULE.weights
    moments[:, 0] = (1, 0)
    weights = lobatto.VALUES_TO_SERIES @ moments * stretches.probability[:, None, None]
    return np.asarray(weights[places])


def _refine(
    distribution: Distribution,
    integrate: Callable[[_ValuePanels], _PanelSums],
    panels: _ValuePanels,
    tolerance: Array,
    judged: slice,
    name: str,
) -> Array:
    """Halve the panels that are rough, and go on into the tail until what lies beyond adds nothing."""
    count = len(tolerance)
    sums = integrate(panels)
    furthest = np.full(count, _TAIL_EDGES[-1])
    for _ in range(_MOST_ROUNDS):
        if not np.isfinite(sums.mean[:, judged]).all() or furthest.max() > _FURTHEST_EDGE:
            raise InputError(_INFINITE, name)
        size = _sum_by_row(np.abs(sums.mean[:, judged]), panels.row, count)
        allowed = (tolerance[:, None] / 2 * size)[panels.row]
        rough = (sums.error[:, judged] > allowed).any(axis=1) & (panels.high > panels.low * (1 + _NARROWEST))
        beyond = np.abs(sums.at_high[:, judged]) * np.exp(-panels.end)[:, None]
        is_last = (panels.end == furthest[panels.row]) & (panels.start < panels.end)
        goes_on = is_last & (beyond > allowed / 50).any(axis=1)
        if not (rough.any() or goes_on.any()):
            return _sum_by_row(sums.mean, panels.row, count)

        halves = _halved(distribution, _ValuePanels(*_taken(panels, rough)))
        further = _continued(distribution, _ValuePanels(*_taken(panels, goes_on)))
        furthest[further.row] = further.end
        new = _ValuePanels(*_joined(halves, further))
        panels = _ValuePanels(*_joined(_taken(panels, ~rough), new))
        if np.bincount(panels.row).max() > _MOST_PANELS:
            break
        sums = _PanelSums(*_joined(_taken(sums, ~rough), integrate(new)))
    raise NoFormula("an average that varies this sharply", name)
