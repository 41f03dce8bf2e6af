"""secondhand beside what one would write by hand. This file runs by itself, with no peers installed."""

import random
import time
from collections.abc import Iterator
from typing import Any

from timing import Row, milliseconds, per_second, race, require_close  # isort: skip

import numpy as np
import simpy
from scipy import integrate, optimize

from secondhand.analytic import solve
from secondhand.models import load
from secondhand.simulator import simulate

BEST = solve(load("mechatronic"))
PARTS = [
    (
        part["life"]["shape"],
        part["life"]["scale"],
        (1 - part["upgrade"]) * 2000,
        part["claim_cost"],
        part["on_failure"],
    )
    for part in BEST.scenario.as_table()["component"]
]


def plain_simpy(runs: int, seed: int) -> float:
    """The mean warranty cost of the mechatronic machine, and nothing else."""
    rng, total = random.Random(seed), 0.0

    def component(
        env: simpy.Environment, shape: float, scale: float, age: float, cost: float, remedy: str
    ) -> Any:
        nonlocal total
        while True:
            life = scale * ((age / scale) ** shape + rng.expovariate(1)) ** (1 / shape) - age
            yield env.timeout(life)
            total += cost
            age = age + life if remedy == "repair" else 0.0

    for _ in range(runs):
        env = simpy.Environment()
        for part in PARTS:
            env.process(component(env, *part))
        env.run(until=2000)
    return total / runs


def numpy_floor(runs: int, seed: int) -> None:
    """Draw as many Weibull variates as the lifecycles need, in place and in blocks that fit the cache."""
    rng, block = np.random.Generator(np.random.SFC64(seed)), np.empty(16_384)
    for _ in range(round(runs * (BEST.metrics["claims"] + len(PARTS)) / len(block))):
        rng.random(out=block)
        np.log(block, out=block)
        np.negative(block, out=block)
        np.power(block, 1 / 3.1, out=block)
        block *= 2000


def engines() -> Iterator[Row]:
    many, few = 2_000_000, 20_000
    found = race(
        {
            "batch": lambda seed: simulate(BEST.scenario, many, seed, "batch", 1).metrics["warranty_cost"],
            "floor": lambda seed: numpy_floor(many, seed),
            "events": lambda seed: simulate(BEST.scenario, few, seed, "events", 1).metrics["warranty_cost"],
            "plain": lambda seed: plain_simpy(few, seed),
        }
    )
    for engine in ("batch", "events"):
        require_close(engine, found[engine].answer.mean, found["plain"].answer, 6 * found["events"].answer.se)
    each = {
        name: item.seconds / (few if name in ("events", "plain") else many) for name, item in found.items()
    }
    for job, beside, ours, theirs, target in (
        ("batch, mechatronic, all metrics", "a plain SimPy loop", "batch", "plain", 200),
        ("the same", "drawing as many variates in NumPy", "batch", "floor", 0.5),
        ("SimPy engine, mechatronic", "the plain SimPy loop", "events", "plain", 0.8),
    ):
        yield Row(
            job,
            beside,
            per_second(1, each[ours]),
            per_second(1, each[theirs]),
            each[theirs] / each[ours],
            target,
        )


def nested_rate(interval: float) -> float:
    """The cone crusher's cost rate, integrated as Santos (2022) sets it out: over both stages, interval by interval."""

    def density(t: float, shape: float, scale: float) -> float:
        return float(shape / scale * (t / scale) ** (shape - 1) * np.exp(-((t / scale) ** shape)))

    def onset(x: float) -> float:
        return 0.25 * density(x, 3, 5) + 0.75 * density(x, 2.5, 4)

    cost, length, number = 0.25 + 0.75 * 0.5, 0.0, 0
    while (
        0.25 * np.exp(-((number * interval / 5) ** 3)) + 0.75 * np.exp(-((number * interval / 4) ** 2.5))
        > 1e-7
    ):
        start, end, number = number * interval, (number + 1) * interval, number + 1
        ranges = [lambda y, x, end=end: (0, end - x - y), lambda x, end=end: (0, end - x), (start, end)]
        options = {"epsabs": 1e-7, "epsrel": 1e-6}

        def path(z: float, y: float, x: float) -> float:
            return onset(x) * density(y, 2.5, 1) * density(z, 2.5, 1)

        minor = integrate.quad(
            lambda x, end=end: onset(x) * np.exp(-((end - x) ** 2.5)), start, end, **options
        )[0]
        major = integrate.nquad(
            lambda y, x, end=end: onset(x) * density(y, 2.5, 1) * np.exp(-((end - x - y) ** 2.5)),
            ranges[1:],
            opts=options,
        )[0]
        failed = integrate.nquad(path, ranges, opts=options)[0]
        cost += (
            (minor + major) * number * 0.05 - 0.1 * minor + 0.1 * major + failed * ((number - 1) * 0.05 + 5.1)
        )
        length += (minor + major) * end + integrate.nquad(
            lambda z, y, x: (x + y + z) * path(z, y, x), ranges, opts=options
        )[0]
    return cost / length


def best_interval() -> Iterator[Row]:
    # A slightly different life in each round keeps every cache cold.
    scenarios = [
        load("cone-crusher", {"part.defects.0.scale": 1 + 1e-9 * n, "part.good.scale": 5 + 1e-9 * n})
        for n in range(8)
    ]
    ours = race({"ours": lambda number: solve(scenarios[number])})["ours"]
    start = time.process_time()  # once only, as it is so slow
    theirs = optimize.minimize_scalar(nested_rate, bounds=(0.5, 2), options={"xatol": 1e-3})
    seconds = time.process_time() - start
    require_close("best interval", ours.answer.objective, theirs.fun, 1e-6)
    yield Row(
        "best interval, cone-crusher",
        "nested `scipy.integrate`",
        milliseconds(ours.seconds),
        milliseconds(seconds),
        seconds / ours.seconds,
        200,
    )


def two_workers() -> Iterator[Row]:
    for engine, runs in (("batch", 80_000_000), ("events", 300_000)):
        contenders = {
            str(jobs): lambda seed, how=(runs, engine, jobs): simulate(BEST.scenario, how[0], seed, *how[1:])
            for jobs in (1, 2)
        }
        one, two = race(contenders, 3, time.perf_counter).values()
        require_close("two workers", one.answer.objective.mean, two.answer.objective.mean, 0)
        speeds = per_second(runs, two.seconds), per_second(runs, one.seconds)
        yield Row(f"two workers, {engine} (wall time)", "one worker", *speeds, one.seconds / two.seconds, 1.8)


if __name__ == "__main__":
    for row in engines():
        print(f"{row.job}: {row.ours}, {row.ratio:.3g} times {row.beside}")
