"""Over many seeds: how often the 95% interval covers the formula's value, and how often the verdict cries wolf."""

import sys
from functools import partial

from timing import print_table  # isort: skip

import numpy as np

from secondhand.analytic import Solution, solve
from secondhand.experiments.verdict import judge
from secondhand.models import load
from secondhand.simulator import simulate
from secondhand.simulator.workers import in_order

STOCK = {"inspection.interval": 0.95, "stock": {"sockets": 2, "warm_up": 30, "horizon": 100}}
CASES = [
    ("resale", "mechatronic", {}, "batch", 50_000),
    ("resale", "mechatronic", {}, "events", 1000),
    ("ownership", "haul-truck", {}, "batch", 3000),
    ("ownership", "haul-truck", {}, "events", 100),
    ("inspection (a rate)", "cone-crusher", {}, "batch", 50_000),
    ("inspection (a rate)", "cone-crusher", {}, "events", 1500),
    ("stock (a rate)", "cone-crusher", STOCK, "events", 40),
]


def trial(best: Solution, engine: str, runs: int, first_seed: int, number: int) -> tuple[bool, ...]:
    result = simulate(best.scenario, runs, first_seed + number, engine, jobs=1)
    alarms = (not judge(best.metrics, [result], rate).agree for rate in (0.05, 0.001))
    return result.objective.low <= best.objective <= result.objective.high, *alarms


def measure(seeds: int, number: int) -> tuple[str, ...]:
    kind, name, values, engine, runs = CASES[number]
    task = partial(trial, solve(load(name, values)), engine, runs, number * seeds)
    covered, loose, strict = np.sum(list(in_order(task, seeds, None)), axis=0)
    return (
        kind,
        engine,
        f"{runs:,}",
        f"{covered / seeds:.1%}",
        f"{loose / seeds:.1%}",
        f"{strict} in {seeds:,}",
    )


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 4000
    header = ("kind", "engine", "runs", "covered", "alarms at a rate of 5%", "alarms at 0.1%")
    print_table(header, (measure(count, number) for number in range(len(CASES))))
