"""A part's failures, counted by the hazard of its last stage for as long as it is in that stage."""

import numpy as np

from secondhand.models.fleet import Part
from secondhand.simulator.batch.lanes import MOST_HAZARD, pick
from secondhand.support.arrays import Array, Values


class LastStageHazard:
    """The `hazard` that all the parts in each lane's place have gained, which has the mean of their failures."""

    def __init__(self, part: Part, size: int) -> None:
        self.of_new = part.stages[-1]
        self.of_reused = part.reused_type.stages[-1]
        self.hazard = np.zeros(size)
        self._stage_start = np.zeros(size)
        self._at_risk_from = np.zeros(size)

    @staticmethod
    def covers(part: Part) -> bool:
        """At a point mass the hazard gained is no longer the expected number of failures."""
        return not (part.stages[-1].has_atoms or part.reused_type.stages[-1].has_atoms)

    def fit(self, lanes: Array, stage_start: Values, *, clock: Values) -> None:
        """Parts come into service at `clock`, and their last stages begin at `stage_start`."""
        self._stage_start[lanes] = stage_start
        self._at_risk_from[lanes] = np.maximum(stage_start, clock)

    def take_out(self, lanes: Array, clock: Values, *, is_reused: Array) -> None:
        """Add what the parts in these lanes have gained by `clock`."""
        at_risk = clock > self._at_risk_from[lanes]
        for duration, is_of_type in ((self.of_new, ~is_reused), (self.of_reused, is_reused)):
            places = np.flatnonzero(at_risk & is_of_type)
            own = lanes[places]
            start = self._at_risk_from[own]
            gained = duration.hazard_gained(start - self._stage_start[own], pick(clock, places) - start)
            self.hazard[own] += np.minimum(gained, MOST_HAZARD)
