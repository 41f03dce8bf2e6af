"""Filling in a scenario's open decisions by whichever route can."""

from secondhand.analytic import Solution, solve
from secondhand.experiments.tuning import Choice, search
from secondhand.models.errors import InputError, NoFormula
from secondhand.models.scenario import Scenario
from secondhand.simulator.engines import left_to
from secondhand.simulator.policies import Policy
from secondhand.simulator.workers import Progress


def settle(
    scenario: Scenario,
    seed: int,
    jobs: int | None,
    policy: Policy | None = None,
    progress: Progress | None = None,
) -> Solution | Choice:
    """By formula where there is one, and otherwise by simulation. No formula covers a user's policy."""
    scenario = left_to(policy, scenario)
    if scenario.open_decisions() and policy is None:
        try:
            return solve(scenario)
        except NoFormula:
            pass
    return search(scenario, None, seed, jobs, policy, progress=progress)


def nearest_formula(scenario: Scenario) -> tuple[Solution, list[str]] | None:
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
