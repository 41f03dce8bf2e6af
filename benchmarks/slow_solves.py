"""The hardest scenarios for `solve`, each beside the time of 400,000 plain SimPy lifecycles."""

import time
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path

from timing import SpeedRatio, three_digits  # isort: skip

from by_hand import plain_simpy

from secondhand.analytic import solve
from secondhand.models import Distribution, Lognormal, Weibull, load
from secondhand.models.scenario import Scenario

SCENARIOS = Path(__file__).with_name("scenarios")
LIFECYCLES = 400_000
LIFECYCLES_TIMED = 40_000


@cache
def allowed_seconds() -> float:
    """The CPU time of the plain loop, scaled up from a part of its lifecycles."""
    start = time.process_time()
    plain_simpy(LIFECYCLES_TIMED, seed=1)
    return (time.process_time() - start) * LIFECYCLES / LIFECYCLES_TIMED


def timed_solves(scenarios: Mapping[str, Scenario]) -> Iterator[SpeedRatio]:
    """A row for each scenario. Each is solved once only, so that nothing kept from an earlier solve helps."""
    allowed = allowed_seconds()
    for name, scenario in scenarios.items():
        start = time.process_time()
        solve(scenario)
        seconds = time.process_time() - start
        yield SpeedRatio(
            job=f"`solve`, {name}",
            beside=f"{LIFECYCLES:,} plain SimPy lifecycles",
            ours=f"{three_digits(seconds):g} s",
            theirs=f"{three_digits(allowed):g} s",
            ratio=allowed / seconds,
            target=1,
        )


def slow_resale() -> Iterator[SpeedRatio]:
    """Sales with several random inputs, or with many decisions over a random age."""
    car = load(SCENARIOS / "car.toml")
    settled = {"warranty.length": 2, "component.engine.upgrade": 0.5, "component.battery.upgrade": 0}
    yield from timed_solves({"a car with every decision given": car.with_values(settled)})


def _open_inspection(good: Distribution, *defects: Distribution, cost: float, miss: float) -> Scenario:
    """With the interval, the count and the replacement age all open."""
    plan = {"inspection.cost": cost, "inspection.miss_probability": miss}
    return load("reused-spares", {"reused": None, "part.good": good, "part.defects": defects, **plan})


def slow_inspection() -> Iterator[SpeedRatio]:
    """Open counts whose best value is large, and lives that are narrow, long-tailed or have a pole."""
    delay = Weibull(shape=1, scale=0.5)
    stage = Weibull(shape=2, scale=0.1)
    narrow = Weibull(shape=50, scale=0.5)
    shifted = Weibull(shape=0.3, scale=18, location=3)
    yield from timed_solves(
        {
            "inspection, a best count in the thousands": _open_inspection(
                Weibull(shape=2, scale=18), stage, stage, cost=0.0005, miss=0.3
            ),
            "inspection, Weibull shapes 200 and 50": _open_inspection(
                Weibull(shape=200, scale=18), narrow, cost=0.002, miss=0.2
            ),
            "inspection, a lognormal life of sigma 4": _open_inspection(
                Lognormal(mu=2.3, sigma=4), delay, cost=0.025, miss=0.1
            ),
            "inspection, a shifted Weibull of shape 0.3": _open_inspection(
                shifted, delay, cost=0.025, miss=0.2
            ),
        }
    )


def slow_goals() -> Iterator[SpeedRatio]:
    """Goals and limits that bind, with five or more open decisions."""
    fleet = load("forklift-fleet")
    weights = {"cost_rate": 1, "failure_rate": 3000, "claim_rate": 1000}
    more_open = {"warranty.length": {"between": [1, 4]}, "part.pump.reused.share": "optimize"}
    two_limits = {"goal.at_most": {"failure_rate": 0.12, "claim_rate": 0.6}}
    yield from timed_solves(
        {
            "forklift-fleet, a weighted goal": fleet.with_values({"goal.minimize": weights}),
            "forklift-fleet, a limit that binds": fleet.with_values({"goal.at_most.failure_rate": 0.12}),
            "forklift-fleet, two limits, term and share open too": fleet.with_values(two_limits | more_open),
            "mechatronic, a limit that binds": load("mechatronic", {"goal.at_most.claims": 4.5}),
        }
    )
