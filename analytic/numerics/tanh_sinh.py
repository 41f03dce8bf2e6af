"""Many integrals at once by the tanh-sinh rule (Takahasi and Mori, 1974), splitting panels until accurate.

The rule copes with any steepness at the ends of a panel, so callers cut their ranges at the kinks.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from secondhand.analytic.numerics.panels import Panels
from secondhand.support.arrays import Array
from secondhand.support.progress import tick

BLOCK = 2**16
"""How many numbers one working array should hold."""

_MOST_HALVINGS = 60
_MOST_EVALUATIONS = 4e8
_EVEN_SPLITS = 3  # mild roughness ends with these
_NEAR_THE_END = 1 / 32

Integrand = Callable[[Array, Array, Array], Array]
"""Takes each panel's row, and its nodes' distances from the start and from the end of that row's range.

Gives an array by function, panel and node.
"""


class TanhSinhRule(NamedTuple):
    """Nodes on (0, 1), symmetric about the middle."""

    nodes: Array
    weights: Array
    """Two columns: for the integral, and for its gap to the rule on every other node."""


@lru_cache
def tanh_sinh_rule(step: float, reach: float) -> TanhSinhRule:
    """The rule with nodes `step` apart. They come within 1e-14 of the ends at a `reach` of 3, 1e-275 at 6."""
    each_side = round(reach / step)
    index = np.arange(-each_side, each_side + 1)
    nodes = 1 / (1 + np.exp(-np.pi * np.sinh(index * step)))
    complements = nodes[::-1]
    weights = step * np.pi * np.cosh(index * step) * nodes * complements
    gap_weights = np.where(index % 2, weights, -weights)
    return TanhSinhRule(nodes, np.stack([weights, gap_weights], axis=1))


def integrate_panels(
    integrand: Integrand,
    panels: Panels,
    *,
    owner: Array,
    rule: TanhSinhRule,
    tolerance: float,
    negligible: Callable[[int], Array],
    terms: int = 1,
) -> Array:
    """The integrals of several functions, by function and owner. NaN stands for one that is not accurate.

    Row r counts towards the integrals of `owner[r]`. The rule on every other node, which has about half
    the digits, must agree to the relative `tolerance` or to the absolute error `negligible(halvings)`,
    which is an array by function and owner. `terms` is how many terms the integrand adds up at each node.
    """
    functions, owners = negligible(0).shape
    finished = np.zeros((functions, owners))
    most_panels = 20 * len(panels.row) + 5000
    evaluations = 0
    fractions = np.full(len(panels.row), 0.5)
    for halvings in range(_MOST_HALVINGS):
        evaluations += len(panels.row) * len(rule.nodes) * terms
        if evaluations > _MOST_EVALUATIONS or len(panels.row) > most_panels:
            break
        values, errors = _apply_rule(integrand, panels, rule, functions, terms)
        whose = owner[panels.row]
        estimate = finished + _sum_by_owner(values, whose, owners)

        # Half of an owner's allowance goes by value, and half is shared among its panels still open.
        allowance = tolerance * np.abs(estimate) + negligible(halvings)
        shared = allowance[:, whose] / np.bincount(whose, minlength=owners)[whose]
        # An integral that is not finite passes this test, since halving would not mend it.
        too_large = 2 * errors > tolerance * np.abs(values) + shared
        rough = np.asarray(too_large.any(axis=0))
        if not rough.any():
            return np.where(np.isfinite(estimate), estimate, np.nan)
        finished += _sum_by_owner(values[:, ~rough], whose[~rough], owners)
        panels = panels.take(rough).split(0.5 if halvings < _EVEN_SPLITS else fractions[rough])
        fractions = _next_fractions(fractions[rough], is_first=halvings == 0)
    finished[:, owner[panels.row]] = np.nan
    return np.where(np.isfinite(finished), finished, np.nan)


def _next_fractions(fractions: Array, *, is_first: bool) -> Array:
    """Where to split the parts of panels that were split at these fractions.

    Trouble that stays at an end of the caller's panel may lie many decades deep, so it is closed in on fast.
    """
    at_start = np.where(is_first | (fractions < 0.5), _NEAR_THE_END, 0.5)
    at_end = np.where(is_first | (fractions > 0.5), 1 - _NEAR_THE_END, 0.5)
    return np.concatenate([at_start, at_end])


def _apply_rule(
    integrand: Integrand, panels: Panels, rule: TanhSinhRule, functions: int, terms: int
) -> tuple[Array, Array]:
    """The integrals and their errors, by function and panel."""
    sums = np.empty((functions, len(panels.row), 2))
    panels_at_once = max(1, BLOCK // (len(rule.nodes) * terms))
    for start in range(0, len(panels.row), panels_at_once):
        tick()
        some = slice(start, start + panels_at_once)
        offsets = panels.length[some, None] * rule.nodes
        before = panels.before[some, None] + offsets
        after = panels.after[some, None] + offsets[:, ::-1]
        sums[:, some] = integrand(panels.row[some], before, after) @ rule.weights
    return sums[..., 0] * panels.length, np.abs(sums[..., 1]) * panels.length


def _sum_by_owner(values: Array, whose: Array, owners: int) -> Array:
    """Add up the columns of `values` that have the same owner."""
    functions = len(values)
    slots = whose + owners * np.arange(functions)[:, None]
    sums = np.bincount(slots.ravel(), weights=values.ravel(), minlength=functions * owners)
    return sums.reshape(functions, owners)
