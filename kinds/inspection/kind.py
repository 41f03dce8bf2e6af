"""Where inspection plugs in."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from secondhand.interface import Engine, Estimator, Formulas, Kind
from secondhand.interface.grid import Grid
from secondhand.interface.kind import Baseline
from secondhand.interface.rare_events import Source
from secondhand.kinds.inspection import engines
from secondhand.kinds.inspection.estimators import DRIFTS, estimators
from secondhand.kinds.inspection.sources import sources
from secondhand.kinds.inspection.wording import InspectionWording
from secondhand.models.decisions import Setting
from secondhand.models.inspection import Inspection
from secondhand.support import limits

_HALVINGS = {"inspection.interval": 10, "replacement.age": 7}
"""How far below a long life the search for each time goes."""
_PER_HALVING = 16
_EFFORT_PER_CYCLE = 100
"""Of a plant in the batch engine, however many inspections the cycle holds."""


class InspectionKind(Kind[Inspection], scenario=Inspection):
    """The cycles of one part or, with a stock, of a whole plant."""

    def engines(self) -> list[Engine]:
        if self.scenario.stock:
            most = limits.EVENTS_PER_REPLICATION
            return [
                Engine(
                    "batch",
                    engines.plants_in_batches,
                    vectorised=True,
                    effort=self._batch_effort(),
                    most_events=most,
                ),
                Engine("events", engines.plants_by_events, most_events=most),
            ]
        # The batch engine finds the deciding inspection by arithmetic, however many come before it.
        return [
            Engine("batch", engines.cycles_in_batches, vectorised=True, effort=1.0),
            Engine("events", engines.cycles_by_events),
        ]

    def _batch_effort(self) -> float | None:
        scenario = self.scenario
        if scenario.stock is None or scenario.open_decisions():
            return None
        return _EFFORT_PER_CYCLE * (scenario.stock.sockets + scenario.cycles_in_replication())

    def formulas(self) -> Formulas:
        from secondhand.analytic import inspection as analytic
        from secondhand.analytic.inspection import stock

        if self.scenario.stock:
            return stock.formulas(self.scenario)
        analytic.require_formula(self.scenario)
        return Formulas(analytic.evaluate, analytic.optimise)

    def estimators(self) -> dict[str, Estimator]:
        return estimators(self.scenario)

    def wording(self) -> InspectionWording:
        return InspectionWording(self.scenario)

    def under_policy(self) -> dict[str, Any]:
        return {"inspection.interval": "never", "inspection.count": 0, "replacement.age": "never"}

    def workload(self, *, with_policy: bool) -> float:
        # A plant's window follows from the scenario's own times, whoever decides on inspections.
        return super().workload(with_policy=with_policy and not self.scenario.stock)

    def risks(self) -> dict[str, Sequence[str]]:
        return {"cost": ["cost"]}

    def sources(self) -> dict[str, Source]:
        return sources(self.scenario)

    def steady_state_checks(self) -> dict[str, str]:
        return DRIFTS if self.scenario.stock else {}

    def grid(self, path: str, decision: Setting) -> Grid:
        if decision != "optimize" or path not in _HALVINGS:
            return super().grid(path, decision)
        times = self._long_life() * 2 ** np.arange(-_HALVINGS[path], 1, 1 / _PER_HALVING)
        return Grid([*times.tolist(), "never"], open_ends=(0,), continuous=True)

    def _long_life(self) -> float:
        """A time that most parts do not outlast or, if many never fail, that most of the others do not."""
        longest = max(part.life_quantile(0.9) for part in (self.scenario.part, self.scenario.reused_part))
        if math.isfinite(longest):
            return longest
        means = [subpopulation.mean() for _, subpopulation in self.scenario.part.good.parts_by_weight()]
        return 10 * max((mean for mean in means if math.isfinite(mean)), default=1.0)

    def baselines(self) -> dict[str, Baseline]:
        values = self.scenario.doing_nothing()
        return {"doing_nothing": Baseline(self.wording().doing_nothing(values), values)}
