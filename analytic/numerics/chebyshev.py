"""Costly non-negative functions of time, stored as Chebyshev series of their logarithm in log time.

Power laws are straight lines there, so few panels serve and small values keep their digits. For speed, each series
is then cut into slices, on which a polynomial of low degree is as good.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from secondhand.analytic.numerics.accuracy import beyond_accuracy, negligible_probability
from secondhand.support.arrays import Array

_NODES = 16
_ANGLES = np.pi * (np.arange(_NODES) + 0.5) / _NODES
_NORMS = np.append(1, np.full(_NODES - 1, 2))
_VALUES_TO_SERIES = np.cos(np.outer(_ANGLES, np.arange(_NODES))) * _NORMS / _NODES

_SLICES = 64
_SLICE_TERMS = 5  # the first term left out is 64⁵, or 1e9, times smaller than in the panel's own series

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
        panels = _fit_until_accurate(functions, edges)
        self._starts = panels.start
        self._slices_per_log = _SLICES / panels.log_width
        # A series may overshoot in a panel that was kept because all its values are negligible.
        self._ceilings = 2 * panels.peak
        by_slice = np.einsum("tsd,dfp->tfps", _series_to_slices(), panels.series)
        self._coefficients = by_slice.reshape(*by_slice.shape[:2], -1)
        """By falling power, function and slice."""

    def __call__(self, times: Array) -> Array:
        """The value of each function at `times`, along a new first axis."""
        times = np.clip(times, self._first, self._last)
        panel = np.searchsorted(self._starts, times, side="right") - 1
        position = np.log(times / self._starts.take(panel)) * self._slices_per_log.take(panel)
        whole_slices = np.fmin(np.floor(position), _SLICES - 1)
        position -= whole_slices
        place = panel * _SLICES + whole_slices.astype(int)

        logarithms = self._coefficients[0].take(place, axis=1)
        for coefficients in self._coefficients[1:]:
            logarithms *= position
            logarithms += coefficients.take(place, axis=1)
        values = np.minimum(np.exp(logarithms), self._ceilings.take(panel, axis=1))
        return np.where(values > 2 * _ZERO, values, 0.0)


@cache
def _series_to_slices() -> Array:
    """By falling power, slice and degree: each Chebyshev polynomial, in the position from 0 to 1 on a slice."""
    nodes = (1 + chebyshev.chebpts2(_SLICE_TERMS)) / 2  # with both ends, so that the slices join
    in_panel = 2 * (np.arange(_SLICES) + nodes[:, None]) / _SLICES - 1
    values = chebyshev.chebvander(in_panel, _NODES - 1)
    # Without the value at the slice's start, what is fitted is small, and so is its rounding.
    coefficients: Array = np.tensordot(np.linalg.inv(np.vander(nodes)), values - values[0], axes=1)
    coefficients[-1] = values[0]
    return coefficients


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
