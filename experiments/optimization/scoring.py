"""Scoring candidates by simulation. Meeting the limits comes before any value."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from secondhand.simulator.common_random_numbers import Paired, simulate_together
from secondhand.simulator.simulators import Simulator
from secondhand.simulator.workers import Execution
from secondhand.support.errors import InputError, ModelError

_CAUTION = 2.0
"""A candidate counts as within a limit only if it is so by this many standard errors of the final runs."""


class SimulatedScore(NamedTuple):
    """The lower the better."""

    violation: float
    value: float


UNUSABLE = SimulatedScore(math.inf, math.inf)


class Scored(NamedTuple):
    """A candidate's score, and how sure its value is."""

    score: SimulatedScore
    error: float = 0.0
    unseen: float = 0.0
    """What one more costly event would add. One that no run met leaves no trace in the error."""
    rests_on_rare_events: bool = False
    refusal: InputError | None = None
    """Why its simulation was refused, if it was."""


@dataclass(frozen=True)
class Scoring:
    """How candidates are scored."""

    runs: int
    final_runs: int
    seed: int
    chunk_size: int
    shortfall: float | None

    def score(self, simulator: Simulator) -> Scored:
        """The score of one candidate."""
        alone = Execution(self.seed, jobs=1)
        risk = self.shortfall is not None
        try:
            found = simulate_together([simulator], self.runs, alone, risk=risk, chunk_size=self.chunk_size)
        except ModelError:
            raise
        except InputError as error:
            return Scored(UNUSABLE, refusal=error)
        value = found.value(0).mean if self.shortfall is None else found.worst_mean(0, self.shortfall)
        score = SimulatedScore(self._violation(found), found.aim.sign * value)
        return Scored(score, found.value(0).se, found.jump(0) / self.runs, found.rests_on_rare_events(0))

    def _violation(self, found: Paired) -> float:
        total = 0.0
        for limit, estimate, _ in found.limits(0):
            final_error = estimate.se * math.sqrt(self.runs / self.final_runs)
            total += max(limit.excess(estimate.mean + limit.sign * _CAUTION * final_error), 0)
        return total
