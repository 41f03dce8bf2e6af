"""Which engine plays a scenario, and in what portions."""

import math
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Self

import numpy as np

from secondhand.interface.engine import RUNAWAY, Chunk, Columns
from secondhand.interface.streams import Streams
from secondhand.models.inspection import Inspection
from secondhand.models.scenario import Scenario
from secondhand.simulator.policies import Policy
from secondhand.support import limits
from secondhand.support.errors import InputError, suggestion

ENGINES = ("batch", "events")
TAKEN_BY_POLICY = {
    "plan": "keep",
    "inspection.interval": "never",
    "inspection.count": 0,
    "replacement.age": "never",
}
"""Decisions that a user's policy takes over, with values to stand in for them."""


def _has_stock(scenario: Scenario) -> bool:
    return isinstance(scenario, Inspection) and scenario.stock is not None


def _obstacles(scenario: Scenario, policy: Policy | None = None, log: bool = False) -> dict[str, str]:
    """Each engine, the fastest first, with what it cannot do here: an empty text if nothing."""
    needs = {"a shared stock": _has_stock(scenario), "a policy of your own": policy, "an event log": log}
    return {"batch": next((name for name, needed in needs.items() if needed), ""), "events": ""}


def covering(scenario: Scenario, policy: Policy | None = None, log: bool = False) -> list[str]:
    """The engines that can play this, the fastest first."""
    return [name for name, obstacle in _obstacles(scenario, policy, log).items() if not obstacle]


def left_to(policy: Policy | None, scenario: Scenario) -> Scenario:
    """The scenario less the open decisions that a user's policy takes over."""
    taken = scenario.open_decisions().keys() & TAKEN_BY_POLICY if policy else ()
    return scenario.with_values({path: TAKEN_BY_POLICY[path] for path in taken}) if taken else scenario


def _round(count: float) -> int:
    scale = 10 ** math.floor(math.log10(count))
    return int(count // scale * scale)


@dataclass(frozen=True)
class Player:
    """A scenario and the engine that plays it. All sizes follow from the scenario, none from the machine."""

    scenario: Scenario
    engine: str
    policy: Policy | None
    events: float

    @classmethod
    def of(
        cls, scenario: Scenario, engine: str | None, policy: Policy | None = None, log: bool = False
    ) -> Self:
        obstacles = _obstacles(scenario, policy, log)
        engine = engine or covering(scenario, policy, log)[0]
        if engine not in obstacles:
            raise InputError(f"{engine!r} is unknown; {suggestion(engine, ENGINES)}", "engine")
        if obstacles[engine]:
            raise InputError(f"the {engine} engine does not cover {obstacles[engine]}; use events", "engine")
        scenario = left_to(policy, scenario)
        for path in scenario.open_decisions():
            raise InputError("is still open; give it a value, or simulate solve(scenario).scenario", path)
        if policy and not _has_stock(scenario):
            return cls(scenario, engine, policy, 20.0)  # unknown; the engine stops a policy that runs away
        scenario.require_finite()
        events = scenario.workload()
        most = limits.EVENTS_PER_REPLICATION if _has_stock(scenario) else RUNAWAY
        if not events <= most:
            problem = f"one run would hold about {events:.2g} events, and the limit is {most:,}"
            raise InputError(f"{problem}; shorten the horizon, or check the lives and time units")
        return cls(scenario, engine, policy, events)

    @property
    def effort(self) -> float:
        # The batch engine finds the deciding inspection by arithmetic, however many come before it.
        return 1.0 if self.engine == "batch" and isinstance(self.scenario, Inspection) else self.events

    @property
    def chunk_size(self) -> int:
        if self.engine == "batch":
            return int(np.clip(4e6 / self.effort, 64, 2**16))
        return _round(np.clip(4e4 / self.effort, 1, 2000))

    @property
    def usual_runs(self) -> int:
        """As many as take a second or two."""
        if self.engine == "batch":
            return _round(np.clip(4e7 / self.effort, 1000, 10**6))
        return _round(np.clip(4e5 / self.effort, 30, 20_000))

    def play(self, streams: Streams, log: list[Any] | None = None) -> Columns:
        name = "stock" if _has_stock(self.scenario) else self.scenario.kind
        module = import_module(f"secondhand.simulator.{self.engine}.{name}")
        with np.errstate(all="ignore"):
            columns: Columns = module.simulate_chunk(self.scenario, Chunk(streams, self.policy, log))
        return columns
