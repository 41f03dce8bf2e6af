"""The span over which events are counted, and the count that comes back."""

from typing import NamedTuple

import numpy as np

from secondhand.support.arrays import Array


class Horizon(NamedTuple):
    """For each row: count to `end`, weighing an event at the fraction x of it by (1 + slope·x)·exp(−decay·x)."""

    end: Array
    slope: float
    decay: Array
    tolerance: Array
    """The relative error allowed."""
    rough: bool = False
    """Within a search, where a poor candidate is not worth a fine grid."""
    averaged: bool = False
    """Whether the rows only go into a mean over buyers, to which those with few events add little."""

    def weights(self, rows: Array, fractions: Array) -> Array:
        """The weight of an event at each of the `fractions`, for each of the `rows`."""
        return np.asarray((1 + self.slope * fractions) * np.exp(-self.decay[rows, None] * fractions))

    def per_time(self) -> tuple[Array, Array]:
        """The slope and the decay for each unit of time, rather than for the whole span."""
        end = np.where(self.end > 0, self.end, 1.0)
        return self.slope / end, self.decay / end


class ExpectedEvents(NamedTuple):
    """The events within a horizon, by row."""

    number: Array
    weighted: Array
    """The same, with each event weighed as the horizon says."""
    error: Array
    """An estimate of the absolute error in `number`."""

    def take(self, rows: Array) -> "ExpectedEvents":
        """These `rows` alone."""
        return ExpectedEvents(self.number[rows], self.weighted[rows], self.error[rows])
