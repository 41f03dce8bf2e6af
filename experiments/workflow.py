"""The main job: from a scenario to a recommendation that simulation confirms."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from secondhand.analytic import Solution, solve
from secondhand.experiments.optimization.decide import nearest_policy, settle
from secondhand.experiments.optimization.search import Choice, search
from secondhand.experiments.uncertainty import Uncertainty, carry_through
from secondhand.experiments.validation import cross_check
from secondhand.experiments.verdict import Verdict
from secondhand.models.fit_error import fitted_lives
from secondhand.models.scenario import Scenario
from secondhand.simulator import Interrupted, Result, simulate
from secondhand.simulator.common_random_numbers import advantage
from secondhand.simulator.engines import TAKEN_BY_POLICY, covering
from secondhand.simulator.policies import Policy
from secondhand.simulator.result import Estimate
from secondhand.simulator.runner import choose_seed
from secondhand.simulator.workers import Progress
from secondhand.support.errors import InputError, NoFormula


class Margin(NamedTuple):
    """By how much the answer's decisions beat some others; negative if they lose."""

    analytic: float | None = None
    simulation: Estimate | None = None


@dataclass
class Answer:
    """All that a command found out. What it did not compute stays empty."""

    asked: Scenario
    scenario: Scenario
    """With every decision filled in."""
    decisions: Mapping[str, Any]
    converged: bool = True
    notes: list[str] = field(default_factory=list)
    analytic: Mapping[str, float] | None = None
    simulation: dict[str, Result] = field(default_factory=dict)
    verdict: Verdict | None = None
    margins: dict[str, Margin] = field(default_factory=dict)
    """Over `doing_nothing`, the `best_plan`, the `nearest_formula`'s policy, or the `best_mean`."""
    no_formula: str | None = None
    """The ingredient that ruled the formulas out."""
    dropped: list[str] = field(default_factory=list)
    """The keys that the nearest formula ignores."""
    candidates: int = 0
    """How many policies were simulated, if the decisions were chosen that way."""
    own_policy: bool = False
    uncertainty: Uncertainty | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    """What `run` needs besides the scenario to give this answer again."""

    @property
    def agree(self) -> bool | None:
        return self.verdict.agree if self.verdict else None

    @property
    def partial(self) -> bool:
        return any(result.partial for result in self.simulation.values())

    @property
    def shortfall(self) -> float | None:
        return self.options.get("shortfall")

    @property
    def sharpest(self) -> Result | None:
        """The simulation with the most runs."""
        return max(self.simulation.values(), key=lambda result: result.runs, default=None)

    @property
    def metrics(self) -> Mapping[str, float]:
        """The formula's values, or else the sharpest simulation's."""
        estimates = self.sharpest.metrics if self.sharpest else {}
        return self.analytic or {name: estimate.mean for name, estimate in estimates.items()}


def _answer(asked: Scenario, best: Solution | Choice) -> Answer:
    answer = Answer(asked, best.scenario, best.decisions, best.converged, list(best.notes))
    answer.candidates = best.candidates if isinstance(best, Choice) else 0
    return answer


def _rivals(answer: Answer) -> dict[str, Scenario]:
    """The other decisions that a user would want to see these set against."""
    scenario, rivals = answer.scenario, {}
    with suppress(InputError):
        rivals["doing_nothing"] = scenario.with_values(scenario.doing_nothing())
    if scenario.kind == "ownership" and not answer.asked.open_decisions():
        rivals["best_plan"] = solve(scenario.with_values({"plan": "optimize"})).scenario
    if answer.candidates and (nearest := nearest_policy(answer.asked)):
        rivals["nearest_formula" if answer.no_formula else "best_mean"], answer.dropped = nearest
    return {name: rival for name, rival in rivals.items() if rival != scenario or name != "doing_nothing"}


