"""For an open decision, the values that a search tries."""

import math
from typing import Any, NamedTuple

import numpy as np

from secondhand.models.decisions import Among, Between, Domain, Setting, fixed
from secondhand.support.errors import InputError

POINTS = 65

_EVERY_ONE = 9  # this many of the lowest whole numbers are all tried
_PER_DOUBLING = 4
_LARGEST_COUNT = 128
_WIDE = 20  # a range whose ends differ by more than this factor is spaced by ratios


class Grid(NamedTuple):
    """Rising values of one decision. The last may be a word for infinity."""

    values: list[Any]
    whole: bool = False
    open_ends: tuple[int, ...] = ()
    """The positions at which the grid stops though the decision could go on."""
    continuous: bool = False
    """Whether the decision may also lie between two of the values."""
    fills_in: bool = False
    """Whether the decision may also be a whole number between two of the values."""

    @property
    def is_bounded(self) -> bool:
        """Whether the decision itself ends where the grid does."""
        return not self.open_ends and not isinstance(self.values[-1], str)


def spaced(low: float, high: float, points: int) -> list[float]:
    """Points from `low` to `high`: evenly spaced, or by ratios if the range is wide."""
    spacing = np.geomspace if 0 < _WIDE * low < high else np.linspace
    values: list[float] = np.unique(spacing(low, high, points)).tolist()
    return values


def whole_numbers(low: float, high: float) -> list[int]:
    """Each of the lowest whole numbers, and then ever fewer."""
    if low < 0:
        return [value + int(low) for value in whole_numbers(0, high - low)]
    thinning_from = low + _EVERY_ONE - 1
    doublings = int(math.log2(max(high / thinning_from, 1)))
    further = np.geomspace(thinning_from, max(high, thinning_from), _PER_DOUBLING * doublings + 2)
    values = [*np.arange(low, low + _EVERY_ONE), *further.round(), high]
    return sorted({int(value) for value in values if value <= high})


def grid_of(decision: Setting, domain: Domain, path: str) -> Grid:
    """The grid that follows from a decision's own bounds, or else from its domain's."""
    if isinstance(decision, Among):
        return Grid(sorted(set(decision.among), key=fixed), domain.integer)
    if isinstance(decision, Between):
        low, high = decision.between
    elif domain.integer and domain.high > _LARGEST_COUNT:
        return _counts_without_bounds(domain)
    elif math.isfinite(domain.high - domain.low):
        low, high = domain.low, domain.high
    else:
        raise InputError("needs bounds to be optimised; write { between = [low, high] }", path)
    values: list[Any] = whole_numbers(low, high) if domain.integer else spaced(low, high, POINTS)
    if domain.positive:
        values = [value for value in values if value > 0]
    return Grid(values, domain.integer, continuous=not domain.integer, fills_in=domain.integer)


def _counts_without_bounds(domain: Domain) -> Grid:
    low = max(domain.low, 1 if domain.positive else 0)
    counts = whole_numbers(low, low + _LARGEST_COUNT)
    if domain.infinite:
        return Grid([*counts, domain.infinite], whole=True, fills_in=True)
    return Grid(counts, whole=True, fills_in=True, open_ends=(len(counts) - 1,))
