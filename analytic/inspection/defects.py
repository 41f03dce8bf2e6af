"""The state of a defect at any time after it began, for any number of stages.

A defect is its first stage followed by a defect of the other stages. That is the same integral as
a good time followed by a defect, so each stage adds one convolution, which is then tabulated.
"""

from functools import lru_cache

import numpy as np

from secondhand.analytic.inspection import onset
from secondhand.analytic.inspection.landmarks import EARLY, LATE, MEDIAN, Landmarks, landmarks
from secondhand.analytic.numerics.chebyshev import Table
from secondhand.analytic.numerics.quadrature import EXACT, beyond_accuracy
from secondhand.models.distributions import Distribution
from secondhand.support.arrays import Array


class Sudden:
    """No defect stage: the part fails as its good time ends."""

    cuts = (np.empty(0), np.empty(0))

    def state(self, time: Array) -> list[Array]:
        zeros = np.zeros(time.shape)
        return [zeros + 1, zeros, zeros, zeros]


class Staged:
    def __init__(self, stages: tuple[Distribution, ...]) -> None:
        self._first, self._rest = stages[0], course(stages[1:])
        own = landmarks(self._first)
        self.marks: Landmarks = own
        self.cuts = own.cuts()
        if isinstance(self._rest, Staged):
            self.marks = own.plus(self._rest.marks)
            ages, spreads = self.marks.cuts()
            self.cuts = np.append(self.cuts[0], ages), np.append(self.cuts[1], spreads)
        # A first stage that never ends has no time scale, and any range will do for its constant state.
        self._end = self.marks.horizon or 1.0
        start = max(own.ages[:, 0].min(initial=self._end / 2) / 2, 1e-150 * self._end)
        body = self.marks.ages[:, [EARLY, MEDIAN, LATE]].ravel()
        edges = np.concatenate([[start, self._end], self.cuts[0], body])
        self._table = Table(self._convolve, np.unique(np.clip(edges, start, self._end)))

    def _convolve(self, times: Array) -> Array:
        """The share of the time that the part works and, given later stages, two of the chances."""
        zeros = np.zeros(len(times))
        cells = onset.Cells.single(np.arange(len(times)), zeros, times, zeros + 1, zeros)
        sums = onset.over_onset(self._first, self._rest, cells, len(times), EXACT)
        later, failed = sums[onset.FIRST_STAGE] + sums[onset.LATER_STAGE], sums[onset.FAILED]
        working = (sums[onset.GOOD_TIME] + sums[onset.DEFECT_TIME]) / times
        if isinstance(self._rest, Sudden):
            return np.array([working])
        if np.abs(later + failed - self._first.cdf(times)).max() > 2 * EXACT.tolerance:
            raise beyond_accuracy()
        return np.array([working, failed, later])

    def state(self, time: Array) -> list[Array]:
        hazard = self._first.cumulative_hazard(time)
        first = np.exp(-hazard)
        working, *chances = self._table(time)
        failed, later = chances or (-np.expm1(-hazard), np.zeros(time.shape))
        lasted = working * np.minimum(time, self._end)
        if self.marks.endless:
            lasted += (first + later) * np.maximum(time - self._end, 0)
        return [failed, lasted, first, later]


@lru_cache(maxsize=64)
def course(stages: tuple[Distribution, ...]) -> Sudden | Staged:
    return Staged(stages) if stages else Sudden()


@lru_cache(maxsize=64)
def life_marks(good: Distribution, stages: tuple[Distribution, ...]) -> Landmarks:
    """The landmarks of a whole life, from fitting to failure."""
    marks = landmarks(good)
    for stage in stages:
        marks = marks.plus(landmarks(stage))
    return marks
