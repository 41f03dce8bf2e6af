"""Costly non-negative functions of time, stored as Chebyshev series of their logarithm in log time.

Power laws are straight lines there, so few panels serve and small values keep their digits.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from secondhand.analytic.numerics.accuracy import beyond_accuracy, negligible_probability
from secondhand.support.arrays import Array

_NODES = 16
_ANGLES = np.pi * (np.arange(_NODES) + 0.5) / _NODES
_NORMS = np.append(1, np.full(_NODES - 1, 2))
_VALUES_TO_SERIES = np.cos(np.outer(_ANGLES, np.arange(_NODES))) * _NORMS / _NODES

_TOLERANCE = 3e-9
_ZERO = 1e-60  # added to every value, so that 0 has a logarithm
_MOST_HALVINGS = 60
_MOST_PANELS = 3000


class _FittedPanels(NamedTuple):
    """Each field runs over the panels along its last axis."""

    start: Array
    log_width: Array
    series: Array
    """By degree, function and panel."""
    peak: Array
    """The greatest value met, by function and panel."""

    def take(self, chosen: Array) -> "_FittedPanels":
        """The panels with these numbers."""
        return _FittedPanels(*(field.take(chosen, axis=-1) for field in self))


class ChebyshevInterpolant:
    """Functions of size 1 at most, from the first of `edges` to the last, and constant outside.

    `functions` maps times to an array by function and time. It may have kinks at the edges.
    """

    def __init__(self, functions: Callable[[Array], Array], edges: Array) -> None:
        self._first = edges[0]
        self._last = edges[-1]
        self._panels = _fit_until_accurate(functions, edges)

    def __call__(self, times: Array) -> Array:
        """The value of each function at `times`, along a new first axis."""
        panels = self._panels
        times = np.clip(times, self._first, self._last)
        panel = np.searchsorted(panels.start, times, side="right") - 1
        position = 2 * np.log(times / panels.start[panel]) / panels.log_width[panel] - 1
        values = np.exp(_sum_series(panels.series, panel, position))
        # A series may overshoot in a panel that was kept because all its values are negligible.
        values = np.minimum(values, 2 * panels.peak.take(panel, axis=1))
        return np.where(values > 2 * _ZERO, values, 0.0)


def _sum_series(series: Array, panel: Array, position: Array) -> Array:
    """Clenshaw's recurrence, at positions from −1 to 1 within their panels."""
    twice_position = 2 * position
    last = series[-1].take(panel, axis=1)
    before_last = np.zeros(())
    for coefficients in series[-2:0:-1]:
        term = coefficients.take(panel, axis=1)
        term += twice_position * last
        term -= before_last
        before_last = last
        last = term
    return np.asarray(series[0].take(panel, axis=1) + position * last - before_last)


def _fit(
    functions: Callable[[Array], Array], low: Array, high: Array, negligible: float
) -> tuple[_FittedPanels, Array]:
    """The series on each panel, and whether they are accurate."""
    log_width = np.log(high / low)
    times = low[:, None] * np.exp(log_width[:, None] * (1 + np.cos(_ANGLES)) / 2)
    values = functions(times.ravel()).reshape(-1, *times.shape) + _ZERO
    series = np.log(values) @ _VALUES_TO_SERIES
    peak = values.max(axis=2)

    relative_error = np.abs(series[..., -2:]).sum(axis=2)
    absolute_error = peak * np.expm1(relative_error)
    # Times are rounded, so no panel resolves more than its change over a few last digits.
    rounding = 2e-15 * np.ptp(values, axis=2) / log_width
    slack = negligible + np.minimum(rounding, 1e-9)
    accurate = (relative_error < _TOLERANCE) | (absolute_error < slack) | (peak < slack)
    return _FittedPanels(low, log_width, series.transpose(2, 0, 1), peak), accurate.all(axis=0)


def _fit_until_accurate(functions: Callable[[Array], Array], edges: Array) -> _FittedPanels:
    """Accurate panels in order of time, found by halving in log time."""
    low = edges[:-1]
    high = edges[1:]
    kept = []
    for halvings in range(_MOST_HALVINGS):
        panels, accurate = _fit(functions, low, high, negligible_probability(halvings))
        kept.append(panels.take(np.flatnonzero(accurate)))
        if accurate.all():
            joined = _FittedPanels(*(np.concatenate(field, axis=-1) for field in zip(*kept, strict=True)))
            return joined.take(np.argsort(joined.start))
        rough = ~accurate
        middle = low[rough] * np.exp(panels.log_width[rough] / 2)
        low = np.concatenate([low[rough], middle])
        high = np.concatenate([middle, high[rough]])
        if len(low) > _MOST_PANELS:
            break
    raise beyond_accuracy()
