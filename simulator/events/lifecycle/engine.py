"""Running a user's process once for each lifecycle of a chunk."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain
from types import GeneratorType
from typing import NamedTuple

import numpy as np
import simpy
from simpy.core import EmptySchedule

from secondhand.interface.engine import Chunk, Columns, log_row
from secondhand.interface.rare_events import events_columns
from secondhand.interface.streams import Streams
from secondhand.models.lifecycle import Lifecycle
from secondhand.simulator.events.lifecycle.sim import NeverEnds, SharedByChunk, Sim
from secondhand.simulator.failure_biasing import FailureBiasing, weight_column
from secondhand.support.arrays import Array
from secondhand.support.errors import ModelError
from secondhand.support.users_code import blamed, first_cause, settings_text

_TRIAL_LIFECYCLES = 10
_ENOUGH_TRIAL_EVENTS = 2000


class Recorded(NamedTuple):
    """What the lifecycles of a chunk recorded, by name."""

    totals: dict[str, Array]
    areas: dict[str, Array]
    """Under each level, over time."""
    largest: dict[str, float]
    """The largest amount of one event."""
    on_rare_events: Columns
    """How often each thing that could happen did, and any weights."""


class _TrialRun(NamedTuple):
    events: int
    length: float


def _run(model: Lifecycle, sim: Sim) -> int:
    """Run one lifecycle until its process returns. Returns the number of events."""
    steps = model.process(sim)
    if steps is None:  # it has no `yield`, so no time passes
        return 0
    if not isinstance(steps, GeneratorType):
        raise ModelError(f"must yield SimPy events, but it returned {steps!r:.40}", "process")
    env = sim.env
    process = env.process(steps)
    step = env.step
    try:
        for events in range(model.most_events):
            step()
            if process.callbacks is None:  # its end has been processed
                if not math.isfinite(env.now):
                    raise ModelError(
                        f"never ends: it waits for a time of {env.now}; bound that wait", "process"
                    )
                return events
    except EmptySchedule:
        problem = f"never ends: at time {env.now:g} it waits for something that can no longer happen"
        raise ModelError(f"{problem}; let it return, or wait for a timeout too", "process") from None
    raise NeverEnds.after("events", model.most_events)


def _explained(error: Exception, model: Lifecycle, chunk: Chunk, number: int) -> Exception:
    """The error with the user's line, and with what repeats it."""
    seed = chunk.streams.seed
    lifecycle = chunk.first + number
    decisions = settings_text(model.decisions())
    where = f"in lifecycle {lifecycle} with seed {seed}" + (f" ({decisions})" if decisions else "")
    again = f'`runs={max(lifecycle + 1, 2)}`, `seed={seed}` and `engine="events"` repeat it'
    if chunk.reduce_variance:
        again = "it is a rare case that variance reduction brought about"
    cause = first_cause(error)
    if isinstance(cause, ModelError):
        return ModelError(f"{cause.problem} [{where}]", cause.key)
    return blamed(cause, f"{where}; {again}")


def _by_name(rows: Sequence[Mapping[str, float]]) -> dict[str, Array]:
    names = dict.fromkeys(chain.from_iterable(rows))
    return {name: np.array([row.get(name, 0.0) for row in rows], float) for name in names}


def simulate_lifecycles(model: Lifecycle, chunk: Chunk) -> Recorded:
    """A plain lifecycle's numbers follow from the seed and its own number alone, so that a fault can be repeated."""
    streams = chunk.streams if chunk.reduce_variance else chunk.streams.numbered_from(chunk.first)
    biasing = FailureBiasing.for_chunk(chunk)
    reach = _longest(model) if biasing else 0.0
    shared = SharedByChunk(streams, model.most_events, biasing=biasing, reach=reach)
    all_totals = []
    all_areas = []
    for number in range(chunk.size):
        if biasing:
            biasing.next_lifecycle()
        sim = Sim(simpy.Environment(), shared, number, None if chunk.log is None else [])
        try:
            _run(model, sim)
        except Exception as error:
            if chunk.reduce_variance:  # if plain runs meet a fault too, that one is easier to repeat
                simulate_lifecycles(model, replace(chunk, reduce_variance=False))
            raise _explained(error, model, chunk, number) from first_cause(error)
        totals, areas, events = sim._outcome()
        all_totals.append(totals)
        all_areas.append(areas)
        if chunk.log is not None:
            chunk.log.extend(log_row(number, time, event, amounts) for time, event, amounts in events)
    on_rare_events = weight_column(biasing.weights) if biasing else {}
    on_rare_events |= events_columns(shared.happened, chunk.size)
    return Recorded(_by_name(all_totals), _by_name(all_areas), shared.largest, on_rare_events)


def _trials(model: Lifecycle) -> list[_TrialRun]:
    """A few lifecycles, the same every time. A fault is left for the real run to report."""
    shared = SharedByChunk(Streams(0, 0, _TRIAL_LIFECYCLES, "trial"), min(model.most_events, 200_000))
    trials: list[_TrialRun] = []
    while len(trials) < _TRIAL_LIFECYCLES and sum(trial.events for trial in trials) < _ENOUGH_TRIAL_EVENTS:
        sim = Sim(simpy.Environment(), shared, len(trials), None)
        try:
            trials.append(_TrialRun(_run(model, sim), sim.env.now))
        except Exception as error:
            # A search avoids what is too slow, but must not step round a fault.
            trials.append(
                _TrialRun(model.most_events if isinstance(first_cause(error), NeverEnds) else 0, 0.0)
            )
    return trials


def _longest(model: Lifecycle) -> float:
    """A length that hardly any lifecycle exceeds."""
    lengths = [trial.length for trial in _trials(model)]
    spread = max(lengths) - min(lengths)
    return max(lengths) + 2 * spread


def usual_events(model: Lifecycle) -> float:
    """About how many events a lifecycle holds."""
    return float(np.mean([trial.events for trial in _trials(model)]))
