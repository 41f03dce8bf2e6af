"""How the metrics of one simulator are read from the moments of its columns."""

from dataclasses import replace
from functools import cached_property

from secondhand.interface import Estimator
from secondhand.interface.kind import kind_of
from secondhand.interface.rare_events import Source
from secondhand.simulator.simulators import Simulator
from secondhand.simulator.statistics.estimators import Estimate
from secondhand.simulator.statistics.moments import Moments
from secondhand.simulator.statistics.rare_sources import (
    RareEffects,
    RareSource,
    never_shown,
    on_missed_costs,
    out_of_reach,
    rare_among,
    with_jumps_left,
)


class MetricReader:
    """The estimators of one simulator, and what its rare sources add. Its columns' names start with `prefix`."""

    def __init__(self, simulator: Simulator, moments: Moments, prefix: str = "") -> None:
        self._kind = kind_of(simulator.scenario)
        self.is_reduced = simulator.reduces_variance
        self._moments = moments
        self._prefix = prefix

    @cached_property
    def estimators(self) -> dict[str, Estimator]:
        """An estimator for each metric, by the columns' own names."""
        ranges = {
            name.removeprefix(self._prefix): ends
            for name, ends in self._moments.ranges().items()
            if name.startswith(self._prefix)
        }
        found = self._kind.estimators_for(ranges)
        return with_jumps_left(found, self._sources, self._rare) if self.is_reduced else dict(found)

    def prefixed(self, metric: str) -> Estimator:
        """A metric's estimator, by the names that its columns have in the moments."""
        own = self.estimators[metric]
        return replace(own, column=self._prefix + own.column, per=own.per and self._prefix + own.per)

    def widened(self, metric: str, estimate: Estimate) -> Estimate:
        """The estimate, with an interval that allows for the sources that were met seldom or never."""
        return self._effects(metric).widened(estimate)

    def on_unmet(self, metric: str, estimate: Estimate) -> list[str]:
        """A note if no run met a source that could matter to this metric."""
        return on_missed_costs(
            self._effects(metric).missed_costs(estimate), metric, is_reduced=self.is_reduced
        )

    @cached_property
    def _sources(self) -> dict[str, Source]:
        return dict(self._kind.sources())

    @cached_property
    def _rare(self) -> list[RareSource]:
        counted = rare_among(self._sources, self._moments, prefix=self._prefix)
        if self.is_reduced:
            return counted + out_of_reach(self._sources, self._moments.count)
        return counted + never_shown(self._sources, self._moments, prefix=self._prefix)

    def _effects(self, metric: str) -> RareEffects:
        return RareEffects(self._rare, self.estimators[metric], self._moments, self._prefix)
