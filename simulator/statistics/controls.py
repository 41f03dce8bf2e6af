"""Control variates and likelihood ratios, applied to the columns of one chunk.

Each half of the chunk is corrected with coefficients that were fitted to the other half. So the means stay
unbiased, and the variance that is left is an honest one, however many controls there are.
"""

from collections.abc import Collection

import numpy as np

from secondhand.interface.engine import Columns
from secondhand.interface.rare_events import WEIGHT, is_control
from secondhand.support.arrays import Array

_RUNS_PER_CONTROL = 40
"""Fitting a coefficient adds to the variance about two runs' worth."""

_MOST_CONTROLS = 64
_FEWEST_EVENTS = 20
"""A control that has seen fewer events lies to one side of its mean, and would shift all the others."""


def _halves(size: int) -> tuple[tuple[slice, slice], ...]:
    """Each half of the lanes, with the other half."""
    first = slice(0, size // 2)
    second = slice(size // 2, size)
    return (first, second), (second, first)


def _weighted(values: Array, weights: Array) -> Array:
    """Rows of values times the likelihood ratios. Only the distance from a usual value is weighted."""
    weighted = np.empty_like(values)
    for own, other in _halves(len(weights)):
        usual = values[:, other] @ weights[other] / weights[other].sum()
        weighted[:, own] = usual[:, None] + (values[:, own] - usual[:, None]) * weights[own]
    return weighted


def _coefficients(values: Array, controls: Array, most: int) -> Array:
    """The least-squares coefficient of each row of values on each control; 0 for the controls that are not used."""
    centred = controls - controls.mean(axis=1, keepdims=True)
    events = np.einsum("ij,ij->i", centred, centred)
    used = np.flatnonzero(events >= _FEWEST_EVENTS)[:most]
    centred = centred[used]
    # Two controls that have seen many events may still differ by just a rare one.
    events_along, directions = np.linalg.eigh(centred @ centred.T)
    sound = events_along >= _FEWEST_EVENTS
    inverse = directions[:, sound] / events_along[sound] @ directions[:, sound].T
    coefficients = np.zeros((len(values), len(controls)))
    coefficients[:, used] = (values - values[:, :1]) @ centred.T @ inverse
    return coefficients


def _corrected(values: Array, controls: Array) -> Array:
    size = controls.shape[1]
    most = min(size // _RUNS_PER_CONTROL, _MOST_CONTROLS)
    corrections = [
        (own, _coefficients(values[:, other], controls[:, other], most) @ controls[:, own])
        for own, other in _halves(size)
    ]
    for own, correction in corrections:
        values[:, own] -= correction
    return values


def with_controls_applied(columns: Columns, *, wanted: Collection[str] | None = None) -> Columns:
    """Columns with the same expected values and less variance, and without the controls and the weight.

    If only some columns are `wanted`, the other arrays are dropped. Where controls abound, the first ones are used.
    """
    arrays = [name for name, values in columns.items() if np.ndim(values) and name != WEIGHT]
    controls = [name for name in arrays if is_control(name)]
    names = [name for name in arrays if not is_control(name) and (wanted is None or name in wanted)]
    numbers = {name: value for name, value in columns.items() if not np.ndim(value)}
    if not names or not (controls or WEIGHT in columns):
        return {name: values for name, values in columns.items() if name in names or name in numbers}
    values = np.array([columns[name] for name in names], float)
    size = values.shape[1]
    if not np.isfinite(values).all():  # the summary refuses them, with the cause
        return numbers | dict(zip(names, values, strict=True))
    rows = [columns[name] for name in controls]
    if WEIGHT in columns:
        values = _weighted(values, np.asarray(columns[WEIGHT]))
        rows = [row * columns[WEIGHT] for row in rows]
    if rows and size >= _RUNS_PER_CONTROL:
        values = _corrected(values, np.array(rows, float))
    corrected = numbers | dict(zip(names, values, strict=True))
    return {name: corrected[name] for name in columns if name in corrected}
