"""A part that wears out unseen: good at first, then defective in stages, then failed."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import simpy

from secondhand.models.distributions import Sampler
from secondhand.models.inspection import PartType
from secondhand.models.units import TIE
from secondhand.simulator.events.draws import Draws
from secondhand.simulator.events.ledger import Ledger
from secondhand.simulator.events.processes import Steps, wait_until

GOOD = 0
MINOR_DEFECT = 1
"""The first defect stage. Any later one is a major defect."""


class SparePart(NamedTuple):
    """A part that is ready to be fitted. By default it is new."""

    reuses: int = 0
    life_kept: float = 1.0
    """The factor by which earlier uses have shortened its time as a good part."""

    @property
    def is_reused(self) -> bool:
        """Whether it has been in a socket before."""
        return self.reuses > 0


def stage_samplers(part_type: PartType) -> list[Sampler]:
    """A sampler for the time that such a part stays good, and one for each of its defect stages."""
    return [duration.sampler() for duration in part_type.stages]


class FittedPart:
    """A part in its socket, from the moment at which it is fitted."""

    def __init__(
        self,
        env: simpy.Environment,
        ledger: Ledger,
        draws: Draws,
        spare: SparePart,
        stages: Sequence[Sampler],
        socket: str,
    ) -> None:
        self.env = env
        self.ledger = ledger
        self.draws = draws
        self.spare = spare
        self.stages = stages
        self.socket = socket
        self.fitted_at = env.now
        self.time_stopped = 0.0
        self.age_at_restart = 0.0
        self.stage = GOOD
        self.age_at_defect = math.inf
        self.age_at_failure = math.inf

    def wait_until_age(self, age: float) -> simpy.Timeout:
        """A timeout that ends when the part is this old, unless it is stopped before."""
        return wait_until(self.env, self.fitted_at + self.time_stopped + age)

    def stop(self, age: float, duration: float) -> simpy.Timeout:
        """A timeout for which the part stands still at its present `age`."""
        self.time_stopped += duration
        self.age_at_restart = age
        return self.env.timeout(duration)

    def wear_out(self, operation: simpy.Process) -> Steps[None]:
        """Pass through the stages, then fail and interrupt `operation`. Interrupt this to remove the part."""
        age = 0.0
        try:
            while True:
                age += self.draw_time_in_stage()
                stopped_before = None
                while stopped_before != self.time_stopped:  # each stop puts the change off
                    stopped_before = self.time_stopped
                    # A hair early, so that in a tie the part changes before it is inspected or replaced.
                    yield self.wait_until_age(age / TIE)
                if self.stage == len(self.stages) - 1:
                    break
                self.enter_next_stage(age)
        except simpy.Interrupt:
            return
        self.age_at_failure = age
        operation.interrupt()

    def draw_time_in_stage(self) -> float:
        """How long the part stays in the stage that it has just entered."""
        sampler = self.stages[self.stage]
        time = sampler(0.0, self.draws.exponential("stage", self.socket, str(self.stage)))
        if self.stage == GOOD:
            return time * self.spare.life_kept
        return time

    def enter_next_stage(self, age: float) -> None:
        """A defect arises, or grows worse."""
        if self.stage == GOOD:
            self.age_at_defect = age
        self.stage += 1
        self.ledger.record("defect", self.socket, action=f"stage {self.stage}", age=age)
