"""Where ownership plugs in."""

from typing import Any

from secondhand.interface import Engine, Estimator, Formulas, Kind
from secondhand.interface.engine import Chunk, Columns
from secondhand.interface.kind import Baseline
from secondhand.kinds.ownership.wording import OwnershipWording
from secondhand.models.ownership import Ownership


def _by_events(scenario: Ownership, chunk: Chunk) -> Columns:
    from secondhand.simulator.events.ownership import simulate_chunk

    return simulate_chunk(scenario, chunk)


class OwnershipKind(Kind[Ownership], scenario=Ownership):
    """A machine and its successors over a horizon."""

    def engines(self) -> list[Engine]:
        from secondhand.simulator.batch import ownership as batch

        return [
            Engine("batch", batch.simulate_chunk, vectorised=True),
            Engine("events", _by_events),
        ]

    def formulas(self) -> Formulas:
        from secondhand.analytic import ownership as analytic

        return Formulas(analytic.evaluate, analytic.optimise, analytic.optimise_goal)

    def estimators(self) -> dict[str, Estimator]:
        scenario = self.scenario
        jumps = {
            "repair_cost": max(scenario.repair_cost, scenario.warranty.repair_cost),
            "overhaul_cost": scenario.overhaul.cost if scenario.overhaul else 0.0,
            "replacement_cost": scenario.replacement.cost if scenario.replacement else 0.0,
            "salvage_credit": float(scenario.salvage_values()[:, 1:].max()),
        }
        jumps["cost"] = max(jumps.values())
        return {
            name: Estimator(name, jump=jumps.get(name, 1.0), counts_failures=name == "failures")
            for name in scenario.metrics()
        }

    def wording(self) -> OwnershipWording:
        return OwnershipWording(self.scenario)

    def under_policy(self) -> dict[str, Any]:
        return {"plan": "keep"}

    def baselines(self) -> dict[str, Baseline]:
        found = dict(super().baselines())
        if not self.scenario.open_decisions():
            found["best_plan"] = Baseline("the best plan", {"plan": "optimize"})
        return found
