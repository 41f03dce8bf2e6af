"""A costly function of one variable for each of many cases, stored as piecewise polynomials."""

from collections.abc import Callable

import numpy as np

from secondhand.analytic.numerics import lobatto
from secondhand.support.arrays import Array

FunctionOfFraction = Callable[[Array, Array], Array]
"""Takes row numbers, which may repeat, and a point of [0, 1] for each. Gives a value for each."""

_MOST_HALVINGS = 4
_LAST_ALLOWANCE = 30  # times the tolerance, on the narrowest panels, where a slight kink may lie
_SLOTS = 2**_MOST_HALVINGS


class Curves:
    """Stands in for `function` on [0, 1]. Where no polynomial fits it, the function itself is called.

    The `tolerance` is relative to the least value on a panel, with the function `beside` added to it.
    """

    def __init__(
        self, function: FunctionOfFraction, count: int, *, beside: FunctionOfFraction, tolerance: float
    ) -> None:
        self._function = function
        self._panel_at = np.full((count, _SLOTS), -1)
        """By case and slot; −1 where there is none."""
        kept = []
        kept_so_far = 0
        rows = np.arange(count)
        starts = np.zeros(count)
        for halvings in range(_MOST_HALVINGS + 1):
            width = 0.5**halvings
            points = starts[:, None] + width * lobatto.FRACTIONS
            at_nodes = (rows.repeat(points.shape[1]), points.ravel())
            values = function(*at_nodes).reshape(points.shape)
            size = np.abs(values + beside(*at_nodes).reshape(points.shape)).min(axis=1)
            allowed = tolerance if halvings < _MOST_HALVINGS else _LAST_ALLOWANCE * tolerance
            fits = lobatto.misfit(values) <= allowed * size
            fits &= np.isfinite(values).all(axis=1)

            slots = (starts[fits, None] * _SLOTS).astype(int) + np.arange(int(width * _SLOTS))
            self._panel_at[rows[fits, None], slots] = kept_so_far + np.arange(len(slots))[:, None]
            kept.append((starts[fits], np.full(len(slots), width), values[fits] @ lobatto.VALUES_TO_SERIES))
            kept_so_far += len(slots)

            worth_halving = ~fits & np.isfinite(values).any(axis=1)
            if not worth_halving.any():
                break
            rows = rows[worth_halving].repeat(2)
            starts = (starts[worth_halving, None] + [0, width / 2]).ravel()
        self._starts, self._widths, self._series = (
            np.concatenate(field) for field in zip(*kept, strict=True)
        )

    def __call__(self, rows: Array, points: Array) -> Array:
        """The value at a point for each of the `rows`."""
        panels = self._panel_at[rows, np.minimum((points * _SLOTS).astype(int), _SLOTS - 1)]
        stored = panels >= 0
        panels = panels[stored]
        terms = lobatto.terms_at((points[stored] - self._starts[panels]) / self._widths[panels])
        values = np.empty(len(rows))
        values[stored] = np.einsum("pt,pt->p", terms, self._series[panels])
        if not stored.all():
            values[~stored] = self._function(rows[~stored], points[~stored])
        return values
