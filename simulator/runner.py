"""Running a simulation: cut it into chunks, simulate them anywhere, and merge them in order."""

import math
import secrets
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from secondhand.interface import Estimator
from secondhand.interface.engine import LOG_COLUMNS
from secondhand.interface.kind import kind_of
from secondhand.models.scenario import Scenario
from secondhand.simulator.chunks import Chunking, Summary, risk_columns, summarise
from secondhand.simulator.metric_reader import MetricReader
from secondhand.simulator.result import Interrupted, Result
from secondhand.simulator.setup import Policy, Setup
from secondhand.simulator.simulators import Simulator
from secondhand.simulator.statistics.diagnostics import FEWEST_RUNS
from secondhand.simulator.statistics.estimators import estimate
from secondhand.simulator.workers import Progress, in_order
from secondhand.support import limits
from secondhand.support.arrays import Array
from secondhand.support.errors import InputError, require_probability

if TYPE_CHECKING:
    import pandas as pd

_PATIENCE = 10_000  # with a precision to reach, this many times the usual runs are the most


def choose_seed(seed: int | None) -> int:
    """The user's seed, or a fresh one that is short enough to type."""
    if seed is None:
        return secrets.randbelow(10**9)
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"must be a whole number, 0 or more, not {seed!r}", "seed")
    return int(seed)


def checked_runs(runs: float) -> int:
    """The number of runs, which may be written like 1e6."""
    if not 2 <= runs <= limits.RUNS or runs % 1:
        raise InputError(f"must be a whole number from 2 to {limits.RUNS:,}, not {runs}", "runs")
    return int(runs)


@dataclass(frozen=True)
class _Job:
    """One simulation, as workers are sent it."""

    simulator: Simulator
    chunking: Chunking
    risk: bool
    log: bool
    samples: bool

    def simulate_chunk(self, number: int) -> Summary:
        if not self.simulator.reduces_variance:
            return self._plain_chunk(number)
        chunk = self.chunking.chunk(number, self.simulator)
        reduced = summarise(self.simulator.columns(chunk), chunk.size, {}, blocks=chunk.streams.blocks)
        if self.risk or self.log or self.samples:  # these need real lifecycles
            return replace(self._plain_chunk(number), moments=reduced.moments)
        return reduced

    def _plain_chunk(self, number: int) -> Summary:
        chunk = self.chunking.chunk(number, self.simulator.plain(), log=self.log)
        columns = self.simulator.columns(chunk)
        risks = kind_of(self.simulator.scenario).risks() if self.risk else {}
        summary = summarise(columns, chunk.size, risk_columns(columns, risks))
        summary.events = [(chunk.first + lifecycle, *rest) for lifecycle, *rest in chunk.log or ()]
        if self.samples:
            summary.samples = [
                {name: np.broadcast_to(values, chunk.size) for name, values in columns.items()}
            ]
        return summary

    def result(self, summary: Summary) -> Result:
        result = Result.of(self.simulator, self.chunking.seed, summary)
        if self.log:
            result = replace(result, log=_log_frame(summary.events))
        if self.samples:
            result = replace(result, samples=_samples_frame(summary.samples, result.estimators))
        return result

    def runs_needed(self, summary: Summary, precision: float | None) -> float:
        """How many runs there are to be in all, judging by those so far."""
        if precision is None:
            return self.chunking.runs
        scenario = self.simulator.scenario
        runs = summary.moments.count
        estimators = MetricReader(self.simulator, summary.moments).estimators
        objective = estimate(summary.moments, [estimators[scenario.objective]])
        # The jump keeps a run that has seen no costly event yet from passing as precise.
        margin = float(2.05 * objective.errors[0] + 3 * objective.jumps[0] / runs)
        allowed = precision * abs(float(objective.means[0]))
        if not allowed:
            return math.inf if margin else FEWEST_RUNS
        return max(FEWEST_RUNS, runs * (margin / allowed) ** 2)


def _log_frame(events: list[Any]) -> "pd.DataFrame":
    import pandas as pd

    usual = len(LOG_COLUMNS)
    frame = pd.DataFrame([row[:usual] for row in events], columns=LOG_COLUMNS)
    if not any(len(row) > usual for row in events):
        return frame
    amounts = pd.DataFrame([row[usual] if len(row) > usual else {} for row in events]).fillna(0.0)
    return frame.join(amounts.rename(columns={name: f"{name} (amount)" for name in frame}))


