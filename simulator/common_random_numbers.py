"""Simulating several scenarios or policies on the same random numbers, so that their differences are sharp."""

import math
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace

from secondhand.interface import Estimator
from secondhand.interface.engine import Columns
from secondhand.interface.kind import kind_of
from secondhand.simulator.chunks import Chunking, Summary, risk_columns, summarise
from secondhand.simulator.runner import checked_runs
from secondhand.simulator.simulators import Setup, Simulator, covering
from secondhand.simulator.statistics.diagnostics import FEWEST_RUNS
from secondhand.simulator.statistics.estimators import Estimate, JointEstimate, estimate
from secondhand.simulator.statistics.quantiles import EmpiricalDistribution
from secondhand.simulator.workers import Execution, in_order
from secondhand.support.arrays import Array


@dataclass(frozen=True)
class Paired:
    """The objective of each contender, with the covariance that the common numbers give them."""

    engine: str
    runs: int
    sign: int
    joint: JointEstimate
    distributions: Mapping[str, EmpiricalDistribution]

    @property
    def means(self) -> Array:
        """Each contender's objective."""
        return self.joint.means

    def estimate(self, index: int) -> Estimate:
        """One contender's objective."""
        return Estimate.of(float(self.means[index]), float(self.joint.errors[index]), self.runs)

    def lead(self, index: int, other: int) -> Estimate:
        """By how much one contender is better than the other."""
        covariance = self.joint.covariance
        variance = covariance[index, index] + covariance[other, other] - 2 * covariance[index, other]
        lead = self.sign * float(self.means[other] - self.means[index])
        return Estimate.of(lead + 0.0, math.sqrt(max(variance, 0)), self.runs)

    def worst_mean(self, index: int, level: float) -> float:
        """A contender's mean objective in its worst 1 − level of lifecycles. It needs `risk=True`."""
        return self.distributions[str(index)].worst_mean(level, self.sign)


def _numbered(index: int, column: str) -> str:
    return f"{index}:{column}"


def _objective(simulator: Simulator) -> Estimator:
    return kind_of(simulator.scenario).estimators()[simulator.scenario.objective]


@dataclass(frozen=True)
class _PairedJob:
    """The contenders, as workers are sent them. Only the columns of their objectives are kept."""

    simulators: Sequence[Simulator]
    objectives: Sequence[Estimator]
    chunking: Chunking
    risk: bool

    def simulate_chunk(self, number: int) -> Summary:
        kept: Columns = {}
        risks: Columns = {}
        for index, (simulator, objective) in enumerate(zip(self.simulators, self.objectives, strict=True)):
            streams = self.chunking.streams(number, simulator, common=True)
            columns = simulator.columns(streams)
            kept |= {_numbered(index, name): columns[name] for name in objective.columns}
            if self.risk:
                risks |= risk_columns(columns, {str(index): [objective.column]})
        return summarise(kept, streams.size, risks)

    def estimators(self) -> list[Estimator]:
        return [
            replace(own, column=_numbered(index, own.column), per=own.per and _numbered(index, own.per))
            for index, own in enumerate(self.objectives)
        ]


def simulators_for(setups: Sequence[Setup], *, engine: str | None = None) -> list[Simulator]:
    """Numbers are common only within one engine, so all get the fastest that covers them all."""
    if engine is None:
        first, *others = [covering(setup) for setup in setups]
        engine = next((name for name in first if all(name in names for names in others)), None)
    return [Simulator.of(setup, engine=engine) for setup in setups]


def simulate_together(
    simulators: Sequence[Simulator],
    runs: int | None,
    execution: Execution,
    *,
    risk: bool = False,
    chunk_size: int | None = None,
) -> Paired:
    """Estimate each one's objective. Separate calls see the same numbers if their seed and `chunk_size` are equal."""
    runs = runs or max(FEWEST_RUNS, min(simulator.usual_runs for simulator in simulators) // 2)
    chunk_size = chunk_size or min(simulator.chunk_size for simulator in simulators)
    chunking = Chunking(checked_runs(runs), execution.seed, chunk_size)
    job = _PairedJob(simulators, [_objective(simulator) for simulator in simulators], chunking, risk)
    summary: Summary | None = None
    with closing(in_order(job.simulate_chunk, chunking.chunks, jobs=execution.jobs)) as chunks:
        for chunk in chunks:
            summary = summary.merged(chunk) if summary else chunk
            execution.report("comparing", summary.moments.count, chunking.runs)
    assert summary is not None
    first = simulators[0]
    joint = estimate(summary.moments, job.estimators())
    return Paired(first.engine.name, chunking.runs, first.scenario.sign, joint, summary.distributions)


def advantage(setup: Setup, other: Setup, runs: int | None, execution: Execution) -> Estimate:
    """By how much the first of two settled setups is the better."""
    return simulate_together(simulators_for([setup, other]), runs, execution.silent()).lead(0, 1)


def beside(original: Simulator, variant: Simulator, *, runs: int, seed: int) -> float:
    """A variant's objective from a short run in this process. All variants of `original` get the same numbers."""
    paired = simulate_together([variant], runs, Execution(seed, jobs=1), chunk_size=original.chunk_size)
    return float(paired.means[0])
