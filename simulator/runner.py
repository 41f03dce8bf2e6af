"""Running a simulation: cut into chunks, play them anywhere, merge them in order."""

import secrets
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from secondhand.interface.engine import Columns
from secondhand.interface.streams import Streams
from secondhand.models.scenario import Scenario
from secondhand.simulator.engines import Player
from secondhand.simulator.policies import Policy
from secondhand.simulator.result import Interrupted, Result, read
from secondhand.simulator.statistics.estimators import Measure, measures
from secondhand.simulator.statistics.moments import Moments
from secondhand.simulator.statistics.quantiles import EmpiricalDistribution, require_probability
from secondhand.simulator.workers import Progress, in_order
from secondhand.support import limits
from secondhand.support.errors import InputError

LOG_COLUMNS = ("lifecycle", "time", "event", "subject", "action", "age", "cost", "revenue", "account")


def choose_seed(seed: int | None) -> int:
    if seed is None:
        return secrets.randbelow(10**9)
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"must be a whole number, 0 or more, not {seed!r}", "seed")
    return int(seed)


def checked_runs(runs: float) -> int:
    if not 2 <= runs <= limits.RUNS or runs % 1:
        raise InputError(f"must be a whole number from 2 to {limits.RUNS:,}, not {runs}", "runs")
    return int(runs)


class Job(NamedTuple):
    players: Sequence[Player]
    runs: int
    seed: int
    kept: frozenset[str] = frozenset()
    """For players on common numbers: the columns to keep, named `0:cost`, `1:cost` and so on."""
    risk: bool = False
    log: bool = False
    size: int | None = None
    """A chunk size, for separate jobs that are to see the same numbers."""

    @property
    def chunk_size(self) -> int:
        return self.size or min(player.chunk_size for player in self.players)

    @property
    def chunks(self) -> int:
        return -(-self.runs // self.chunk_size)


@dataclass
class Tally:
    moments: Moments
    spreads: dict[str, EmpiricalDistribution] = field(default_factory=dict)
    events: list[Any] = field(default_factory=list)

    def merged(self, later: "Tally") -> "Tally":
        self.events.extend(later.events)
        spreads = {name: spread + later.spreads[name] for name, spread in self.spreads.items()}
        return Tally(self.moments + later.moments, spreads, self.events)


def play_chunk(job: Job, chunk: int) -> Tally:
    # Having once freed a block this large, glibc keeps freed memory. Otherwise it hands each chunk's arrays
    # back to the system and faults them in again, which takes a third of the time.
    np.empty(30_000_000, np.uint8)
    start = chunk * job.chunk_size
    size = min(job.chunk_size, job.runs - start)
    events: list[Any] = []
    columns: Columns = {}
    risky: Columns = {}
    for index, player in enumerate(job.players):
        streams = Streams(job.seed, chunk, size, player.engine, common=bool(job.kept))
        played, prefix = player.play(streams, events if job.log else None), f"{index}:" * bool(job.kept)
        columns |= {
            prefix + name: v for name, v in played.items() if not job.kept or prefix + name in job.kept
        }
        if job.risk:
            risky |= {prefix + name: played[name] for name in ("cost", "profit") if name in played}
            if "warranty_cost" in played:
                risky[prefix + "liability"] = played["warranty_cost"] + played.get("downtime_cost", 0.0)
    with np.errstate(all="ignore"):
        moments = Moments.of(columns, size)
    if not np.isfinite(moments.scatter).all() or not np.isfinite(moments.mean).all():
        raise InputError(
            "some lifecycles have no finite cost or length; check the lives, ages and prices for size"
        )
    spreads = {label: EmpiricalDistribution.of(values, size) for label, values in risky.items()}
    return Tally(moments, spreads, [(start + lifecycle, *rest) for lifecycle, *rest in events])


def simulate(
    scenario: Scenario,
    runs: int | None = None,
    seed: int | None = None,
    engine: str | None = None,
    jobs: int | None = None,
    *,
    precision: float | None = None,
    policy: Policy | None = None,
    risk: bool = False,
    log: bool = False,
    progress: Progress | None = None,
) -> Result:
    """Play a settled scenario `runs` times, by default on the fastest engine that covers it and on all cores.

    With `precision`, stop once the objective's 95% interval is within that share of it either way; `runs`
    is then the most to play. `risk` keeps the spread of cost per lifecycle, and `log` every event.
    Ctrl-C raises `Interrupted`, which holds the estimate so far.
    """
    player, seed = Player.of(scenario, engine, policy, log), choose_seed(seed)
    if precision is not None:
        require_probability(precision, "precision")
    most = checked_runs(player.usual_runs * (10_000 if precision else 1) if runs is None else runs)
    job, measured = Job([player], most, seed, risk=risk, log=log), measures(player.scenario)
    tally: Tally | None = None
    needed = float(most)

    def result(tally: Tally, partial: bool) -> Result:
        found = Result.of(player.scenario, player.engine, seed, tally.moments, measured)
        if precision and needed > found.runs and not partial:
            found = replace(
                found,
                notes=(*found.notes, f"A precision of {precision:.3%} was not reached in {most:,} runs."),
            )
        return replace(
            found, spreads=tally.spreads, log=_frame(tally.events) if log else None, partial=partial
        )

    try:
        with closing(in_order(partial(play_chunk, job), job.chunks, jobs)) as chunks:
            for chunk in chunks:
                tally = tally.merged(chunk) if tally else chunk
                done = tally.moments.count
                if len(tally.events) * (1 if precision else most / done) > limits.LOGGED_EVENTS:
                    raise InputError(
                        f"would hold over {limits.LOGGED_EVENTS:,} events; lower the runs", "log"
                    )
                if precision:
                    needed = _runs_needed(tally.moments, measured[scenario.objective], precision)
                if progress:
                    progress(f"{player.engine} engine", done, int(max(min(needed, most), done)))
                if needed <= done:
                    break
    except KeyboardInterrupt:
        if tally is None or tally.moments.count < 2:
            raise
        raise Interrupted(result(tally, True)) from None
    assert tally is not None
    return result(tally, False)


def _runs_needed(moments: Moments, objective: Measure, precision: float) -> float:
    reading, runs = read(moments, [objective]), moments.count
    # The jump keeps a run that has seen no costly event yet from passing as precise.
    margin = float(2.05 * reading.errors[0] + 3 * reading.jumps[0] / runs)
    allowed = precision * abs(float(reading.means[0]))
    return max(30.0, runs * (margin / allowed) ** 2 if allowed else np.inf if margin else 0.0)


def _frame(events: list[Any]) -> Any:
    import pandas as pd

    return pd.DataFrame(events, columns=LOG_COLUMNS)
