"""Time at ten times the usual size, and peak memory at a thousand times the runs."""

import resource
import subprocess
import sys
from collections.abc import Callable
from typing import Any

from timing import milliseconds, print_table, race  # isort: skip

import numpy as np
import pandas as pd

from secondhand.analytic import solve
from secondhand.experiments import quote, sweep
from secondhand.models import Scenario, load
from secondhand.simulator import simulate

MACHINE = load("mechatronic")
BEST = solve(MACHINE).scenario


def larger(scenario: Scenario, times: int) -> Scenario:
    parts = [
        part | {"name": f"{part['name']}{n}"} for n in range(times) for part in scenario.value("component")
    ]
    return scenario.with_values({"component": parts})


def truck(periods: int) -> Scenario:
    levels = [{"dist": "power_law", "coefficient": 2, "shape": 1.25 + 0.05 * level} for level in range(10)]
    moves = 0.8 * np.eye(10) + 0.2 * np.eye(10, k=1) + 0.2 * np.diag([0] * 9 + [1])
    return load(
        "haul-truck",
        {"periods": periods, "period_length": 0.1, "levels": levels, "transitions": moves.tolist()},
    )


def plant(sockets: int) -> Scenario:
    return load(
        "cone-crusher",
        {"inspection.interval": 0.95, "stock": {"sockets": sockets, "lead_time": 1, "refurbish_time": 1}},
    )


SIZES: dict[str, Callable[[int], Any]] = {
    "batch, 1,000,000 runs": lambda times: simulate(BEST, times * 10**6, 1, "batch", 1),
    "events, 10,000 runs": lambda times: simulate(BEST, times * 10**4, 1, "events", 1),
    "solve, 5 components": lambda times: solve(larger(MACHINE, times)),
    "batch, 5 components": lambda times: simulate(larger(BEST, times), 10**6, 1, "batch", 1),
    "events, 5 components": lambda times: simulate(larger(BEST, times), 4000, 1, "events", 1),
    "stock, 10 sockets": lambda times: simulate(plant(10 * times), 4, 1, jobs=1),
    "sweep, 20 points": lambda times: sweep(
        MACHINE, {"past_age": np.linspace(500, 4000, 20 * times)}, jobs=1
    ),
    "quote, 1,000 units": lambda times: quote(
        MACHINE, pd.DataFrame({"past_age": np.linspace(500, 4000, 1000 * times)}), 1
    ),
    "plan, 60 periods by 10 levels": lambda times: solve(truck(60 * times)),
}


def timed(name: str) -> tuple[str, ...]:
    usual, tenfold = race(
        {"usual": lambda _: SIZES[name](1), "tenfold": lambda _: SIZES[name](10)}, 3
    ).values()
    return (
        name,
        milliseconds(usual.seconds),
        milliseconds(tenfold.seconds),
        f"{tenfold.seconds / usual.seconds:.1f}",
    )


def peak(runs: int) -> tuple[str, str]:
    found = subprocess.run([sys.executable, __file__, str(runs)], capture_output=True, text=True, check=True)
    return f"{runs:,}", f"{int(found.stdout) / 1024:.0f} MB"


if __name__ == "__main__":
    if sys.argv[1:]:  # a fresh process for each size, as the peak never falls
        simulate(BEST, int(sys.argv[1]), 1, jobs=1, risk=True)
        print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
    else:
        print_table(("lifecycles", "peak memory"), map(peak, (10**6, 10**9)))
        print()
        print_table(("usual size", "time", "at ten times the size", "ratio"), map(timed, SIZES))
