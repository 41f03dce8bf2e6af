"""Setting the formulas beside every engine that covers a scenario."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from secondhand.analytic import solve
from secondhand.experiments.verdict import FALSE_ALARM_RATE, Verdict, judge
from secondhand.models.scenario import Scenario
from secondhand.simulator import Result, simulate
from secondhand.simulator.engines import covering
from secondhand.simulator.runner import choose_seed
from secondhand.simulator.workers import Progress
from secondhand.support.errors import NoFormula

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Validation:
    scenario: Scenario
    analytic: Mapping[str, float] | None
    simulation: Mapping[str, Result]
    verdict: Verdict | None
    """None where a single route covers the scenario."""

    @property
    def agree(self) -> bool | None:
        return self.verdict.agree if self.verdict else None

    def to_frame(self) -> "pd.DataFrame":
        """A row for each metric and engine: the estimate, what it was tested against, and how that went."""
        import pandas as pd

        frame = pd.concat(
            {name: result.to_frame() for name, result in self.simulation.items()}, names=["engine"]
        )
        for gap in self.verdict.gaps if self.verdict else ():
            for column, value in (("expected", gap.expected), ("allowed_gap", gap.allowed)):
                frame.loc[(gap.engine, gap.metric), column] = value
        if self.verdict:
            frame["agree"] = ~((frame["mean"] - frame["expected"]).abs() > frame["allowed_gap"])
        return frame


def cross_check(
    scenario: Scenario,
    analytic: Mapping[str, float] | None,
    results: Sequence[Result],
    rate: float = FALSE_ALARM_RATE,
) -> Validation:
    verdict = judge(analytic, results, rate) if analytic or len(results) > 1 else None
    return Validation(scenario, analytic, {result.engine: result for result in results}, verdict)


def validate(
    scenario: Scenario,
    runs: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    *,
    engines: Sequence[str] | None = None,
    expected: Mapping[str, float] | None = None,
    false_alarm_rate: float = FALSE_ALARM_RATE,
    progress: Progress | None = None,
) -> Validation:
    """Solve the scenario, simulate its best policy, and test whether the routes agree.

    To test a formula of your own, pass its values as `expected`, by metric. With no formula at all,
    the engines are tested against each other.
    """
    if expected is None or scenario.open_decisions():
        try:
            best = solve(scenario)
            scenario, expected = best.scenario, expected or best.metrics
        except NoFormula:
            if scenario.open_decisions():
                raise
    seed = choose_seed(seed)
    results = [
        simulate(scenario, runs, seed, name, jobs, progress=progress)
        for name in engines or covering(scenario)
    ]
    return cross_check(scenario, expected, results, false_alarm_rate)
