"""The state of a defect at any time after it began, for any number of stages.

A defect is its first stage followed by a defect of the other stages. That is the same integral as
a good time followed by a defect, so each stage adds one convolution, which is then interpolated.
"""

from functools import lru_cache

import numpy as np

from secondhand.analytic.inspection.cells import Cells
from secondhand.analytic.inspection.landmarks import EARLIEST, EARLY, LATE, MEDIAN, Cuts, Landmarks, landmarks
from secondhand.analytic.inspection.onset_integral import (
    Defect,
    DefectState,
    OnsetIntegrals,
    integrate_over_onset,
)
from secondhand.analytic.inspection.precision import EXACT
from secondhand.analytic.numerics.accuracy import beyond_accuracy
from secondhand.analytic.numerics.chebyshev import ChebyshevInterpolant
from secondhand.models.distributions import Distribution, location_of, without_location
from secondhand.models.inspection.timing import discounted_duration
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
        self.end = self.marks.horizon or 1.0
        self._interpolated = ChebyshevInterpolant(self._convolve, self.edges())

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
        defect_time = working_fraction * np.minimum(time, self.end)
        if self.marks.endless:
            # What still works at the horizon works on.
            defect_time += (in_first_stage + in_later_stage) * np.maximum(time - self.end, 0)
        return DefectState(failed, defect_time, in_first_stage, in_later_stage)

    def edges(self) -> Array:
        """The times between which the state is smooth, from before anything happens to the horizon."""
        earliest = landmarks(self._first).ages[:, EARLIEST].min(initial=self.end / 2)
        start = max(earliest / 2, self.end / _WIDEST_RANGE)
        body = self.marks.ages[:, [EARLY, MEDIAN, LATE]].ravel()
        edges = np.concatenate([[start, self.end], self.cuts.ages, body])
        return np.unique(np.clip(edges, start, self.end))

    def _convolve(self, times: Array) -> Array:
        """The fraction of the time that the part works and, given later stages, two of the probabilities."""
        rest = _after_first_stage(self._first, self._rest, times)
        working_fraction = (rest.good_time + rest.defect_time) / times
        if isinstance(self._rest, SuddenFailure):
            return np.array([working_fraction])
        unseen_mass = rest.working + rest.failed - self._first.cdf(times)
        if np.abs(unseen_mass).max() > 2 * EXACT.tolerance:
            raise beyond_accuracy()
        return np.array([working_fraction, rest.failed, rest.working])


class DiscountedDefect:
    """A staged defect valued at its onset. A failure is discounted from its own moment, as is time at work."""

    def __init__(self, stages: tuple[Distribution, ...], rate: float) -> None:
        undiscounted = defect_with(stages)
        assert isinstance(undiscounted, StagedDefect)
        self._undiscounted = undiscounted
        self._rate = rate
        self._first = stages[0]
        self._rest = discounted_defect_with(stages[1:], rate)
        self.cuts = undiscounted.cuts
        self._interpolated = ChebyshevInterpolant(self._convolve, undiscounted.edges())

    def state(self, time: Array) -> DefectState:
        """The discounted state at `time` after the defect began."""
        rate = self._rate
        end = self._undiscounted.end
        state = self._undiscounted.state(time)
        working_fraction, failed = self._interpolated(time)
        defect_time = working_fraction * discounted_duration(np.minimum(time, end), rate)
        if self._undiscounted.marks.endless:
            beyond_end = np.exp(-rate * end) * discounted_duration(np.maximum(time - end, 0), rate)
            defect_time += (state.in_first_stage + state.in_later_stage) * beyond_end
        discount = np.exp(-rate * time)
        return DefectState(
            failed, defect_time, discount * state.in_first_stage, discount * state.in_later_stage
        )

    def _convolve(self, times: Array) -> Array:
        """The fraction of the discounted time that the part works, and its discounted failure."""
        rest = _after_first_stage(self._first, self._rest, times, discount_rate=self._rate)
        working_time = rest.good_time + rest.defect_time
        unseen_mass = rest.good_at_end + rest.working + rest.failed + self._rate * working_time - 1
        if np.abs(unseen_mass).max() > 2 * EXACT.tolerance:
            raise beyond_accuracy()
        return np.array([working_time / discounted_duration(times, self._rate), rest.failed])


class ShiftedDefect:
    """A defect whose stages have locations, valued at its onset.

    It fails when the same stages without them would, only later by their sum. Counting time from there keeps
    the digits of a pole.
    """

    def __init__(self, stages: tuple[Distribution, ...], rate: float) -> None:
        self._first = stages[0]
        self._rate = rate
        self._shift = sum(map(location_of, stages))
        self._has_later_stages = len(stages) > 1
        self._unshifted = discounted_defect_with(tuple(map(without_location, stages)), rate)
        self.cuts = landmarks(self._first).cuts
        if self._has_later_stages:
            ages, spreads = self._unshifted.cuts
            self.cuts = self.cuts.joined(Cuts(self._shift + np.append(ages, 0), np.append(spreads, 0)))

    def state(self, time: Array) -> DefectState:
        """The state at `time` after the defect began."""
        waited = np.minimum(time, self._shift)
        later = time - waited
        state = self._unshifted.state(later)
        if self._rate:
            state = DefectState(*(np.exp(-self._rate * waited) * np.array(state)))
        state = state._replace(
            failed=np.where(later > 0, state.failed, 0.0),
            defect_time=state.defect_time + discounted_duration(waited, self._rate),
        )
        if not self._has_later_stages:
            return state
        # The later stages' locations are spent in those stages, and not in the first.
        gained = self._first.cumulative_hazard(time) - without_location(self._first).cumulative_hazard(later)
        gained = np.fmax(gained, 0)
        moved_on = -np.expm1(-gained) * state.in_first_stage
        return state._replace(
            in_first_stage=np.exp(-gained) * state.in_first_stage,
            in_later_stage=np.where(later > 0, state.in_later_stage, 0.0) + moved_on,
        )


def _after_first_stage(
    first: Distribution, rest: Defect, times: Array, *, discount_rate: float = 0.0
) -> OnsetIntegrals:
    """The integrals up to each of the times, with the first stage in the place of the good time."""
    count = len(times)
    zeros = np.zeros(count)
    cells = Cells.looked_at_once(np.arange(count), start=zeros, width=times, weight=np.ones(count), lag=zeros)
    return integrate_over_onset(
        first, rest, [cells], owners=count, precision=EXACT, discount_rate=discount_rate
    )


@lru_cache(maxsize=64)
def discounted_defect_with(stages: tuple[Distribution, ...], rate: float) -> Defect:
    """The defect that passes through these stages, valued at its onset."""
    if not stages or not rate:
        return defect_with(stages)
    if any(map(location_of, stages)):
        return ShiftedDefect(stages, rate)
    return DiscountedDefect(stages, rate)


@lru_cache(maxsize=64)
def defect_with(stages: tuple[Distribution, ...]) -> SuddenFailure | StagedDefect | ShiftedDefect:
    """The defect that passes through these stages."""
    if not stages:
        return SuddenFailure()
    if any(map(location_of, stages)):
        return ShiftedDefect(stages, 0.0)
    return StagedDefect(stages)
