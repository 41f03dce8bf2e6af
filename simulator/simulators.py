"""Which engine simulates a scenario, and in what portions."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from secondhand.interface import Chunk, Engine
from secondhand.interface.engine import Columns
from secondhand.interface.kind import kind_of
from secondhand.models.scenario import Scenario
from secondhand.simulator.setup import Policy, Setup
from secondhand.simulator.statistics.controls import with_controls_applied
from secondhand.support.errors import InputError, suggestion
from secondhand.support.interrupts import interruptible

_FEWEST_LANES = 64
_REPLICATIONS_IN_CACHE = 500


def _obstacle(engine: Engine, setup: Setup, log: bool) -> str:
    """What keeps the engine from simulating this; empty if nothing does."""
    if engine.obstacle:
        return engine.obstacle
    if engine.vectorised and setup.policy is not None:
        return "a policy of your own"
    if engine.vectorised and log:
        return "an event log"
    return ""


def covering(setup: Setup, *, log: bool = False) -> list[str]:
    """The names of the engines that can simulate this, the fastest first."""
    return [engine.name for engine in kind_of(setup.scenario).engines() if not _obstacle(engine, setup, log)]


def _chosen_engine(setup: Setup, name: str | None, log: bool) -> Engine:
    engines = {engine.name: engine for engine in kind_of(setup.scenario).engines()}
    able = covering(setup, log=log)
    name = name or next(iter(able or engines))
    if name not in engines:
        raise InputError(f"{name!r} is unknown; {suggestion(name, engines)}", "engine")
    if obstacle := _obstacle(engines[name], setup, log):
        mend = f"use {' or '.join(able)}" if able else "this kind has no engine that does"
        raise InputError(f"the {name} engine does not cover {obstacle}; {mend}", "engine")
    return engines[name]


def _round_down(count: float) -> int:
    """To one significant figure."""
    scale = 10 ** math.floor(math.log10(count))
    return int(count // scale * scale)


@dataclass(frozen=True)
class Simulator:
    """A settled setup and the engine for it. All sizes follow from the scenario, and none from the machine."""

    scenario: Scenario
    policy: Policy | None
    engine: Engine
    effort: float
    """The work for one run, in events."""
    reduces_variance: bool = False

    @classmethod
    def of(
        cls, setup: Setup, *, engine: str | None = None, log: bool = False, reduce_variance: bool = False
    ) -> Self:
        """Refuses open decisions, and runs that would not end. By default it takes the fastest engine."""
        chosen = _chosen_engine(setup, engine, log)
        if open_paths := list(setup.open_decisions()):
            raise InputError(
                "is still open; give it a value, or have solve or optimize choose one", open_paths[0]
            )
        scenario, policy = setup.with_values({})
        with interruptible():  # it may run SimPy processes on trial
            events = kind_of(scenario).workload(with_policy=policy is not None)
        if not events <= chosen.most_events:
            problem = f"one run would hold about {events:.2g} events, and the limit is {chosen.most_events:,}"
            raise InputError(f"{problem}; shorten the horizon, or check the lives and time units")
        return cls(scenario, policy, chosen, chosen.effort or events, reduce_variance)

    @property
    def has_long_lanes(self) -> bool:
        """Whether a vectorised engine steps through long replications. A few then take almost as long as many."""
        return self.engine.vectorised and bool(self.scenario.abridged())

    @property
    def chunk_size(self) -> int:
        """The runs in one task: enough to repay sending it, and few enough to fit the cache."""
        if self.has_long_lanes:
            return int(np.clip(self.usual_runs // 2, _FEWEST_LANES, _REPLICATIONS_IN_CACHE))
        if self.engine.vectorised:
            return int(np.clip(4e6 / self.effort, _FEWEST_LANES, 2**16))
        return _round_down(np.clip(4e4 / self.effort, 1, 2000))

    @property
    def chunk_size_alone(self) -> int:
        """The same where no other contender shares the memory. With few events, setting a chunk up is half its time."""
        if not self.engine.cheap_events or self.reduces_variance:
            return self.chunk_size
        doublings = math.floor(math.log2(1.2e6 / self.effort))
        return max(self.chunk_size, 1 << int(np.clip(doublings, 0, 18)))

    @property
    def usual_runs(self) -> int:
        """As many as take a second or two."""
        if self.engine.vectorised:
            fewest = _FEWEST_LANES if self.has_long_lanes else 1000
            return _round_down(np.clip(4e7 / self.effort, fewest, 10**6))
        return _round_down(np.clip(4e5 / self.effort, 30, 20_000))

    @property
    def chunks_to_a_task(self) -> int:
        """The most that a worker merges by itself, which take about a second."""
        return 128 if self.engine.vectorised and not self.has_long_lanes else 4

    def plain(self) -> Self:
        """The same without variance reduction, so that each run is a real lifecycle."""
        return replace(self, reduces_variance=False)

    def columns(self, chunk: Chunk, *, wanted: Collection[str] | None = None) -> Columns:
        """Simulate one chunk. Columns that are not `wanted` may be left out."""
        with np.errstate(all="ignore"):
            columns = self.engine.simulate(self.scenario, chunk)
            return with_controls_applied(columns, wanted=wanted) if chunk.reduce_variance else columns
