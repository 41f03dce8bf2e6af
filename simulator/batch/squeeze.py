"""Counting the failures of a part that is replaced, while drawing few of its lives in full (a squeeze).

A few random bits put each life in one of many equally likely cells, whose ends are tabulated. The sums of those
ends nearly always settle how many lives fit in the time. Only the other lanes draw where in its cell each life
lies. So the counts are exact, and most cost no logarithm, power or inverse.
"""

from typing import NamedTuple

import numpy as np

from secondhand.models.distributions import Distribution
from secondhand.models.distributions.parametric import PowerHazard
from secondhand.simulator.batch.lanes import arrivals
from secondhand.support.arrays import Array

_CELLS = 2048
_INNER_EDGES = -np.log(np.arange(1, _CELLS) / _CELLS)
_FEWEST_LANES = 8 * _CELLS  # for the tables to pay
_TICKS = 2**22  # in the whole time; sums of whole ticks have no rounding error
_MOST_ROUNDS = 255  # so that a count fits a byte, and a sum of ticks 31 bits
_DENSE = 0.25  # while this share of the lanes go on, it is quicker not to drop the others
_FEW_DRAWS = 4096  # drawing so few lives in full is as quick as another round
_BLOCK = 2**14  # lanes whose lives are looked up at once, so that they stay in the cache

# Other draws, such as a mixture's, need not rise with the variate.
_BY_INVERSION = (Distribution.draw, PowerHazard.draw)


class Replacements(NamedTuple):
    """A part that starts at `age`, and up to the time `end` is replaced by ones of `spare_age`."""

    life: Distribution
    age: float
    spare_age: float
    end: float

    def suits(self, size: int) -> bool:
        """Whether `counts` is right for this life, and quick for this many lanes."""
        return size >= _FEWEST_LANES and 0 < self.end < np.inf and type(self.life).draw in _BY_INVERSION

    def counts(self, rng: np.random.Generator, size: int) -> Array:
        """The failures in each of `size` lanes."""
        first_ends = self._cell_ends(self.age)
        spare_ends = first_ends if self.spare_age == self.age else self._cell_ends(self.spare_age)

        # Column 0 takes each life at its shortest, and column 1 at its longest.
        rounds = [_draw_cells(rng, size)]
        times = first_ends.take(rounds[0], axis=0, mode="clip")
        in_time = times <= _TICKS
        bounds = in_time.astype(np.uint8)
        while len(rounds) < _MOST_ROUNDS and np.count_nonzero(in_time) > _DENSE * in_time.size:
            rounds.append(_draw_cells(rng, size))
            _add_lives(times, spare_ends, rounds[-1])
            np.less_equal(times, _TICKS, out=in_time)
            bounds += in_time.view(np.uint8)

        # Now few lanes go on. In the others, any cell will do for the lives that begin too late.
        lanes = (_paired(in_time) != 0).nonzero()[0]
        times = times.take(lanes, axis=0)
        while len(rounds) < _MOST_ROUNDS and len(lanes) * len(rounds) > _FEW_DRAWS:
            cells = _draw_cells(rng, len(lanes))
            rounds.append(np.zeros(size, cells.dtype))
            rounds[-1][lanes] = cells
            _add_lives(times, spare_ends, cells)
            gained = _paired(times <= _TICKS)
            going_on = (gained != 0).nonzero()[0]
            lanes = lanes[going_on]
            times = times.take(going_on, axis=0)
            _paired(bounds)[lanes] += gained[going_on]

        counts = _paired(bounds) & 0xFF
        is_unsettled = counts != _paired(bounds) >> 8
        is_unsettled[lanes] = True
        unsettled = is_unsettled.nonzero()[0]
        counts = counts.astype(np.int32)
        if len(unsettled):
            counts[unsettled] = self._counts_in_full(rng, np.array([cells[unsettled] for cells in rounds]))
        return counts

    def _cell_ends(self, age: float) -> Array:
        """The shortest and the longest life of each cell, in ticks. Beyond the `end` all lives are alike."""
        lives = self.life.draw(age, _INNER_EDGES)
        ends = np.empty((_CELLS, 2), np.int32)
        ends[:-1, 0] = np.minimum(lives * (_TICKS / self.end), _TICKS + 1)  # rounded down
        ends[-1, 0] = 0
        ends[0, 1] = _TICKS + 1
        ends[1:, 1] = ends[:-1, 0] + 1
        return ends

    def _counts_in_full(self, rng: np.random.Generator, cells: Array) -> Array:
        """The failures of lanes whose first lives lie in these `cells`, which have a column for each lane."""
        variates = -np.log((cells + rng.random(cells.shape)) / _CELLS)
        lives = self.life.draw(self.spare_age, variates.ravel()).reshape(cells.shape)
        if self.age != self.spare_age:
            lives[0] = self.life.draw(self.age, variates[0])
        times = lives.cumsum(axis=0)
        counts: Array = (times[:-1] <= self.end).sum(axis=0)

        def draw_waits(lanes: Array, _times: Array) -> Array:
            return self.life.draw(self.spare_age, rng.standard_exponential(len(lanes)))

        for lanes, _ in arrivals(np.arange(len(counts)), times[-1], draw_waits, self.end):
            counts[lanes] += 1
        return counts


def _draw_cells(rng: np.random.Generator, size: int) -> Array:
    """Four from each 64 random bits."""
    cells = rng.bit_generator.random_raw((size + 3) // 4).view(np.uint16)[:size]
    cells &= _CELLS - 1
    return cells


def _add_lives(times: Array, ends: Array, cells: Array) -> None:
    for start in range(0, len(cells), _BLOCK):
        block = slice(start, start + _BLOCK)
        times[block] += ends.take(cells[block], axis=0, mode="clip")


def _paired(columns: Array) -> Array:
    """Two columns of bytes as one of numbers, which is far quicker to read than either by itself."""
    return columns.view(np.uint16).ravel()
