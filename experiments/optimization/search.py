"""Choosing decisions by simulation.

Every candidate is played on the same random numbers, so the search sees a smooth objective. It samples the
whole range, walks downhill from the best few samples, then repeats the last steps with more runs. The winner's
own score is flattered by having been picked, so the estimate that is reported comes from fresh numbers.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations, product
from typing import Any

import numpy as np

from secondhand.experiments.optimization.grids import ladder, placed
from secondhand.models.inspection import Inspection
from secondhand.models.scenario import Scenario
from secondhand.simulator import Result, simulate
from secondhand.simulator.common_random_numbers import play_together
from secondhand.simulator.engines import Player, left_to
from secondhand.simulator.policies import Policy
from secondhand.simulator.runner import choose_seed
from secondhand.simulator.statistics.quantiles import require_probability
from secondhand.simulator.workers import Progress, in_order
from secondhand.support.errors import InputError

Point = tuple[int, ...]
_SHARP = 0.015


@dataclass(frozen=True)
class Choice:
    """The winner of a search by simulation."""

    scenario: Scenario
    decisions: Mapping[str, Any]
    candidates: int
    converged: bool
    notes: tuple[str, ...]
    confirmation: Result | None = None
    """The winner on numbers that played no part in the search."""


def _score(
    players: Sequence[Player], runs: int, seed: int, chunk: int, shortfall: float | None, index: int
) -> float:
    scenario = players[index].scenario
    try:
        found = play_together([players[index]], runs, seed, 1, risk=shortfall is not None, chunk_size=chunk)
    except InputError:
        return math.inf
    if shortfall is None:
        return scenario.sign * float(found.means[0])
    return scenario.sign * found.spreads[f"0:{scenario.objective}"].worst_mean(shortfall, scenario.sign)


class _Search:
    def __init__(
        self,
        scenario: Scenario,
        seed: int,
        jobs: int | None,
        policy: Policy | None,
        shortfall: float | None,
        progress: Progress | None,
    ) -> None:
        self.scenario, self.jobs, self.policy, self.shortfall, self.progress = (
            scenario,
            jobs,
            policy,
            shortfall,
            progress,
        )
        self.ladders = {
            path: ladder(scenario, path, value) for path, value in scenario.open_decisions().items()
        }
        self.sizes = [len(item.values) for item in self.ladders.values()]
        self.rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(0, 2)))
        self.seed, self.scores, self.tried = int(self.rng.integers(2**62)), dict[Point, float](), set[Point]()
        self.players: dict[Point, Player | None] = {}
        self.refusal: InputError | None = None
        self.runs, self.chunk, self.heaviest = 0, 0, math.inf

    def values(self, point: Point) -> dict[str, Any]:
        rungs = {
            path: item.values[rung] for (path, item), rung in zip(self.ladders.items(), point, strict=True)
        }
        return placed(self.scenario, rungs)

    def player(self, point: Point) -> Player | None:
        if point not in self.players:
            try:
                self.players[point] = Player.of(
                    self.scenario.with_values(self.values(point)), None, self.policy
                )
            except InputError as error:
                self.players[point], self.refusal = None, self.refusal or error
        return self.players[point]

    def too_slow(self, point: Point) -> bool:
        player = self.player(point)
        return player is not None and player.effort > self.heaviest

    def ranked(self, points: Iterable[Point]) -> list[Point]:
        """The points from best to worst; ties keep their order."""
        points = list(dict.fromkeys(points))
        fresh = {p: self.player(p) for p in points if p not in self.scores and not self.too_slow(p)}
        playable = {point: player for point, player in fresh.items() if player}
        task = partial(_score, [*playable.values()], self.runs, self.seed, self.chunk, self.shortfall)
        for point, score in zip(playable, in_order(task, len(playable), self.jobs), strict=True):
            self.scores[point] = score
            self.tried.add(point)
            if self.progress:  # the end is not known beforehand
                self.progress(
                    "searching by simulation", len(self.tried), len(self.tried) + 25 * len(self.sizes)
                )
        return sorted(points, key=lambda point: self.scores.get(point, math.inf))

    def moved(self, point: Point, steps: Mapping[int, int]) -> Point:
        return tuple(
            min(max(rung + steps.get(axis, 0), 0), self.sizes[axis] - 1) for axis, rung in enumerate(point)
        )

    def descend(self, point: Point, strides: Sequence[int], held: int | None = None) -> Point:
        """Strides are in 64ths of a ladder. The longest one scans whole ladders, to get past jumps and dips."""
        axes = [axis for axis, size in enumerate(self.sizes) if size > 1 and axis != held]
        for stride in strides:
            step = {
                axis: max(1, round(stride * min(self.sizes[axis], 65 if stride < 4 else 999) / 64))
                for axis in axes
            }
            reach = range(-8, 9) if stride >= 8 else (-1, 1)
            lines = [[{axis: k * step[axis]} for k in reach] for axis in axes]
            if len(axes) <= 3:  # valleys that run across two decisions
                signs = list(product((-1, 1), repeat=2))
                lines += [
                    [{a: i * step[a], b: j * step[b]} for i, j in signs] for a, b in combinations(axes, 2)
                ]
            before = None
            while point != before:
                before = point
                for line in lines:
                    point = self.ranked([point, *(self.moved(point, move) for move in line)])[0]
        return point

    def blur(self, point: Point) -> float:
        """The error of the differences between this point and those around it, as a share of its objective."""
        around = [
            self.moved(point, {axis: step * max(1, min(size // 16, 8))})
            for axis, size in enumerate(self.sizes)
            for step in (-1, 1)
        ]
        sound = [
            near
            for near in self.ranked(around)
            if near != point and math.isfinite(self.scores.get(near, math.inf))
        ]
        players = [player for near in (point, *sound) if (player := self.player(near))]
        paired = play_together(players, self.runs, self.seed, self.jobs, chunk_size=self.chunk)
        # A costly event that no run met leaves no trace in the variance, so one is allowed for.
        errors = [
            paired.difference(index, 0).se + paired.reading.jumps[0] / self.runs
            for index in range(len(players))
        ]
        return float(max(errors) / (abs(paired.means[0]) or 1.0))

    def explore(self, runs: int | None, at_least: int) -> Point:
        corners = [tuple(int(share * (size - 1)) for size in self.sizes) for share in (0, 0.5, 1)]
        count = min(12 * len(self.sizes), 96)
        strata = [
            self.rng.permutation(count) + self.rng.random(count) for _ in self.sizes
        ]  # a Latin hypercube
        samples = corners + [
            tuple(row) for row in (np.transpose(strata) / count * self.sizes).astype(int).tolist()
        ]
        players = sorted(filter(None, map(self.player, samples)), key=lambda player: player.effort)
        if not players:
            assert self.refusal is not None
            raise self.refusal
        typical = players[len(players) // 3]
        self.heaviest, self.chunk = 50 * typical.effort + 500, typical.chunk_size
        final = runs or max(
            at_least // 5, typical.usual_runs * 2 // (2 + len(self.sizes) + 2 * (typical.effort > 1)), 24
        )
        self.runs = max(final // 6, 2)
        starts = self.ranked(samples)[: 3 if len(self.sizes) > 1 else 1]
        best = self.ranked(ends := [self.descend(start, (8, 4, 2)) for start in starts])[0]
        for axis, item in enumerate(self.ladders.values()):  # another count may need other times altogether
            if item.whole and not all(other.whole for other in self.ladders.values()):
                ends += [self.descend(self.moved(best, {axis: step}), (8, 4, 2), axis) for step in (-1, 1)]
        finalists = self.ranked(ends)[:4]
        self.runs, self.scores = final, {}
        best = self.descend(self.ranked(finalists)[0], (2, 1))
        if not math.isfinite(self.scores.get(best, math.inf)):
            raise self.refusal or InputError(
                "no policy within the bounds could be simulated; narrow the bounds"
            )
        return best


def search(
    scenario: Scenario,
    runs: int | None,
    seed: int,
    jobs: int | None = None,
    policy: Policy | None = None,
    shortfall: float | None = None,
    progress: Progress | None = None,
    confirming_runs: int | None = None,
) -> Choice:
    """Without `runs`, the finalists get what suits their speed, or a fifth of `confirming_runs` if that is more."""
    scenario = left_to(policy, scenario)
    if "plan" in scenario.open_decisions():
        raise InputError("is found by formula only; solve the scenario, or compare rules of your own", "plan")
    if shortfall is not None:
        require_probability(shortfall, "shortfall")
        if isinstance(scenario, Inspection):
            raise InputError(
                "applies to the cost of a lifecycle; an inspection scenario has a rate", "shortfall"
            )
    if not scenario.open_decisions():
        return Choice(scenario, scenario.decisions(), 0, True, ())
    state = _Search(scenario, seed, jobs, policy, shortfall, progress)
    best, notes = state.explore(runs, confirming_runs or 0), []
    for axis, (path, item) in enumerate(state.ladders.items()):
        beside = [state.moved(best, {axis: step}) for step in (-1, 1)]
        matters = any(state.scores.get(point) != state.scores[best] for point in beside)
        if matters and (best[axis] in item.open_ends or any(map(state.too_slow, beside))):
            notes.append(
                f"The search by simulation ended at the edge of what it could try for {path}; give it bounds."
            )
    if (blur := state.blur(best)) > _SHARP:
        notes.append(
            f"The search cannot tell apart policies that differ by under {blur:.0%}; raise the runs."
        )
    values = state.values(best)
    settled = scenario.with_values(values)
    return Choice(settled, values | settled.decisions(), len(state.tried), not notes, tuple(notes))


def optimize(
    scenario: Scenario,
    runs: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    *,
    policy: Policy | None = None,
    shortfall: float | None = None,
    progress: Progress | None = None,
) -> Choice:
    """Choose the open decisions by simulation alone, with `runs` for each finalist.

    With `shortfall`, such as 0.95, the aim is the mean of the worst 5% of lifecycles, not the mean of all.
    """
    seed = choose_seed(seed)
    choice = search(scenario, runs, seed, jobs, policy, shortfall, progress)
    fresh = simulate(
        choice.scenario, None, seed, jobs=jobs, policy=policy, risk=shortfall is not None, progress=progress
    )
    return replace(choice, confirmation=fresh)
