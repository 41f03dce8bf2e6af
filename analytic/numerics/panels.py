"""Ranges of integration, cut into panels.

A point is known by its distances from both ends of its range. Either may be 1e-100 of the range, as
a density that is infinite at 0 demands, and neither is found by subtracting the other.
"""

from typing import NamedTuple

import numpy as np

from secondhand.support.arrays import Array


class Panels(NamedTuple):
    """Pieces of many ranges, an entry for each piece."""

    row: Array
    """The number of the range that the panel belongs to."""
    before: Array
    """How much of that range lies before the panel."""
    length: Array
    after: Array
    """How much of that range lies after the panel."""

    def take(self, chosen: Array) -> "Panels":
        """The chosen panels."""
        return Panels(self.row[chosen], self.before[chosen], self.length[chosen], self.after[chosen])

    def split(self, fractions: Array | float) -> "Panels":
        """The first parts of all the panels, which are these fractions of them, then their second parts."""
        first = self.length * fractions
        second = self.length * (1 - fractions)
        return Panels(
            row=np.concatenate([self.row, self.row]),
            before=np.concatenate([self.before, self.before + first]),
            length=np.concatenate([first, second]),
            after=np.concatenate([self.after + second, self.after]),
        )


def cut_into_panels(widths: Array, before: Array, after: Array) -> Panels:
    """Cut each range at a row of points, given by their distances from its start and from its end.

    Points that are outside the range, or NaN, are ignored.
    """
    rows = np.arange(len(widths))
    zeros = np.zeros(len(widths))
    inside = (before > 0) & (after > 0)
    if not inside.any():
        return Panels(rows, zeros, widths, zeros)

    # The edges of the panels are the starts of the ranges, the cuts, and the ends of the ranges.
    rows_of_cuts, _ = np.nonzero(inside)
    row = np.concatenate([rows, rows_of_cuts, rows])
    before = np.concatenate([zeros, before[inside], widths])
    after = np.concatenate([widths, after[inside], zeros])
    order = np.lexsort((before / after, row))
    row = row[order]
    before = before[order]
    after = after[order]

    # A length keeps its digits if it is measured from the nearer end.
    nearer_the_start = before[1:] < after[:-1]
    length = np.where(nearer_the_start, before[1:] - before[:-1], after[:-1] - after[1:])
    between_edges = Panels(row[1:], before[:-1], length, after[1:])
    within_one_range = row[1:] == row[:-1]
    return between_edges.take(within_one_range & (length > 0))
