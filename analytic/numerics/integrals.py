"""Integrals over time from 0, one for each row of a batch."""

from collections.abc import Callable, Sequence

import numpy as np

from secondhand.analytic.numerics.accuracy import TOLERANCE
from secondhand.analytic.numerics.averages import average
from secondhand.analytic.numerics.gauss_rules import crowded_gauss, gauss
from secondhand.analytic.numerics.panels import Panels, cut_into_panels
from secondhand.analytic.numerics.tanh_sinh import BLOCK, integrate_panels, tanh_sinh_rule
from secondhand.support.arrays import Array, Values, quiet

__all__ = ["TOLERANCE", "average", "crowded_gauss", "gauss", "integrate", "stieltjes"]

FunctionOfTime = Callable[[Array, Array], Array]
"""Takes row numbers, which may repeat, and a line of times for each. Gives a value at each time."""

_STEP = 1 / 8
_REACH = 3.25
_RELATIVE_ERROR = TOLERANCE / 10
_NEGLIGIBLE_HEIGHT = 1e-14
_HALVINGS_BEFORE_BLAMING_NOISE = 3
_ROUNDING = 1e-14  # of a difference between two cumulative hazards
_TINY = 1e-300


@quiet
def integrate(
    function: FunctionOfTime,
    end: Array,
    kinks: Sequence[Array] = (),
    rough: bool = False,
    *,
    noise: Values = 0.0,
) -> Array:
    """∫ function from 0 to `end` for each row, or NaN where that cannot be found accurately.

    Each of the `kinks` holds a time for each row, at which the function may bend or jump. An absolute
    error of `noise` is accepted where a few halvings do not achieve relative accuracy. `rough` takes a
    short fixed rule, good to about five digits, for use within a search.
    """
    cuts = np.reshape(kinks, (len(kinks), len(end))).T
    panels = cut_into_panels(end, cuts, end[:, None] - cuts)
    panels = panels.take(panels.length > 0)
    if rough:
        return _integrate_roughly(function, panels, len(end))

    def absolute_error(halvings: int) -> Array:
        error = _NEGLIGIBLE_HEIGHT * end[None]
        if halvings >= _HALVINGS_BEFORE_BLAMING_NOISE:
            error = error + noise
        return error

    (integrals,) = integrate_panels(
        lambda rows, times, _: function(rows, times)[None],
        panels,
        owner=np.arange(len(end)),
        rule=tanh_sinh_rule(_STEP, _REACH),
        tolerance=_RELATIVE_ERROR,
        negligible=absolute_error,
    )
    return np.asarray(integrals)


def _integrate_roughly(function: FunctionOfTime, panels: Panels, rows: int) -> Array:
    nodes, weights = crowded_gauss(10, 2)
    means = np.empty(len(panels.row))
    panels_at_once = BLOCK // len(nodes)
    for start in range(0, len(means), panels_at_once):
        some = slice(start, start + panels_at_once)
        times = panels.before[some, None] + panels.length[some, None] * nodes
        means[some] = function(panels.row[some], times) @ weights
    return np.bincount(panels.row, weights=means * panels.length, minlength=rows).astype(float)


@quiet
def stieltjes(
    cumulative: FunctionOfTime,
    end: Array,
    weight: tuple[Values, Values, Values],
    kinks: Sequence[Array] = (),
    rough: bool = False,
) -> tuple[Array, Array]:
    """G(end) and ∫ w dG from 0 to `end`, where G is `cumulative` and G(0) = 0.

    G is a probability or an expected count. `weight` is (height, slope, decay), for
    w(t) = (height + slope·t)·exp(−decay·t).
    """
    height, slope, decay = (np.broadcast_to(item, end.shape) for item in weight)
    at_end = cumulative(np.arange(len(end)), end[:, None])[:, 0]
    if not slope.any() and not decay.any():
        return at_end, height * at_end

    # By parts, ∫ w dG = w(end)·G(end) − ∫ G dw, since G is bounded where its density need not be.
    boundary_term = (height + slope * end) * np.exp(-decay * end) * at_end
    # The integrand is scaled to a size of 1, so that what counts as negligible has no unit.
    steepness = np.abs(slope) + np.abs(height) * decay
    size = np.maximum(at_end * steepness, _TINY)

    def integrand(rows: Array, times: Array) -> Array:
        line = height[rows, None] + slope[rows, None] * times
        rate = decay[rows, None]
        fall_of_weight = (rate * line - slope[rows, None]) * np.exp(-rate * times)
        return np.asarray(cumulative(rows, times) * fall_of_weight / size[rows, None])

    # Where G is tiny it is mostly rounding, which no rule can integrate to a relative tolerance.
    noise = _ROUNDING * steepness * end / size
    integral = integrate(integrand, end, kinks, rough, noise=noise)
    return at_end, boundary_term + size * integral
