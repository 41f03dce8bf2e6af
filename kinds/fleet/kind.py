"""Where the fleet plugs in."""

from collections.abc import Mapping, Sequence
from typing import Any

from secondhand.interface import Engine, Estimator, Formulas, Kind
from secondhand.interface.engine import Chunk, Columns
from secondhand.interface.grid import Grid
from secondhand.interface.kind import Baseline
from secondhand.interface.rare_events import Source
from secondhand.kinds.fleet import grids
from secondhand.kinds.fleet.estimators import drifts, estimators, with_share_bases
from secondhand.kinds.fleet.sources import sources
from secondhand.kinds.fleet.stability import require_stable
from secondhand.kinds.fleet.wording import FleetWording
from secondhand.models.decisions import Between, Setting, is_open, span
from secondhand.models.fleet import Fleet
from secondhand.models.scenario import UNKNOWN_WORKLOAD
from secondhand.support import limits
from secondhand.support.errors import InputError, NoFormula

_INTERVAL = "inspection.interval"
_TERM = "warranty.length"


def _in_batches(scenario: Fleet, chunk: Chunk) -> Columns:
    from secondhand.simulator.batch.fleet import simulate_chunk

    return with_share_bases(scenario, simulate_chunk(scenario, chunk))


def _by_events(scenario: Fleet, chunk: Chunk) -> Columns:
    from secondhand.simulator.events.fleet import simulate_chunk

    columns = simulate_chunk(scenario, chunk)
    require_stable(scenario, chunk, columns)
    return with_share_bases(scenario, columns)


class FleetKind(Kind[Fleet], scenario=Fleet):
    """The stay of one machine or, with a stock, a replication of the whole fleet."""

    def engines(self) -> list[Engine]:
        if self.scenario.stocked_parts:
            return [
                Engine("batch", _in_batches, vectorised=True, obstacle="a shared stock"),
                Engine("events", _by_events, most_events=limits.EVENTS_PER_REPLICATION),
            ]
        return [Engine("batch", _in_batches, vectorised=True), Engine("events", _by_events)]

    def formulas(self) -> Formulas:
        from secondhand.analytic import fleet as analytic

        for part in self.scenario.stocked_parts:
            if part.reused and part.reused.share is None:  # only the stock says how many are reused
                along_with = [f"{part.path}.reused"]
                raise NoFormula("a stock that machines share", f"{part.path}.stock", along_with=along_with)
        analytic.require_formula(self.scenario)
        return Formulas(analytic.evaluate, analytic.optimise, analytic.optimise_goal)

    def partial_formula(self) -> Mapping[str, float]:
        from secondhand.analytic import fleet as analytic

        return analytic.known_metrics(self.scenario)

    def estimators(self) -> dict[str, Estimator]:
        return estimators(self.scenario)

    def sources(self) -> dict[str, Source]:
        return sources(self.scenario)

    def wording(self) -> FleetWording:
        return FleetWording(self.scenario)

    def under_policy(self) -> dict[str, Any]:
        _, most_customers = span(self.scenario.customers)
        return {"customers": most_customers} | dict.fromkeys(self.scenario.upgrades(), 0)

    def workload(self, *, with_policy: bool) -> float:
        if not with_policy:
            return super().workload(with_policy=False)
        # A policy may upgrade or retire in time what the scenario's own decisions would wear out.
        try:
            return super().workload(with_policy=False)
        except InputError:
            scenario = self.scenario
            return UNKNOWN_WORKLOAD * (scenario.units if scenario.stocked_parts else 1)

    def risks(self) -> dict[str, Sequence[str]]:
        # A replication's cost depends on its horizon, and tells a firm nothing.
        return {} if self.scenario.stocked_parts else {"cost": ["cost"]}

    def steady_state_checks(self) -> dict[str, str]:
        return drifts(self.scenario)

    def grid(self, path: str, decision: Setting) -> Grid:
        scenario = self.scenario
        if path == _INTERVAL and (decision == "optimize" or isinstance(decision, Between)):
            return grids.intervals(scenario, decision)
        if path == _TERM and isinstance(decision, Between):
            return grids.terms(scenario, decision)
        for component in scenario.component:
            if path == f"component.{component.name}.upgrade":
                options = component.model_copy(update={"upgrade": decision}).upgrade_options()
                return super().grid(path, options)
        return super().grid(path, decision)

    def from_grid(self, values: Mapping[str, Any]) -> Mapping[str, Any]:
        """Where the term is open too, the interval keeps its share of the term."""
        if _INTERVAL not in values or _TERM not in values:
            return values
        return {**values, _INTERVAL: grids.interval_for_term(self.scenario, values[_INTERVAL], values[_TERM])}

    def baselines(self) -> dict[str, Baseline]:
        scenario = self.scenario
        least_stock = ", and the least stock allowed" if scenario.open_stock_decisions() else ""
        found = {
            "doing_nothing": Baseline(
                f"doing nothing (no upgrades or visits{least_stock})", scenario.doing_nothing()
            )
        }
        open_upgrades = {path: value for path, value in scenario.upgrades().items() if is_open(value)}
        interval = scenario.open_decisions().get(_INTERVAL)
        if open_upgrades and interval:
            upgrades_alone = open_upgrades | scenario.without_visits()
            visits_alone = dict.fromkeys(scenario.upgrades(), 0) | {_INTERVAL: interval}
            words = "choosing upgrades and visits separately, each as if there were none of the other"
            found["chosen_separately"] = Baseline(words, {}, chosen_apart=(upgrades_alone, visits_alone))
        return found
