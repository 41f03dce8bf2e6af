"""Finding the rows of a batch that repeat, so that costly work is done once for each."""

from typing import NamedTuple

import numpy as np

from secondhand.support.arrays import Array


class DistinctRows(NamedTuple):
    """Which rows to work out, and how to spread their results over all."""

    rows: Array
    """The first row with each set of values."""
    places: Array
    """For every row, the place in `rows` of the one that is like it."""


def distinct_rows(*columns: Array) -> DistinctRows:
    """The rows that differ in any of the `columns`."""
    if len(columns[0]) == 1:
        return DistinctRows(np.zeros(1, int), np.zeros(1, int))
    table = np.ascontiguousarray(np.column_stack(columns))
    # Rows compare much faster as strings of bytes than through `np.unique(axis=0)`.
    bytes_per_row = table.itemsize * table.shape[1]
    keys = table.view(f"V{bytes_per_row}").ravel()
    _, rows, places = np.unique(keys, return_index=True, return_inverse=True)
    return DistinctRows(rows, places)
