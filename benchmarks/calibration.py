"""Over many seeds: how often the 95% interval covers the formula's value, and how often the verdict is a false alarm.

A number on the command line sets how many seeds each case gets, and words after it pick cases by their kind.
The word "tails" picks the second table, of quantiles, shortfalls and reserves.
"""

import sys
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

from timing import print_table  # isort: skip

import tail_calibration

from secondhand.analytic import Solution, solve
from secondhand.experiments.verdict import judge
from secondhand.models import Component, Distribution, Exponential, Gamma, Lifecycle, Resale, Scenario, load
from secondhand.models.examples.lease import Lease
from secondhand.simulator import Sim, simulate
from secondhand.simulator.workers import in_order


class CalibrationCase(NamedTuple):
    """A scenario, and how to simulate it."""

    kind: str
    scenario: Scenario
    engine: str
    runs: int
    reduced: bool = False
    """Whether with variance reduction. The verdict never uses that, so its alarms are not counted."""


class Fire(Lifecycle):
    """A loss that few lifecycles record, beside a cost that all do."""

    probability: float
    loss: Distribution = Gamma(shape=4, scale=250)

    objective = "damage"

    def process(self, sim: Sim) -> Any:
        """One year."""
        yield sim.env.timeout(1)
        sim.record("served", cost=sim.draw("service", Exponential(scale=10)))
        if sim.happens("fire", self.probability):
            sim.record("burnt", damage=sim.draw("loss", self.loss))

    def formula(self) -> dict[str, float]:
        """The expected loss and cost."""
        return {"damage": self.probability * self.loss.mean(), "cost": 10}


class SeedOutcome(NamedTuple):
    """Whether one simulation's interval covers the formula's value, and whether it raises an alarm at each rate."""

    covered: bool
    flagged: bool
    loose_alarm: bool
    strict_alarm: bool


def rare_claims(expected: float) -> Resale:
    """A built-in scenario that is like `Fire`."""
    life = Exponential(scale=1 / expected)
    part = Component(name="part", life=life, on_failure="repair", claim_cost=Fire(probability=0).loss)
    return Resale(past_age=0, warranty={"length": 1}, component=[part])


STOCK = {"inspection.interval": 0.95, "stock": {"sockets": 2, "warm_up": 30, "horizon": 100}}
RANDOM_AGE = {"past_age": {"dist": "gamma", "shape": 4, "scale": 500}}
CASES = [
    CalibrationCase("resale", load("mechatronic"), "batch", 50_000),
    CalibrationCase("resale", load("mechatronic"), "events", 1000),
    CalibrationCase("ownership", load("haul-truck"), "batch", 3000),
    CalibrationCase("ownership", load("haul-truck"), "events", 100),
    CalibrationCase("inspection (a rate)", load("cone-crusher"), "batch", 50_000),
    CalibrationCase("inspection (a rate)", load("cone-crusher"), "events", 1500),
    CalibrationCase("stock (a rate)", load("cone-crusher", STOCK), "events", 40),
    CalibrationCase("own model (a rate)", Lease(users=3, degree=0.5), "events", 500),
    CalibrationCase("own model, recorded by 1 in 20", Fire(probability=0.05), "events", 1000),
    CalibrationCase("own model, recorded by 1 in 200", Fire(probability=0.005), "events", 1000),
    CalibrationCase("resale, claimed by 1 in 20", rare_claims(0.05), "batch", 1000),
    CalibrationCase("resale, claimed by 1 in 200", rare_claims(0.005), "batch", 1000),
    CalibrationCase("stock in batches (a rate)", load("cone-crusher", STOCK), "batch", 200),
    CalibrationCase("reduced: stock (a rate)", load("cone-crusher", STOCK), "batch", 200, reduced=True),
    CalibrationCase("reduced: inspection (a rate)", load("cone-crusher"), "batch", 5000, reduced=True),
    CalibrationCase("reduced: resale", load("mechatronic"), "batch", 5000, reduced=True),
    CalibrationCase("reduced: resale", load("mechatronic"), "events", 500, reduced=True),
    CalibrationCase(
        "reduced: resale, random age", load("mechatronic", RANDOM_AGE), "batch", 2000, reduced=True
    ),
    CalibrationCase("reduced: fleet (a rate)", load("forklift-fleet"), "batch", 2000, reduced=True),
    CalibrationCase("reduced: own model (a rate)", Lease(users=3, degree=0.5), "events", 500, reduced=True),
    CalibrationCase(
        "reduced: own model, 1 in a million", Fire(probability=1e-6), "events", 1000, reduced=True
    ),
    CalibrationCase("reduced: resale, 1 in a million", rare_claims(1e-6), "events", 1000, reduced=True),
]
SEEDS = 4000
LOOSE_RATE = 0.05
STRICT_RATE = 0.001
HEADER = ("kind", "engine", "runs", "covered", "flagged", "alarms at a rate of 5%", "alarms at 0.1%")


def try_seed(number: int, *, best: Solution, case: CalibrationCase, first_seed: int) -> SeedOutcome:
    """Simulate the best policy once, and test it against the formula."""
    result = simulate(
        best.scenario, case.runs, first_seed + number, case.engine, jobs=1, variance_reduction=case.reduced
    )
    return SeedOutcome(
        covered=result.objective.low <= best.objective <= result.objective.high,
        flagged=bool(result.notes),
        loose_alarm=not judge(best.metrics, [result], rate=LOOSE_RATE).agree,
        strict_alarm=not judge(best.metrics, [result], rate=STRICT_RATE).agree,
    )


def measure(case: CalibrationCase, *, seeds: int, first_seed: int) -> tuple[str, ...]:
    """A row of the table."""
    best = solve(case.scenario)
    task = partial(try_seed, best=best, case=case, first_seed=first_seed)
    outcomes = list(in_order(task, seeds, jobs=None))
    covered = sum(outcome.covered for outcome in outcomes)
    flagged = sum(outcome.flagged for outcome in outcomes)
    loose_alarms = sum(outcome.loose_alarm for outcome in outcomes)
    strict_alarms = sum(outcome.strict_alarm for outcome in outcomes)
    return (
        case.kind,
        case.engine,
        f"{case.runs:,}",
        f"{covered / seeds:.1%}",
        f"{flagged / seeds:.0%}",
        "" if case.reduced else f"{loose_alarms / seeds:.1%}",
        "" if case.reduced else f"{strict_alarms} in {seeds:,}",
    )


def measure_all(seeds: int, words: Sequence[str]) -> Iterator[tuple[str, ...]]:
    """A row for each case. No two cases share a seed."""
    for number, case in enumerate(CASES):
        if not words or any(word in case.kind for word in words):
            yield measure(case, seeds=seeds, first_seed=number * seeds)


if __name__ == "__main__":
    seeds_per_case = int(sys.argv[1]) if len(sys.argv) > 1 else SEEDS
    picked = sys.argv[2:]
    if picked != ["tails"]:
        print_table(HEADER, measure_all(seeds_per_case, picked))
    if not picked or "tails" in picked:
        print()
        print_table(tail_calibration.HEADER, tail_calibration.measure_all(seeds_per_case // 4))
