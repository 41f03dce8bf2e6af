"""The state of a defect at any time after it began, for any number of stages.

A defect is its first stage followed by a defect of the other stages. That is the same integral as
a good time followed by a defect, so each stage adds one convolution, which is then interpolated.
"""

from functools import lru_cache

import numpy as np

from secondhand.analytic.inspection.cells import Cells
from secondhand.analytic.inspection.landmarks import EARLIEST, EARLY, LATE, MEDIAN, Cuts, Landmarks, landmarks
from secondhand.analytic.inspection.onset_integral import DefectState, integrate_over_onset
from secondhand.analytic.inspection.precision import EXACT
from secondhand.analytic.numerics.accuracy import beyond_accuracy
from secondhand.analytic.numerics.chebyshev import ChebyshevInterpolant
from secondhand.models.distributions import Distribution
from secondhand.support.arrays import Array

_WIDEST_RANGE = 1e150  # of the last time that is interpolated over the first


class SuddenFailure:
    """No defect stage: the part fails as its good time ends."""

    cuts = Cuts(np.empty(0), np.empty(0))

    def state(self, time: Array) -> DefectState:
        """Failed, whatever the time."""
        zeros = np.zeros(time.shape)
        ones = np.ones(time.shape)
        return DefectState(failed=ones, defect_time=zeros, in_first_stage=zeros, in_later_stage=zeros)


class StagedDefect:
    """A defect that passes through one or more stages, and then fails."""

    def __init__(self, stages: tuple[Distribution, ...]) -> None:
        self._first = stages[0]
        self._rest = defect_with(stages[1:])
        self.marks: Landmarks = landmarks(self._first)
        self.cuts = self.marks.cuts
        if isinstance(self._rest, StagedDefect):
            self.marks = self.marks.plus(self._rest.marks)
            self.cuts = self.cuts.joined(self.marks.cuts)
        # A first stage that never ends has no time scale, and any range will do for its constant state.
        self._end = self.marks.horizon or 1.0
        self._interpolated = ChebyshevInterpolant(self._convolve, self._edges())

    def state(self, time: Array) -> DefectState:
        """The state at `time` after the defect began."""
        hazard = self._first.cumulative_hazard(time)
        in_first_stage = np.exp(-hazard)
        if isinstance(self._rest, SuddenFailure):
            (working_fraction,) = self._interpolated(time)
            failed = -np.expm1(-hazard)
            in_later_stage = np.zeros(time.shape)
        else:
            working_fraction, failed, in_later_stage = self._interpolated(time)
        defect_time = working_fraction * np.minimum(time, self._end)
        if self.marks.endless:
            # What still works at the horizon works on.
            defect_time += (in_first_stage + in_later_stage) * np.maximum(time - self._end, 0)
        return DefectState(failed, defect_time, in_first_stage, in_later_stage)

    def _edges(self) -> Array:
        """The times between which the state is smooth, from before anything happens to the horizon."""
        earliest = landmarks(self._first).ages[:, EARLIEST].min(initial=self._end / 2)
        start = max(earliest / 2, self._end / _WIDEST_RANGE)
        body = self.marks.ages[:, [EARLY, MEDIAN, LATE]].ravel()
        edges = np.concatenate([[start, self._end], self.cuts.ages, body])
        return np.unique(np.clip(edges, start, self._end))

    def _convolve(self, times: Array) -> Array:
        """The fraction of the time that the part works and, given later stages, two of the probabilities."""
        count = len(times)
        zeros = np.zeros(count)
        cells = Cells.looked_at_once(
            np.arange(count), start=zeros, width=times, weight=np.ones(count), lag=zeros
        )
        # The first stage plays the part of the good time.
        rest = integrate_over_onset(self._first, self._rest, [cells], owners=count, precision=EXACT)
        working_fraction = (rest.good_time + rest.defect_time) / times
        if isinstance(self._rest, SuddenFailure):
            return np.array([working_fraction])
        unseen_mass = rest.working + rest.failed - self._first.cdf(times)
        if np.abs(unseen_mass).max() > 2 * EXACT.tolerance:
            raise beyond_accuracy()
        return np.array([working_fraction, rest.failed, rest.working])


@lru_cache(maxsize=64)
def defect_with(stages: tuple[Distribution, ...]) -> SuddenFailure | StagedDefect:
    """The defect that passes through these stages."""
    if not stages:
        return SuddenFailure()
    return StagedDefect(stages)
