"""Zeros that only fill a chart by age, at the ages that its later shipments have not yet reached."""

import numpy as np

from secondhand.fielddata.records.periods import Labelling, ReturnPeriods, ShipmentPeriods, counted_on
from secondhand.support.arrays import Array
from secondhand.support.errors import InputError

_TOO_MANY_TO_MISS = 5  # where this many returns are expected, none come less than once in 100 times


def padding_in(
    cells: Array, shipped: Array, shipments: ShipmentPeriods | None, periods: ReturnPeriods
) -> Array:
    """Whether each cell is a zero in a period after the last return, where returns would have been expected."""
    nothing = np.zeros(cells.shape, bool)
    if periods.labelling is not Labelling.NUMBER or np.isnan(cells).any() or not cells.any():
        return nothing
    if shipments is None:
        orders = [np.arange(len(cells)), -np.arange(len(cells))]
    elif shipments.labelling is Labelling.MONTH_NAME:
        orders = [np.array(counted_on(shipments.numbers))]
    else:
        orders = [np.array(shipments.numbers)]
    for shipped_in in orders:
        calendar = shipped_in[:, np.newaxis] + np.arange(cells.shape[1])
        last = calendar[cells > 0].max()
        later = calendar > last
        rates = cells.sum(axis=0) / np.maximum(shipped @ ~later, 1)
        if np.outer(shipped, rates)[later].sum() < _TOO_MANY_TO_MISS:
            continue
        fills_the_chart = last == calendar[:, -1].min()
        if not fills_the_chart and cells[calendar == last].sum() < _TOO_MANY_TO_MISS:
            raise InputError("has zeros that may be ages not yet reached; leave those cells empty")
        return np.asarray(later)
    return nothing