def _add_margins(answer: Answer, simulated: tuple[int | None, int, int | None] | None = None) -> None:
    """`simulated` is the runs, seed and jobs, if simulation may be used."""
    scenario = answer.scenario
    for name, rival in _rivals(answer).items():
        exact = estimate = None
        with suppress(InputError):  # the rival may have no formula, or no finite cost
            if answer.analytic:
                exact = scenario.sign * (solve(rival).objective - answer.analytic[scenario.objective])
            if simulated and (exact is None or name == "best_plan"):
                estimate = advantage((scenario, None), (rival, None), *simulated)
        if exact is not None or estimate is not None:
            answer.margins[name] = Margin(exact, estimate)


def by_formula(scenario: Scenario) -> Answer:
    best = solve(scenario)
    answer = _answer(scenario, best)
    answer.analytic = best.metrics
    _add_margins(answer)
    return answer


def _add_simulation(answer: Answer, *arguments: Any, **options: Any) -> None:
    """Ctrl-C leaves the answer with the estimate so far, marked as partial."""
    try:
        result = simulate(answer.scenario, *arguments, risk=True, **options)
    except Interrupted as stop:
        result = stop.result
    answer.simulation[result.engine] = result


def by_simulation(
    scenario: Scenario,
    runs: int | None,
    seed: int | None,
    engine: str | None,
    jobs: int | None,
    *,
    precision: float | None = None,
    policy: Policy | None = None,
    log: bool = False,
    progress: Progress | None = None,
) -> Answer:
    seed = choose_seed(seed)
    answer = _answer(scenario, settle(scenario, seed, jobs, policy, progress, runs))
    answer.own_policy = policy is not None
    if policy:
        answer.decisions = {
            path: value for path, value in answer.decisions.items() if path not in TAKEN_BY_POLICY
        }
    _add_simulation(
        answer, runs, seed, engine, jobs, precision=precision, policy=policy, log=log, progress=progress
    )
    return answer


def run(
    scenario: Scenario,
    runs: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    *,
    precision: float | None = None,
    shortfall: float | None = None,
    log: bool = False,
    progress: Progress | None = None,
) -> Answer:
    """Find the best decisions, play them on every engine that covers them, and test whether the routes agree.

    The decisions come from the formulas or, where there is none or `shortfall` is given, from simulation.
    After Ctrl-C the answer holds the estimates so far, and its `partial` is true.
    """
    seed, best, obstacle = choose_seed(seed), None, None
    try:
        best = solve(scenario)
    except NoFormula as error:
        obstacle = error.ingredient
    if shortfall is not None:
        answer = _answer(scenario, search(scenario, None, seed, jobs, None, shortfall, progress, runs))
        answer.analytic = solve(answer.scenario).metrics if best else None
    else:
        answer = _answer(scenario, best or settle(scenario, seed, jobs, None, progress, runs))
        answer.analytic = best.metrics if best else None
    if best is None and answer.candidates:
        with suppress(NoFormula):  # the winner may have dropped what stood in the way, such as visits
            answer.analytic = solve(answer.scenario).metrics
    answer.no_formula = obstacle
    answer.options = {"seed": seed, "runs": runs, "precision": precision, "shortfall": shortfall}
    try:
        for engine in covering(answer.scenario):
            wanted = log and engine == "events"
            _add_simulation(
                answer, runs, seed, engine, jobs, precision=precision, log=wanted, progress=progress
            )
            if answer.partial:
                return answer
        answer.verdict = cross_check(answer.scenario, answer.analytic, [*answer.simulation.values()]).verdict
        _add_margins(answer, (runs, seed, jobs))
        if fitted_lives(scenario):
            answer.uncertainty = carry_through(
                scenario, answer.scenario, answer.decisions, seed, jobs, progress
            )
    except KeyboardInterrupt:
        if not answer.simulation:
            raise
        answer.simulation = {
            name: replace(result, partial=True) for name, result in answer.simulation.items()
        }
    return answer
