"""Sources of cost that a simulation met seldom or never: what they may add, and how that is told."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from secondhand.interface import Estimator
from secondhand.interface.rare_events import Source, source_counted_by
from secondhand.simulator.statistics.estimators import Estimate
from secondhand.simulator.statistics.moments import Moments
from secondhand.support.formatting import significant

FEWEST_EVENTS = 20

NONE_SEEN = -math.log(0.025)
"""Poisson's upper limit on the expected count, having seen no event."""

_Z = 1.96
_NEGLIGIBLE = 1e-6  # relative; the formulas' own accuracy
_MOST_NAMED = 3
_HARDLY = 0.3  # events expected


class RareSource(NamedTuple):
    """A source, and how often all the runs together met it."""

    source: Source
    events: int


class MissedCost(NamedTuple):
    """The most that a source which no run met may add to a metric; infinite if its size is unknown."""

    words: str
    amount: float
    is_out_of_reach: bool


def rare_among(sources: Mapping[str, Source], moments: Moments, *, prefix: str = "") -> list[RareSource]:
    """The sources that the engine counted, and met too seldom for the variance to tell of them."""
    rare = []
    for column, mean in zip(moments.names, moments.mean, strict=True):
        name = source_counted_by(column.removeprefix(prefix)) if column.startswith(prefix) else None
        if name is None:
            continue
        events = round(mean * moments.count)
        if events < FEWEST_EVENTS:
            rare.append(RareSource(sources.get(name, Source(repr(name), {})), int(events)))
    return rare


def never_shown(sources: Mapping[str, Source], moments: Moments, *, prefix: str = "") -> list[RareSource]:
    """The sources that no engine counts, and that no plain run can have met."""
    unmet = []
    for source in sources.values():
        column, least = source.shows_as or ("", 0.0)
        if (
            column
            and prefix + column in moments.names
            and moments.most[moments.position(prefix + column)] < least
        ):
            unmet.append(RareSource(source, 0))
    return unmet


def out_of_reach(sources: Mapping[str, Source], runs: int) -> list[RareSource]:
    """The sources that variance reduction leaves to chance, and that so few runs will hardly have met."""
    left = (source for source in sources.values() if source.is_out_of_reach)
    return [RareSource(source, 0) for source in left if source.most_expected * runs < _HARDLY]


def with_jumps_left(
    estimators: Mapping[str, Estimator], sources: Mapping[str, Source], rare: Sequence[RareSource]
) -> dict[str, Estimator]:
    """Under variance reduction, only the events of sources that are still left to chance can be missed."""
    left = {}
    for name, estimator in estimators.items():
        declared = [abs(source.sizes.get(estimator.column, 0.0)) for source in sources.values()]
        if 0 < estimator.jump <= max(declared, default=0.0):
            left_to_chance = [source for source, _ in rare if not source.is_out_of_reach]
            still_rare = [abs(source.sizes.get(estimator.column, 0.0)) for source in left_to_chance]
            estimator = replace(estimator, jump=max(still_rare, default=0.0), counts_failures=False)
        left[name] = estimator
    return left


def _jump_if_seldom(jump: float, moments: Moments, column: str) -> float:
    """The jump, towards the column's extreme, if a few such events account for its variance; otherwise 0."""
    position = moments.position(column)
    above = moments.most[position] - moments.mean[position]
    below = moments.mean[position] - moments.least[position]
    scatter = moments.scatter[position, position]
    size = min(jump, max(above, below))
    if not 0 < scatter < FEWEST_EVENTS * size**2:
        return 0.0
    return float(size if above >= below else -size)


class RareEffects:
    """What the rare sources of one simulation may do to one of its metrics."""

    def __init__(
        self, rare: Sequence[RareSource], estimator: Estimator, moments: Moments, prefix: str = ""
    ) -> None:
        self.rare = rare
        self.column = estimator.column
        self.runs = moments.count
        denominator = moments.mean[moments.position(prefix + estimator.per)] if estimator.per else 1.0
        self.scale = float(estimator.factor / denominator)
        self.own_step = (
            _jump_if_seldom(estimator.jump, moments, prefix + estimator.column) * self.scale / self.runs
        )

    def _step(self, source: Source, estimate: Estimate) -> float:
        """What one more event would add to the estimate; 0 if the source is too unlikely to matter."""
        size = source.sizes.get(self.column, 0.0) * self.scale
        matters = size and abs(size) * source.most_expected > 0.1 * estimate.se + _NEGLIGIBLE * abs(
            estimate.mean
        )
        chance = source.most_expected if source.is_out_of_reach else 1 / self.runs
        return size * chance if matters else 0.0

    def widened(self, estimate: Estimate) -> Estimate:
        """The score interval, on the side to which more events would move the estimate."""
        steps = [0.0, self.own_step, *(self._step(source, estimate) for source, _ in self.rare)]
        low, high = estimate.low, estimate.high
        if rise := _Z**2 * max(steps) / 2:
            high = estimate.mean + rise + math.hypot(rise, high - estimate.mean)
        if fall := -(_Z**2) * min(steps) / 2:
            low = estimate.mean - fall - math.hypot(fall, estimate.mean - low)
        return estimate._replace(low=low, high=high)

    def missed_costs(self, estimate: Estimate) -> list[MissedCost]:
        """For the sources that were never met and could matter, the largest first."""
        found = []
        for source, events in self.rare:
            amount = NONE_SEEN * abs(self._step(source, estimate)) if source.sizes else math.inf
            if not events and amount > estimate.se:
                found.append(MissedCost(source.words, amount, source.is_out_of_reach))
        return sorted(found, key=lambda missed: -missed.amount)


def on_missed_costs(missed_costs: Sequence[MissedCost], metric: str, *, is_reduced: bool) -> list[str]:
    """A note on the sources that no run met, if there are any."""
    if not missed_costs:
        return []
    names = [missed.words for missed in missed_costs[:_MOST_NAMED]]
    if others := len(missed_costs) - len(names):
        names.append(f"{others} more such events")
    largest = missed_costs[0].amount
    if math.isinf(largest):
        effect = f"What follows from that is missing from {metric}, and its size is unknown"
    else:
        each = " each" if len(missed_costs) > 1 else ""
        effect = f"That could{each} move {metric} by up to {significant(largest, 2)}"
    needs_runs = is_reduced or all(missed.is_out_of_reach for missed in missed_costs)
    remedy = "More runs" if needs_runs else "Variance reduction, or more runs,"
    return [f"No run met {' or '.join(names)}. {effect}. {remedy} would show it."]
