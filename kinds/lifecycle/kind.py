"""Where users' own models plug in."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

from secondhand.interface import Engine, Estimator, Formulas, Kind
from secondhand.interface.engine import Chunk, Columns
from secondhand.interface.kind import Ranges
from secondhand.interface.rare_events import Source
from secondhand.kinds.lifecycle import columns
from secondhand.models.lifecycle import HUGE_DRAW, TIME, Lifecycle
from secondhand.support.errors import InputError, ModelError, NoFormula
from secondhand.support.users_code import blamed, settings_text

_OVERHEAD = 10  # starting and summing up a lifecycle takes about as long as this many events


def _by_events(model: Lifecycle, chunk: Chunk) -> Columns:
    from secondhand.simulator.events.lifecycle.engine import simulate_lifecycles

    recorded = simulate_lifecycles(model, chunk)
    return columns.of_process(recorded.totals, recorded.areas, recorded.largest) | recorded.on_rare_events


def _by_batch(model: Lifecycle, chunk: Chunk) -> Columns:
    try:
        arrays = model.batch(chunk)
    except Exception as error:
        where = f"in the chunk from lifecycle {chunk.first} with seed {chunk.streams.seed}"
        raise blamed(error, f"{where} ({settings_text(model.decisions())})") from error
    return columns.of_batch(model, arrays, chunk.size)


def _evaluate(model: Lifecycle) -> dict[str, float]:
    try:
        given: Any = model.formula()
    except NoFormula:
        raise
    except Exception as error:
        raise blamed(error, f"in the formula ({settings_text(model.decisions())})") from error
    if not isinstance(given, Mapping) or not given:
        problem = f'must return expected values by name, such as {{"{model.objective}": 1.5}}'
        raise ModelError(f"{problem}, not {given!r:.40}", "formula")
    values = {}
    for name, value in given.items():
        value = value.item() if getattr(value, "size", None) == 1 else value
        if not isinstance(value, Real):
            raise ModelError(f"gives {name} as {value!r:.40}; it must be one number", "formula")
        values[name] = float(value)
    for name, (numerator, denominator) in model.rates.items():
        if name not in values and numerator in values and values.get(denominator):
            values[name] = values[numerator] / values[denominator]
    return values


class LifecycleKind(Kind[Lifecycle], scenario=Lifecycle):
    """Whatever the user's process, formula and second engine say."""

    def __init__(self, scenario: Lifecycle) -> None:
        super().__init__(scenario)
        if not scenario.defines("process"):
            raise ModelError(
                f"is missing; give {type(scenario).__name__} a method process(self, sim)", "process"
            )
        for name, parts in scenario.rates.items():
            if not isinstance(parts, tuple | list) or len(parts) != 2 or name in parts:
                raise ModelError(f'must be two other metrics, such as ("cost", "{TIME}")', f"rates.{name}")

    def engines(self) -> list[Engine]:
        most = self.scenario.most_events + _OVERHEAD
        events = Engine("events", _by_events, most_events=most)
        if self.scenario.defines("batch"):
            return [Engine("batch", _by_batch, vectorised=True, most_events=most), events]
        return [events]

    def formulas(self) -> Formulas:
        if not self.scenario.defines("formula"):
            raise NoFormula(f"the model {type(self.scenario).__name__}")
        return Formulas(_evaluate)

    def estimators(self) -> dict[str, Estimator]:
        rates = self.scenario.rates
        return {name: Estimator(*rates.get(name, [name])) for name in self.scenario.metrics()}

    def estimators_for(self, ranges: Ranges) -> dict[str, Estimator]:
        return columns.estimators(self.scenario, ranges)

    def sources(self) -> dict[str, Source]:
        return {HUGE_DRAW: Source("the rare, huge values of a `sim.draw`", {}, is_out_of_reach=True)}

    def under_policy(self) -> dict[str, Any]:
        raise InputError("a model of your own takes none; make the rule one of its fields", "policy")

    def workload(self, *, with_policy: bool) -> float:
        from secondhand.simulator.events.lifecycle.engine import usual_events

        return usual_events(self.scenario) + _OVERHEAD

    def risks(self) -> dict[str, Sequence[str]]:
        return {name: [name] for name in ("cost", self.scenario.objective) if name not in self.scenario.rates}