def _samples_frame(chunks: list[dict[str, Array]], estimators: Mapping[str, Estimator]) -> "pd.DataFrame":
    """A column for each metric that is a mean. A ratio of sums has no value in one run, so its two parts are given."""
    import pandas as pd

    columns = pd.concat(map(pd.DataFrame, chunks), ignore_index=True).fillna(0.0).astype(float)
    wanted = {}
    for name, estimator in estimators.items():
        if estimator.per is None:
            wanted[name] = estimator.factor * columns[estimator.column]
        elif not estimator.never_met:
            wanted |= {column: columns[column] for column in estimator.columns}
    return pd.DataFrame(wanted).rename_axis("lifecycle")


def _require_room(summary: Summary, planned_runs: int) -> None:
    """Refuse a log or samples that would not fit in memory, as soon as that shows."""
    if len(summary.events) * planned_runs / summary.moments.count > limits.LOGGED_EVENTS:
        raise InputError(f"would hold over {limits.LOGGED_EVENTS:,} events; lower the runs", "log")
    if summary.samples and planned_runs * len(summary.moments.names) > limits.SAMPLED_VALUES:
        raise InputError(f"would hold over {limits.SAMPLED_VALUES:,} values; lower the runs", "samples")


def _run(job: _Job, precision: float | None, jobs: int | None, progress: Progress | None) -> Result:
    most = job.chunking.runs
    summary: Summary | None = None
    try:
        with closing(in_order(job.simulate_chunk, job.chunking.chunks, jobs=jobs)) as chunks:
            for chunk in chunks:
                summary = summary.merged(chunk) if summary else chunk
                done = summary.moments.count
                _require_room(summary, done if precision else most)
                needed = job.runs_needed(summary, precision)
                if progress:
                    progress(f"{job.simulator.engine.name} engine", done, int(max(min(needed, most), done)))
                if needed <= done:
                    return job.result(summary)
    except KeyboardInterrupt:
        if summary is None or summary.moments.count < 2:
            raise
        raise Interrupted(replace(job.result(summary), partial=True)) from None
    assert summary is not None
    result = job.result(summary)
    return replace(
        result, notes=(*result.notes, f"A precision of {precision:.3%} was not reached in {most:,} runs.")
    )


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
    samples: bool = False,
    variance_reduction: bool = False,
    progress: Progress | None = None,
) -> Result:
    """Estimate the metrics of a scenario whose decisions are settled.

    Parameters
    ----------
    scenario : Scenario
    runs : int, optional
        The lifecycles to simulate. By default, as many as take a second or two.
    seed : int, optional
        Repeats a result on any number of workers. One is drawn if it is left out.
    engine : {"batch", "events"}, optional
        By default, the fastest that covers the scenario.
    jobs : int, optional
        Worker processes. All cores by default; short work stays in one process.
    precision : float, optional
        Stop once the objective's 95% interval is within this share of it on either side. `runs` is then
        the most to simulate.
    policy : callable, optional
        A policy of your own.
    risk : bool
        Keep the distribution of cost per lifecycle, as `Result.spreads`.
    log : bool
        Keep every event, as `Result.log`.
    samples : bool
        Keep each lifecycle's own values, as `Result.samples`.
    variance_reduction : bool
        Sharpen the means, and count rare failures whether or not a run meets them. The distributions, the log
        and the samples are still those of plain runs.
    progress : callable, optional
        Called as `progress(label, done, total)`.

    Returns
    -------
    Result

    Raises
    ------
    Interrupted
        On Ctrl-C. It holds the estimate so far.

    Examples
    --------
    >>> import secondhand as sh
    >>> best = sh.solve(sh.load("mechatronic"))
    >>> round(sh.simulate(best.scenario, runs=200_000, seed=1).objective.mean, -1)
    1400.0
    """
    simulator = Simulator.of(
        Setup(scenario, policy), engine=engine, log=log, reduce_variance=variance_reduction
    )
    if precision is not None:
        require_probability(precision, "precision")
    if runs is None:
        runs = simulator.usual_runs * _PATIENCE if precision else simulator.usual_runs
    chunking = Chunking(checked_runs(runs), choose_seed(seed), simulator.chunk_size_alone)
    return _run(_Job(simulator, chunking, risk, log, samples), precision, jobs, progress)
