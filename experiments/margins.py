"""Setting an answer's decisions against the others that a user would think of."""

from contextlib import suppress
from typing import Any

from secondhand.analytic import solve
from secondhand.experiments.answer import Answer, Margin, Rival
from secondhand.experiments.optimization.decide import NearestPolicy, settle
from secondhand.interface.kind import Baseline, kind_of
from secondhand.models.scenario import Scenario
from secondhand.simulator.common_random_numbers import advantage
from secondhand.simulator.setup import Setup
from secondhand.simulator.workers import Execution
from secondhand.support.errors import NoFormula, unless_refused


def _nearest_words(answer: Answer, nearest: NearestPolicy) -> str:
    if nearest.dropped:
        return f"the nearest formula's policy (which ignores {', '.join(nearest.dropped)})"
    return "the best built-in policy" if answer.policy else "the nearest formula's policy"


def _chosen_apart(scenario: Scenario, baseline: Baseline, execution: Execution | None) -> dict[str, Any]:
    """The baseline's separate choices. Simulation stands in for a formula only if there is an `execution`."""
    chosen: dict[str, Any] = {}
    for values in baseline.chosen_apart:
        alone = scenario.with_values(values)
        best = settle(Setup(alone), execution) if execution else solve(alone)
        chosen |= {path: best.decisions[path] for path in alone.open_decisions()}
    return chosen


def rivals_of(
    answer: Answer, nearest: NearestPolicy | None = None, *, execution: Execution | None = None
) -> dict[str, Rival]:
    """The kind's baselines and, for a choice by simulation, what a formula would have chosen."""
    rivals = {}
    ours = answer.scenario
    if ours.aim().limits:  # a baseline is what one would do without them
        ours = ours.with_values({"goal.at_most": {}, "goal.at_least": {}})
    for name, baseline in kind_of(answer.asked).baselines().items():
        with unless_refused():  # the scenario may not allow these decisions
            chosen = _chosen_apart(ours, baseline, execution)
            scenario = ours.with_values({**baseline.values, **chosen})
            if scenario.open_decisions():
                rivals[name] = Rival(baseline.words, solve(scenario).scenario, always_simulated=True)
            elif chosen or scenario != ours or answer.policy:
                rivals[name] = Rival(baseline.words, scenario)
    if nearest and answer.no_formula:
        rivals["nearest_formula"] = Rival(_nearest_words(answer, nearest), nearest.scenario)
    elif nearest:
        rivals["best_mean"] = Rival("the policy with the best mean", nearest.scenario)
    return rivals


def _margin(answer: Answer, rival: Rival, runs: int | None, execution: Execution | None) -> Margin:
    aim = answer.scenario.aim()
    exact = None
    estimate = None
    with unless_refused():  # the rival may have no finite cost
        if answer.is_by_formula:
            with suppress(NoFormula):
                exact = aim.sign * (solve(rival.scenario).aim_value - aim.value(answer.metrics))
        if execution and (exact is None or rival.always_simulated):
            estimate = advantage(
                answer.setup, Setup(rival.scenario), runs, execution, reduce_variance=exact is None
            )
    return Margin(exact, estimate)


def margins_of(
    answer: Answer, *, runs: int | None = None, execution: Execution | None = None
) -> dict[str, Margin]:
    """The margin over each rival that has one. Simulation is used only if there is an `execution`."""
    margins = {name: _margin(answer, rival, runs, execution) for name, rival in answer.rivals.items()}
    return {name: margin for name, margin in margins.items() if margin != Margin()}
