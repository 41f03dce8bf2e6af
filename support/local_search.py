"""A local search over several grids at once, for objectives too costly to try everywhere.

It only ever asks for points to be ranked, so it serves noisy objectives and ones with limits alike.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import combinations, product

import numpy as np

Point = tuple[int, ...]
"""A position on each grid."""
Move = Mapping[int, int]
"""Steps along some of the axes."""
Ranking = Callable[[Iterable[Point]], list[Point]]
"""Sorts points from best to worst; ties keep their order."""

COARSE = (8, 4, 2)
FINE = (2, 1)
"""Strides, in 64ths of a grid."""

_FULL = 64
_SCANNING = 8  # from this stride on, a whole axis is scanned, to get past jumps and dips
_MOST_AXES_FOR_DIAGONALS = 3


class LocalSearch:
    """Walks downhill on grids of these `sizes`. `whole` says which axes are counts."""

    def __init__(self, sizes: Sequence[int], whole: Sequence[bool], ranked: Ranking) -> None:
        self.sizes = sizes
        self.whole = whole
        self.ranked = ranked

    def samples(self, count: int, rng: np.random.Generator) -> list[Point]:
        """The lowest, middle and highest corners, and a Latin hypercube of `count` points."""
        from scipy.stats import qmc

        corners = [tuple(int(fraction * (size - 1)) for size in self.sizes) for fraction in (0, 0.5, 1)]
        fractions = qmc.LatinHypercube(len(self.sizes), rng=rng).random(count)
        return corners + [tuple(row) for row in (fractions * self.sizes).astype(int).tolist()]

    def moved(self, point: Point, move: Move) -> Point:
        """The point after the move, which stops at the ends of the grids."""
        return tuple(
            min(max(position + move.get(axis, 0), 0), self.sizes[axis] - 1)
            for axis, position in enumerate(point)
        )

    def descend(self, point: Point, strides: Sequence[int], *, held: int | None = None) -> Point:
        """Move to the best point on one line after another, until none is better. One axis may be `held`."""
        for stride in strides:
            lines = self._lines(stride, held)
            before = None
            while point != before:
                before = point
                for line in lines:
                    point = self.ranked([point, *(self.moved(point, move) for move in line)])[0]
        return point

    def explore(self, starts: Sequence[Point], *, is_thrifty: bool = False) -> list[Point]:
        """Where coarse walks from these starts end, best first. A thrifty search scans axes only from the starts."""
        strides = [stride for stride in COARSE if stride < _SCANNING or not is_thrifty]
        ends = [self.descend(start, COARSE) for start in starts]
        best = self.ranked(ends)[0]
        if not all(self.whole):
            for axis in np.flatnonzero(self.whole).tolist():
                # Another count may need other times altogether, so it gets a walk of its own.
                ends += [self.descend(self.moved(best, {axis: step}), strides, held=axis) for step in (-1, 1)]
        return self.ranked(ends)

    def _step(self, axis: int, stride: int) -> int:
        # Short strides stay short on a long grid, so that every point of it can be reached.
        size = self.sizes[axis] if stride > max(FINE) else min(self.sizes[axis], _FULL + 1)
        return max(1, round(stride * size / _FULL))

    def _lines(self, stride: int, held: int | None) -> list[list[Move]]:
        axes = [axis for axis, size in enumerate(self.sizes) if size > 1 and axis != held]
        steps = {axis: self._step(axis, stride) for axis in axes}
        multiples = range(-_SCANNING, _SCANNING + 1) if stride >= _SCANNING else (-1, 1)
        lines: list[list[Move]] = [[{axis: times * steps[axis]} for times in multiples] for axis in axes]
        if len(axes) <= _MOST_AXES_FOR_DIAGONALS:  # for valleys that run across two decisions
            for first, second in combinations(axes, 2):
                signs = product((-1, 1), repeat=2)
                lines.append(
                    [{first: one * steps[first], second: other * steps[second]} for one, other in signs]
                )
        return lines
