"""Σ count·age^β over many ages, for one shape β after another."""

import math

import numpy as np

from secondhand.fielddata.estimation.likelihood import weighted_sum
from secondhand.support.arrays import Array

_CELLS_PER_UNIT = 512  # of ln age
_TERMS = 5
_STEEPEST = 8  # up to this shape, the terms left out are under 3e-13 of any one power, and mostly cancel
_AGES_PER_CELL = 5  # fewer do not repay the grouping


class PowerSum:
    """The sum, with each age taken relative to `unit`, which is the oldest, so that no power overflows.

    Many ages are first grouped in narrow cells of ln age. Within a cell, a power is a short Taylor series in β,
    so each further shape costs a pass over the cells and not over the ages.
    """

    def __init__(self, ages: Array, counts: Array, *, unit: float) -> None:
        positive = ages > 0
        if not positive.all():
            ages = ages[positive]
            counts = counts[positive]
        self._logs = np.log(ages)
        self._logs -= math.log(unit)
        self._counts = counts
        self._series: tuple[Array, Array] | None = None
        if len(ages) and len(ages) > _AGES_PER_CELL * _CELLS_PER_UNIT * (1 - self._logs.min()):
            self._series = self._grouped()

    def at(self, shape: float) -> float:
        """The sum for this shape."""
        if self._series is None or shape > _STEEPEST:
            powers = self._logs * shape
            return weighted_sum(self._counts, np.exp(powers, out=powers))
        centres, coefficients = self._series
        by_term = np.einsum("ij,j", coefficients, np.exp(shape * centres))
        return float(by_term @ shape ** np.arange(_TERMS))

    def _grouped(self) -> tuple[Array, Array]:
        """The centres of the cells, and for each term Σ count·offset^term / term! in each cell."""
        offsets = self._logs * -_CELLS_PER_UNIT
        nearest = np.rint(offsets)
        offsets -= nearest
        cells = nearest.astype(np.intp)
        weights = self._counts.astype(float)
        coefficients = [np.bincount(cells, weights)]
        for term in range(1, _TERMS):
            weights *= offsets
            coefficients.append(
                np.bincount(cells, weights) / ((-_CELLS_PER_UNIT) ** term * math.factorial(term))
            )
        used = np.flatnonzero(coefficients[0])
        return used / -_CELLS_PER_UNIT, np.array(coefficients).take(used, axis=1)
