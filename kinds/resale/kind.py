"""Where resale plugs in."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from secondhand.interface import Engine, Estimator, Formulas, Kind
from secondhand.interface.engine import Chunk, Columns
from secondhand.interface.grid import POINTS, Grid
from secondhand.interface.rare_events import Source
from secondhand.kinds.resale.estimators import estimators
from secondhand.kinds.resale.sources import sources
from secondhand.kinds.resale.wording import ResaleWording
from secondhand.models.decisions import Setting, span
from secondhand.models.resale import Resale
from secondhand.models.resale.ranges import screening_times, visit_timing
from secondhand.support.arrays import array

_VISIT_TIMES = ("maintenance.first_at", "maintenance.age_removed")


def _by_events(scenario: Resale, chunk: Chunk) -> Columns:
    from secondhand.simulator.events.resale import simulate_chunk

    return simulate_chunk(scenario, chunk)


class ResaleKind(Kind[Resale], scenario=Resale):
    """A used unit from its purchase to the end of its warranty."""

    def engines(self) -> list[Engine]:
        from secondhand.simulator.batch import resale as batch

        return [
            Engine("batch", batch.simulate_chunk, vectorised=True, cheap_events=True),
            Engine("events", _by_events),
        ]

    def formulas(self) -> Formulas:
        from secondhand.analytic import resale as analytic

        analytic.require_formula(self.scenario)
        is_slow = analytic.is_slow_to_evaluate(self.scenario)
        approximate = analytic.Approximation(self.scenario) if is_slow else None
        return Formulas(analytic.evaluate, analytic.optimise, approximate=approximate)

    def partial_formula(self) -> Mapping[str, float]:
        from secondhand.analytic import resale as analytic

        return analytic.known_metrics(self.scenario)

    def estimators(self) -> dict[str, Estimator]:
        return estimators(self.scenario)

    def sources(self) -> dict[str, Source]:
        return sources(self.scenario)

    def wording(self) -> ResaleWording:
        return ResaleWording(self.scenario)

    def under_policy(self) -> dict[str, Any]:
        return {}  # a policy answers claims, which no decision does

    def risks(self) -> dict[str, Sequence[str]]:
        risks = dict(super().risks())
        risks["liability"] = (
            ["warranty_cost", "downtime_cost"] if self.scenario.has_downtime else ["warranty_cost"]
        )
        return risks

    def grid(self, path: str, decision: Setting) -> Grid:
        for component in self.scenario.component:
            if path == f"component.{component.name}.upgrade":
                options = component.model_copy(update={"upgrade": decision}).upgrade_options()
                return super().grid(path, options)
        if decision == "optimize" and path == "screening.duration":
            times = screening_times(self.scenario.with_values({path: decision}), POINTS // 3).tolist()
            return Grid(times, open_ends=(len(times) - 1,) if len(times) > 1 else (), continuous=True)
        if decision == "optimize" and path in _VISIT_TIMES:
            return Grid(np.linspace(0, 1, POINTS).tolist(), continuous=True)  # fractions of their range
        return super().grid(path, decision)

    def from_grid(self, values: Mapping[str, Any]) -> Mapping[str, Any]:
        """The fractions that stand for visit times become times."""
        maintenance = self.scenario.maintenance
        if maintenance is None or "optimize" not in (maintenance.first_at, maintenance.age_removed):
            return values
        shortest, _ = span(self.scenario.warranty.length)
        length = values.get("warranty.length", shortest)
        count = values.get("maintenance.count", maintenance.count)
        given = []
        for path, own in zip(_VISIT_TIMES, (maintenance.first_at, maintenance.age_removed), strict=True):
            value = values.get(path, own)
            given.append(array(length / (count + 1) if value is None else value))
        timing = visit_timing(maintenance, array(length), array(count), *given)
        times = {path: float(time) for path, time in zip(_VISIT_TIMES, timing, strict=True) if path in values}
        return {**values, **times}
