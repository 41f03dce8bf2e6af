"""Costly non-negative functions of time, stored as Chebyshev series of their logarithm in log time.

Power laws are straight lines there, so few panels serve and small values keep their digits.
"""

from collections.abc import Callable

import numpy as np

from secondhand.analytic.numerics.quadrature import beyond_accuracy, negligible
from secondhand.support.arrays import Array

_NODES = 16
_ANGLES = np.pi * (np.arange(_NODES) + 0.5) / _NODES
_TO_SERIES = np.cos(np.outer(_ANGLES, np.arange(_NODES))) * np.r_[1, np.full(_NODES - 1, 2)] / _NODES
_TOLERANCE = 3e-9
_ZERO = 1e-60
_ROUNDS, _MOST_PANELS = 60, 3000


class Table:
    """Functions of size 1 at most, from the first of `edges` to the last, and constant outside."""

    def __init__(self, functions: Callable[[Array], Array], edges: Array) -> None:
        self._first, self._last = edges[0], edges[-1]
        low, high, done = edges[:-1], edges[1:], []
        for attempt in range(_ROUNDS):
            span = np.log(high / low)
            times = low[:, None] * np.exp(span[:, None] * (1 + np.cos(_ANGLES)) / 2)
            values = functions(times.ravel()).reshape(-1, *times.shape) + _ZERO
            series, peak = np.log(values) @ _TO_SERIES, values.max(axis=2)
            error = np.abs(series[..., -2:]).sum(axis=2)
            # Times are rounded, so no panel resolves more than its change over a few last digits.
            rounding = 2e-15 * np.ptp(values, axis=2) / span
            slack = negligible(attempt) + np.minimum(rounding, 1e-9)
            fine = ((error < _TOLERANCE) | (peak * np.expm1(error) < slack) | (peak < slack)).all(axis=0)
            done.append((low[fine], span[fine], series[:, fine], peak[:, fine]))
            if fine.all():
                break
            middle = (low * np.exp(span / 2))[~fine]
            low, high = np.concatenate([low[~fine], middle]), np.concatenate([middle, high[~fine]])
            if len(low) > _MOST_PANELS or attempt == _ROUNDS - 1:
                raise beyond_accuracy()
        lows, spans, all_series, peaks = zip(*done, strict=True)
        order = np.argsort(np.concatenate(lows))
        self._lows, self._spans = np.concatenate(lows)[order], np.concatenate(spans)[order]
        self._series = np.concatenate(all_series, axis=1)[:, order].transpose(2, 0, 1).copy()
        self._ceilings = 2 * np.concatenate(peaks, axis=1)[:, order]

    def __call__(self, times: Array) -> Array:
        times = np.clip(times, self._first, self._last)
        panel = np.searchsorted(self._lows, times, side="right") - 1
        twice = 4 * np.log(times / self._lows[panel]) / self._spans[panel] - 2
        last, before_last = self._series[-1].take(panel, axis=1), np.zeros(())
        for coefficients in self._series[-2:0:-1]:  # Clenshaw's recurrence
            term = coefficients.take(panel, axis=1)
            term += twice * last
            term -= before_last
            last, before_last = term, last
        logs = self._series[0].take(panel, axis=1) + twice / 2 * last - before_last
        # A series may overshoot in a panel that was kept because all its values are negligible.
        values = np.minimum(np.exp(logs), self._ceilings.take(panel, axis=1))
        return np.where(values > 2 * _ZERO, values, 0.0)
