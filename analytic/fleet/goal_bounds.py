"""Lower bounds on a goal within one region of calendars, and where to start a search for it."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from secondhand.analytic.fleet.goal_tables import CalendarTerms, Mode
from secondhand.support.arrays import Array

_SCAN_ERROR = 1e-4  # of the tables, and of their grids of degrees and shares

# Multipliers are in shares of the goal, per share of a limit's bound.
_WIDEST = 1e3
_PROHIBITIVE = 1e6
_MULTIPLIERS = 1200  # for each number of limits that bind
_MOST_STEPS = 96
_MOST_BINDING = 3

Picks = tuple[int, ...]
"""The mode of each of the first few items. The others are still free."""


def multipliers_for(table: CalendarTerms) -> Array:
    """A column for each Lagrangian: the weights of the goal and of each excess. Up to three limits bind in one."""
    limits = table.machine.shape[-1] - 1
    size = _size_of_goal(table)
    blocks = [np.eye(1 + limits, 1)]
    for binding in range(1, min(limits, _MOST_BINDING) + 1):
        subsets = list(combinations(range(1, limits + 1), binding))
        steps = min(int((_MULTIPLIERS / len(subsets)) ** (1 / binding)), _MOST_STEPS)
        weights = size * np.append(np.geomspace(1 / _WIDEST, _WIDEST, steps), _PROHIBITIVE)
        for subset in subsets:
            block = np.zeros((1 + limits, len(weights) ** binding))
            block[0] = 1
            block[list(subset)] = np.array(list(product(weights, repeat=binding))).T
            blocks.append(block)
    return np.hstack(blocks)


def _size_of_goal(table: CalendarTerms) -> float:
    """The sizes of its terms together, since they may cancel."""
    by_item = [np.abs(np.concatenate(item, axis=1)[0, :, 0]).max() for item in table.items]
    return float(sum(filter(math.isfinite, [abs(table.machine[0, 0, 0]), *by_item]))) or 1.0


class Start(NamedTuple):
    """A policy of the tables."""

    calendar: int
    values: list[float]
    """For each item, that of its mode's decision."""


class RegionBounds:
    """For one number of `customers`, over a grid of calendars of this `shape`."""

    def __init__(
        self,
        tables: Sequence[CalendarTerms],
        shape: tuple[int, int],
        customers: int,
        modes: Sequence[Sequence[Mode]],
        multipliers: Array,
    ) -> None:
        row = customers - 1
        self._shape = shape
        self._modes = modes
        self._multipliers = multipliers
        self._machine = np.array([table.machine[row, 0] for table in tables])
        self._setup = np.array([table.setup[row, 0] for table in tables])
        self._terms = [
            [np.array([table.items[item][mode][row] for table in tables]) for mode in range(len(own))]
            for item, own in enumerate(modes)
        ]
        """By item and mode, then by calendar, value and what it adds to."""

    def _least_by_mode(self) -> list[Array]:
        """For each item, its least term by mode, calendar and Lagrangian."""
        return [np.array([(terms @ self._multipliers).min(axis=1) for terms in own]) for own in self._terms]

    @cached_property
    def _kept(self) -> list[Array]:
        return self._least_by_mode()

    def lower_bound(self, picks: Picks) -> float:
        """What no policy with these modes is taken to beat within the limits. It is huge if none meets them."""
        total = self._machine @ self._multipliers
        # Most regions are never branched on, and keep nothing.
        for item, least in enumerate(self._kept if picks else self._least_by_mode()):
            total = total + (least[picks[item]] if item < len(picks) else least.min(axis=0))
        setup = self._setup @ self._multipliers
        total += setup if self._is_upgraded(picks) else np.minimum(setup, 0)

        by_calendar = total.reshape(*self._shape, -1)
        lowest = (by_calendar - _sag(by_calendar, 0) - _sag(by_calendar, 1)).min(axis=(0, 1))
        error = _SCAN_ERROR * (np.abs(lowest[0]) + self._multipliers[1:].sum(axis=0))
        return float((lowest - error).max()) if np.isfinite(lowest[0]) else np.inf

    def start(self, picks: Picks) -> Start:
        """Of the policies that some Lagrangian favours, the best within the limits, or else the nearest."""
        total = (self._machine + self._is_upgraded(picks) * self._setup)[:, None]
        places = []
        for own, mode in zip(self._terms, picks, strict=True):
            places.append((own[mode] @ self._multipliers).argmin(axis=1))
            total = total + np.take_along_axis(own[mode], places[-1][..., None], axis=1)
        goal = total[..., 0]
        violation = np.where(np.isfinite(goal), np.maximum(total[..., 1:], 0).sum(axis=-1), np.inf)
        calendar, column = np.unravel_index(np.lexsort((goal.ravel(), violation.ravel()))[0], goal.shape)
        values = [
            float(own[mode].values[place[calendar, column]])
            for own, mode, place in zip(self._modes, picks, places, strict=True)
        ]
        return Start(int(calendar), values)

    def _is_upgraded(self, picks: Picks) -> bool:
        return any(own[mode].upgraded for own, mode in zip(self._modes, picks, strict=False))


def _sag(values: Array, axis: int) -> Array:
    """Twice what a parabola through each point and its neighbours on this axis could sag beside it."""
    if values.shape[axis] < 3:
        return np.zeros(())
    bends = np.abs(np.diff(values, n=2, axis=axis))
    nearest = np.clip(np.arange(values.shape[axis]) - 1, 0, bends.shape[axis] - 1)
    return np.asarray(np.nan_to_num(bends, nan=0, posinf=0).take(nearest, axis=axis) / 4)
