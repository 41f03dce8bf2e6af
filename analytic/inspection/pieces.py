"""The pieces within which the cost rate is continuous.

The rate jumps where an inspection crosses the replacement age, and is continuous while the number
that fall due stays the same. Each such piece is mapped onto the unit square, in log interval and log
age, so that the jumps and the ends of the user's ranges become its sides.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from secondhand.analytic.inspection.timetable import PolicyArrays
from secondhand.support.arrays import Array, Values

_ON_THE_SIDE = 1e-12  # a coordinate this near to 0 or 1 means the very end of its range


class Piece(NamedTuple):
    """The policies under which `due` inspections fall due."""

    due: float
    least_interval: float
    most_interval: float
    least_age: float
    most_age: float
    least_multiple: float
    """The replacement age is at least this many intervals."""
    most_multiple: float
    """The replacement age is at most this many intervals."""


class PieceArrays(NamedTuple):
    """The fields of `Piece`, for many side by side."""

    due: Array
    least_interval: Array
    most_interval: Array
    least_age: Array
    most_age: Array
    least_multiple: Array
    most_multiple: Array

    @classmethod
    def of(cls, pieces: Sequence[Piece]) -> "PieceArrays":
        """These pieces, in their order."""
        return cls(*np.array(pieces, dtype=float).T)

    def take(self, chosen: Array) -> "PieceArrays":
        """The chosen pieces."""
        return PieceArrays(*(field[chosen] for field in self))

    def policies_at(self, points: Array) -> PolicyArrays:
        """The policy at one point of the unit square in each piece."""
        along_interval, along_age = np.where(points < _ON_THE_SIDE, 0.0, points).T
        interval = _time_at(along_interval, self.least_interval, self.most_interval)
        youngest, oldest = age_range(self, interval)
        return PolicyArrays(interval, self.due, _time_at(along_age, youngest, oldest))


def age_range(piece: Piece | PieceArrays, interval: Array) -> tuple[Array, Array]:
    """The least and the greatest replacement age that the piece allows at each interval."""
    youngest = np.fmax(piece.least_age, piece.least_multiple * interval)
    youngest = np.minimum(youngest, piece.most_age)
    oldest = np.fmin(piece.most_age, piece.most_multiple * interval)
    return youngest, np.maximum(oldest, youngest)


def coordinate_of(time: Array, low: Values, high: Values) -> Array:
    """How far `time` lies from `low` to `high` in log time, from 0 to 1. It is 0 if they are equal."""
    coordinate = np.log(time / low) / np.log(high / low)
    return np.where(low < high, coordinate.clip(0, 1), 0.0)


def _time_at(coordinate: Array, low: Array, high: Array) -> Array:
    """The inverse of `coordinate_of`, exact at both ends."""
    is_below_high = (coordinate < 1 - _ON_THE_SIDE) & (low < high)
    return np.where(is_below_high, low * (high / low) ** coordinate, high)
