"""Playing several scenarios or policies on common random numbers."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial

from secondhand.models.scenario import Scenario
from secondhand.simulator.engines import Player, covering
from secondhand.simulator.policies import Policy
from secondhand.simulator.result import Estimate, Reading, read
from secondhand.simulator.runner import Job, Tally, checked_runs, play_chunk
from secondhand.simulator.statistics.estimators import measures
from secondhand.simulator.statistics.quantiles import EmpiricalDistribution
from secondhand.simulator.workers import Progress, in_order
from secondhand.support.arrays import Array

Entry = tuple[Scenario, Policy | None]


@dataclass(frozen=True)
class Paired:
    """The objective of each entry, with the covariance that the shared numbers give them."""

    engine: str
    runs: int
    reading: Reading
    spreads: Mapping[str, EmpiricalDistribution]

    @property
    def means(self) -> Array:
        return self.reading.means

    def estimate(self, index: int) -> Estimate:
        return Estimate.of(float(self.means[index]), float(self.reading.errors[index]), self.runs)

    def difference(self, index: int, other: int) -> Estimate:
        covariance = self.reading.covariance
        variance = covariance[index, index] + covariance[other, other] - 2 * covariance[index, other]
        return Estimate.of(
            float(self.means[index] - self.means[other]), max(float(variance), 0) ** 0.5, self.runs
        )

    def lead(self, index: int, other: int, sign: int) -> Estimate:
        """By how much one entry is better than the other; `sign` is the scenarios'."""
        return self.difference(other, index) if sign > 0 else self.difference(index, other)


def players_for(entries: Sequence[Entry], engine: str | None = None) -> list[Player]:
    """Numbers are common only within one engine, so all entries get the fastest that covers them all."""
    if engine is None and any("batch" not in covering(*entry) for entry in entries):
        engine = "events"
    return [Player.of(scenario, engine, policy) for scenario, policy in entries]


def play_together(
    players: Sequence[Player],
    runs: int,
    seed: int,
    jobs: int | None = None,
    risk: bool = False,
    progress: Progress | None = None,
    chunk_size: int | None = None,
) -> Paired:
    objectives = []
    for index, player in enumerate(players):
        own = measures(player.scenario)[player.scenario.objective]
        objectives.append(own._replace(column=f"{index}:{own.column}", per=own.per and f"{index}:{own.per}"))
    kept = frozenset(name for own in objectives for name in (own.column, own.per) if name)
    job = Job(players, checked_runs(runs), seed, kept=kept, risk=risk, size=chunk_size)
    tally: Tally | None = None
    with closing(in_order(partial(play_chunk, job), job.chunks, jobs)) as chunks:
        for chunk in chunks:
            tally = tally.merged(chunk) if tally else chunk
            if progress:
                progress("comparing", tally.moments.count, job.runs)
    assert tally is not None
    return Paired(players[0].engine, job.runs, read(tally.moments, objectives), tally.spreads)


def advantage(entry: Entry, other: Entry, runs: int | None, seed: int, jobs: int | None) -> Estimate:
    """By how much the first of two settled entries is the better."""
    players = players_for([entry, other])
    paired = play_together(players, runs or usual_runs(players), seed, jobs)
    return paired.lead(0, 1, entry[0].sign)


def usual_runs(players: Sequence[Player]) -> int:
    return max(30, min(player.usual_runs for player in players) // 2)
