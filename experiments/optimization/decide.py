"""Filling in a scenario's open decisions by whichever route can."""

from contextlib import suppress
from dataclasses import replace

from secondhand.analytic import Solution, solve
from secondhand.experiments.optimization.grids import ladder
from secondhand.experiments.optimization.search import Choice, search
from secondhand.models.scenario import Scenario
from secondhand.simulator.common_random_numbers import advantage
from secondhand.simulator.policies import Policy
from secondhand.simulator.workers import Progress
from secondhand.support.errors import InputError, NoFormula


def settle(
    scenario: Scenario,
    seed: int,
    jobs: int | None,
    policy: Policy | None = None,
    progress: Progress | None = None,
    runs: int | None = None,
) -> Solution | Choice:
    """By formula where there is one, and otherwise by simulation. No formula covers a user's policy."""
    if policy or not scenario.open_decisions():
        return search(scenario, None, seed, jobs, policy, None, progress, runs)
    try:
        return solve(scenario)
    except NoFormula:
        choice = search(scenario, None, seed, jobs, None, None, progress, runs)
    # Where costly events are rare, noise can lead a search further astray than a wrong assumption does.
    if (nearest := nearest_policy(scenario)) and nearest[0] != choice.scenario:
        with suppress(InputError):
            if advantage((choice.scenario, None), (nearest[0], None), runs, seed + 1, jobs).low <= 0:
                decisions = {path: nearest[0].value(path) for path in choice.decisions}
                note = (
                    "No policy found by simulation clearly beat the nearest formula's, so that one is given."
                )
                return replace(choice, scenario=nearest[0], decisions=decisions, notes=(*choice.notes, note))
    return choice


def nearest_policy(scenario: Scenario) -> tuple[Scenario, list[str]] | None:
    """The scenario under the decisions of its nearest formula, and the keys that this ignores.

    A decision that the formula does not know is one that it has no use for, and takes its least value.
    """
    if not (nearest := _nearest_formula(scenario)):
        return None
    (best, dropped), wanted = nearest, scenario.open_decisions()
    theirs = {
        path: best.decisions[path]
        if path in best.decisions
        else ladder(scenario, path, wanted[path]).values[0]
        for path in wanted
    }
    try:
        return scenario.with_values(theirs), dropped
    except InputError:
        return None


def _nearest_formula(scenario: Scenario) -> tuple[Solution, list[str]] | None:
    """The best policy once the keys that rule the formulas out are dropped, and those keys."""
    dropped: list[str] = []
    while True:
        try:
            return solve(scenario), dropped
        except NoFormula as obstacle:
            if not obstacle.key or obstacle.key in dropped:
                return None
            dropped.append(obstacle.key)
            also = {"warranty.usage_limit": None} if obstacle.key == "usage" else {}
        except InputError:
            return None
        try:
            scenario = scenario.with_values({dropped[-1]: None, **also})
        except InputError:
            return None
