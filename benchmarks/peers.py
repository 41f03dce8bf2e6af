"""secondhand beside relife, surpyval and repyability, each through its public functions.

The one exception favours relife: its `sample_process` builds a matrix of runs by events, which does not fit in
memory at these sizes, so the iterators beneath it are timed.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from timing import Row, Timed, milliseconds, per_second, race, require_close  # isort: skip

import numpy as np
import pandas as pd
import repyability
import surpyval
from relife import lifetime_models, stochastic_processes
from relife.sampling import _iterables
from surpyval import recurrent

from secondhand.analytic import renewal_function, solve
from secondhand.fielddata import fit
from secondhand.models import Inspection, Resale, Weibull
from secondhand.simulator import simulate

LIVES = [(1.8, 1300), (2.5, 2400), (3.2, 2600), (3.1, 3800), (3.1, 2000)]


def _unit(lives: list[tuple[float, float]], length: float, **keys: Any) -> Resale:
    parts = [
        {"name": str(n), "life": Weibull(shape=k, scale=s), "claim_cost": 1, **keys}
        for n, (k, s) in enumerate(lives)
    ]
    return Resale.from_table({"past_age": 0, "warranty": {"length": length}, "component": parts})


def _series(lives: list[tuple[float, float]]) -> Any:
    nodes = ["in", *range(len(lives)), "out"]
    parts = {
        n: {"reliability": surpyval.Weibull.from_params([s, k]), "repairability": "instant"}
        for n, (k, s) in enumerate(lives)
    }
    return repyability.RepairableRBD(list(zip(nodes, nodes[1:], strict=False)), parts)  # noqa: RUF007


def _fastest(found: dict[str, Timed]) -> tuple[str, Timed]:
    return min(
        ((name, item) for name, item in found.items() if name != "ours"), key=lambda pair: pair[1].seconds
    )


def _simulations(
    job: str, scenario: Resale, peers: dict[str, Callable[[int, int], float]], target: float
) -> Row:
    ours, theirs = 2_000_000, 100_000
    contenders: dict[str, Any] = {name: partial(play, theirs) for name, play in peers.items()}
    found = race(
        {"ours": lambda seed: simulate(scenario, ours, seed, jobs=1).metrics["claims"], **contenders}, 5
    )
    estimate = found["ours"].answer
    for name in peers:
        require_close(
            f"{job}, {name}", estimate.mean, found[name].answer, 5 * estimate.se * (1 + ours / theirs) ** 0.5
        )
    name, best = _fastest(found)
    ratio = best.seconds / theirs / (found["ours"].seconds / ours)
    return Row(
        job, name, per_second(ours, found["ours"].seconds), per_second(theirs, best.seconds), ratio, target
    )


def series() -> Iterator[Row]:
    system = _series(LIVES)

    def availability(engine: str, runs: int, seed: int) -> float:
        found = system.availability(
            2000,
            mc_samples=runs,
            seed=seed,
            engine=engine,
            curve_points=2,
            control_variate=False,
            conditional=False,
        )
        return float(found.system_failures / runs)

    peers: dict[str, Any] = {
        f"repyability ({engine})": partial(availability, engine) for engine in ("numba", "python")
    }
    yield _simulations(
        "batch, five parts in series, replaced", _unit(LIVES, 2000, on_failure="replace"), peers, 15
    )


def one_part() -> Iterator[Row]:
    (shape, scale), length = LIVES[-1], 4000
    life = lifetime_models.Weibull(shape, 1 / scale)

    def by_relife(steps: Any, process: Any, runs: int, seed: int) -> float:
        return float(sum(step["event"].sum() for step in steps(process, runs, (0, length), seed=seed)) / runs)

    def by_surpyval(model: Any, runs: int, seed: int) -> float:
        return float(
            np.sum(model.time_terminated_simulation_data(length, runs, random_state=seed).c == 0) / runs
        )

    kijima = {"on_failure": "repair", "repair": {"model": "kijima1", "effect": 0.5}}
    for job, keys, process, kept in (
        ("renewal", {"on_failure": "replace"}, stochastic_processes.RenewalProcess(life), 0.0),
        (
            "minimal repair",
            {"on_failure": "repair"},
            stochastic_processes.NonHomogeneousPoissonProcess(life),
            1.0,
        ),
        ("Kijima I", kijima, stochastic_processes.Kijima1Process(life, 0.5), 0.5),
    ):
        peers: dict[str, Any] = {
            "relife": partial(by_relife, getattr(_iterables, f"{type(process).__name__}Iterable"), process),
            "surpyval": partial(
                by_surpyval, recurrent.GeneralizedRenewal.from_params([scale, shape], kept, "i")
            ),
        }
        if kept == 1:
            peers["surpyval (Crow-AMSAA)"] = partial(
                by_surpyval, recurrent.CrowAMSAA.from_params([scale, shape])
            )
        yield _simulations(f"batch, one part, {job}", _unit(LIVES[-1:], length, **keys), peers, 5)


def renewal() -> Iterator[Row]:
    for shape, scale, time, tolerance in ((3.1, 2000, 2000, 1e-8), (0.5, 1, 10, 1e-6)):
        life, process = (
            Weibull(shape=shape, scale=scale),
            stochastic_processes.RenewalProcess(lifetime_models.Weibull(shape, 1 / scale)),
        )
        exact = float(renewal_function(life, time, tolerance=tolerance / 100))
        # relife gets the coarsest grid that reaches the error, and the search for that grid is not counted.
        steps = 50
        while abs(process.renewal_function(time, steps)[1][-1] / exact - 1) > tolerance:
            steps = int(steps * 1.15)
        contenders: dict[str, Any] = {
            "ours": partial(lambda *given: renewal_function(*given[:-1]), life, time, 0, tolerance),
            f"relife ({steps:,} steps)": partial(
                lambda p, t, n, _: p.renewal_function(t, n)[1][-1], process, time, steps
            ),
        }
        if abs(_series([(shape, scale)]).expected_failures(time) / exact - 1) <= tolerance:
            contenders["repyability"] = partial(
                lambda lives, t, _: _series(lives).expected_failures(t), [(shape, scale)], time
            )
        found = race(contenders, 9)
        for name, item in found.items():
            require_close(f"renewal, {name}", item.answer, exact, tolerance * exact)
        yield _against(f"renewal function, shape {shape}, to {tolerance:g}", found, 5)


def _against(job: str, found: dict[str, Timed], target: float) -> Row:
    (name, best), ours = _fastest(found), found["ours"].seconds
    return Row(job, name, milliseconds(ours), milliseconds(best.seconds), best.seconds / ours, target)


def replacement_age() -> Iterator[Row]:
    # A slightly different life in each round keeps every cache cold.
    def ours(number: int) -> float:
        part = {"good": Weibull(shape=2.5, scale=1000 + 1e-6 * number), "price": 1, "failure_penalty": 4}
        return float(
            solve(Inspection.from_table({"part": part, "replacement": {"age": "optimize"}})).decisions[
                "replacement.age"
            ]
        )

    def theirs(number: int) -> float:
        part = repyability.NonRepairable(surpyval.Weibull.from_params([1000 + 1e-6 * number, 2.5]))
        part.set_costs_planned_and_unplanned(1, 5)
        return float(part.find_optimal_replacement())

    found = race({"ours": ours, "repyability": theirs}, 41)
    require_close("replacement age", found["ours"].answer, found["repyability"].answer, 0.05)
    yield _against("best replacement age", found, 3)


def weibull_fit() -> Iterator[Row]:
    rng = np.random.default_rng(1)
    entry = rng.uniform(0, 5, 100_000)
    life, end = (
        10 * ((entry / 10) ** 2.2 + rng.standard_exponential(len(entry))) ** (1 / 2.2),
        entry + rng.uniform(1, 10, len(entry)),
    )
    table = pd.DataFrame({"time": np.minimum(life, end), "failed": (life <= end).astype(int), "entry": entry})
    ages, censored = table["time"].to_numpy(), 1 - table["failed"].to_numpy()
    found = race(
        {
            "ours": lambda _: [fit(table, dist="weibull").best.life[key] for key in ("scale", "shape")],
            "surpyval": lambda _: surpyval.Weibull.fit(ages, c=censored, tl=entry).params,
        }
    )
    for ours, theirs in zip(found["ours"].answer, found["surpyval"].answer, strict=True):
        require_close("Weibull fit", ours, theirs, 1e-4 * theirs)
    yield _against("Weibull fit, 100,000 rows, censored, entry ages", found, 5)
