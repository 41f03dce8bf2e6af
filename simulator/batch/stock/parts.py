"""The parts that each plant will fit, drawn ahead in blocks, and what their cycles add up to.

The k-th new part of a replication has the same random numbers under every policy, whichever socket gets it,
and so has the k-th reused part. That keeps comparisons sharp even once the plants' histories have parted.
"""

from itertools import count
from typing import NamedTuple

import numpy as np

from secondhand.interface.engine import Chunk, Columns
from secondhand.interface.streams import Streams
from secondhand.models.inspection import Inspection, PartType
from secondhand.simulator.batch.inspection import cycles
from secondhand.simulator.batch.inspection.draws import Trials, draw_stages, draw_trials, hidden_ages
from secondhand.simulator.batch.stock.variance import draw_with_controls
from secondhand.support.arrays import Array

BLOCK = 32
"""How many parts are drawn for each lane at a time."""


class PartCourse(NamedTuple):
    """What the rest of the plant needs to know of some parts' cycles."""

    time_in_socket: Array
    time_to_replace: Array
    time_in_last_stage: Array
    """Were it left to fail."""
    fit_for_reuse: Array
    credit: Array
    """What refurbishing it takes off its price."""


class PartSequence:
    """Each lane's parts of one type, in the order of their fitting.

    The tables have a column for each part: the first of every lane, then the second of every lane, and so on.
    Parts that all lanes have passed are entered in `totals`, and dropped.
    """

    def __init__(self, scenario: Inspection, part: PartType, chunk: Chunk, name: str) -> None:
        self.scenario = scenario
        self.part = part
        self.chunk = chunk
        self.seed = int(chunk.rng(f"{name} parts").integers(2**62))
        self.blocks = count()
        self.control_names: list[str] = []
        self.draws = self._draw_block()
        self.courses = self._courses_of(self.draws)
        self.counted = np.zeros(BLOCK * chunk.size, bool)
        self.next = chunk.streams.lanes.copy()
        self.totals: Columns = {}

    def parts_left(self) -> int:
        """How many more parts every lane can fit before `top_up` is needed."""
        size = self.chunk.size
        return int(len(self.counted) // size - self.next.max() // size)

    def _draw_block(self) -> Array:
        """The rows are the factor on the good time, the stages, the trials and any controls."""
        streams = self.chunk.streams
        block = Streams(self.seed, next(self.blocks), BLOCK * streams.size, streams.engine, streams.is_common)
        trials = draw_trials(self.scenario, block)
        if self.chunk.reduce_variance:
            stages, controls = draw_with_controls(self.scenario, self.part, block, trials)
        else:
            stages = draw_stages(self.part, block, block.lanes)
            controls = {}
        self.control_names = list(controls)
        return np.array(np.broadcast_arrays(1.0, *stages, *trials, *controls.values()), float)

    def top_up(self) -> None:
        """Draw another block of parts."""
        draws = self._draw_block()
        passed = self.next.min() // self.chunk.size * self.chunk.size
        self.enter(passed)
        self.draws = np.concatenate([self.draws[:, passed:], draws], axis=1)
        self.courses = np.concatenate([self.courses[:, passed:], self._courses_of(draws)], axis=1)
        self.counted = np.concatenate([self.counted[passed:], np.zeros(draws.shape[1], bool)])
        self.next -= passed

    def fit(self, lanes: Array, counted: Array, *, life_kept: Array | None = None) -> Array:
        """Fit the next part in each of these lanes. Returns a row for each field of their `PartCourse`."""
        parts = self.next[lanes]
        self.next[lanes] = parts + self.chunk.size
        self.counted[parts] = counted
        if life_kept is None:
            return self.courses.take(parts, axis=1)
        self.draws[0, parts] = life_kept
        return self._courses_of(self.draws.take(parts, axis=1))

    def _split(self, draws: Array) -> tuple[list[Array], Trials]:
        life_kept, good, *others = draws
        defects = len(self.part.defects)
        return [life_kept * good, *others[:defects]], Trials(*others[defects:][: len(Trials._fields)])

    def _courses_of(self, draws: Array) -> Array:
        stages, trials = self._split(draws)
        hidden = hidden_ages(stages)
        ends = cycles.meet_schedule(self.scenario, hidden, trials)
        judgements = cycles.judge(self.scenario, self.part.price, hidden, trials, ends)
        course = PartCourse(
            time_in_socket=cycles.time_in_socket(self.scenario, ends),
            time_to_replace=cycles.time_to_replace(self.scenario, ends.failed),
            time_in_last_stage=stages[-1],
            fit_for_reuse=judgements.refurbished,
            credit=np.broadcast_to(self.part.price - judgements.spare_cost, len(ends.age)),
        )
        return np.array(course)

    def enter(self, end: int | None = None) -> None:
        """Add up the cycles that count among the tables' first `end` parts, as if the workshop refused none."""
        parts = np.flatnonzero(self.counted[:end])
        if not len(parts) and end is not None:
            return
        scenario = self.scenario
        draws = self.draws.take(parts, axis=1)
        stages, trials = self._split(draws)
        hidden = hidden_ages(stages)
        ends = cycles.meet_schedule(scenario, hidden, trials)
        judgements = cycles.judge(scenario, self.part.price, hidden, trials, ends)
        columns = cycles.costs_of(scenario, hidden, ends, judgements)
        columns |= cycles.counts_of(scenario, hidden, ends, judgements)
        columns |= {"running": ends.age, "length": cycles.time_in_socket(scenario, ends)}
        if self.chunk.reduce_variance:
            failed = cycles.failure_probability(scenario, self.part, stages, trials, life_kept=draws[0])
            columns |= {"failed": failed, "failure_cost": failed * scenario.part.failure_penalty}
            columns |= dict(zip(self.control_names, draws[-len(self.control_names) :], strict=True))

        lanes = parts % self.chunk.size
        for name, values in columns.items():
            sums = np.bincount(lanes, np.broadcast_to(values, len(lanes)), self.chunk.size)
            self.totals[name] = self.totals.get(name, 0.0) + sums
