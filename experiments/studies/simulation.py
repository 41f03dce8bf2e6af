"""Testing the solutions that studies record against the batch engine."""

import zlib
from typing import NamedTuple

import numpy as np

from secondhand.analytic import Solution
from secondhand.experiments.validation import validate
from secondhand.experiments.verdict import FALSE_ALARM_RATE
from secondhand.models import Scenario
from secondhand.models.io.scenario_files import dumps


class SimulatedObjective(NamedTuple):
    """What simulation makes of one solution. The fields are columns of `Reproduction.numbers`."""

    simulated: float
    se: float
    allowed_gap: float
    """The smallest error in the objective that the test would notice."""
    agree: bool
    """Whether all the metrics agree, and not only the objective."""
    notes: str


def simulation_key(solution: Solution) -> str:
    """Equal for solutions with one policy and one objective. Tables repeat rows, and one simulation serves all."""
    return f"{dumps(solution.scenario)}{solution.objective:.9g}"


def _own_seed(scenario: Scenario, seed: int) -> int:
    """A seed that follows the scenario, so that a study run by itself repeats its part of the whole."""
    checksum = zlib.crc32(dumps(scenario).encode())
    (state,) = np.random.SeedSequence([seed, checksum]).generate_state(1)
    return int(state)


def simulate_solution(solution: Solution, *, among: int, runs: int, seed: int) -> SimulatedObjective:
    """Simulate a solution, and test its metrics. It shares one false-alarm rate with those that it is `among`."""
    scenario = solution.scenario
    validation = validate(
        scenario,
        runs=runs,
        seed=_own_seed(scenario, seed),
        jobs=1,
        engines=["batch"],
        expected=solution.metrics,
        false_alarm_rate=FALSE_ALARM_RATE / among,
    )
    result = validation.simulation["batch"]
    verdict = validation.verdict
    assert verdict is not None  # there is always one when `expected` is given

    disagreements = [
        f"{gap.metric} is {gap.expected:.6g} by formula, {gap.found:.6g} by simulation."
        for gap in verdict.disagreements
    ]
    return SimulatedObjective(
        simulated=result.objective.mean,
        se=result.objective.se,
        allowed_gap=verdict.smallest_gap(scenario.objective),
        agree=verdict.agree,
        notes=" ".join([*disagreements, *result.notes]),
    )
