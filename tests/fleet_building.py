"""Fleets for the tests of the formula and the batch engine, and a direct way to run that engine."""

import numpy as np
from building import weibull

from secondhand.interface.engine import Chunk
from secondhand.interface.streams import Streams
from secondhand.kinds.fleet.estimators import estimators, with_share_bases
from secondhand.models.fleet import Fleet
from secondhand.simulator.batch.fleet import simulate_chunk

CHECKED_POLICY = {
    "customers": 3,
    "inspection.interval": 0.4,
    "component.drive.upgrade": 0.5,
    "part.pump.upgrade": 0,
    "part.chain.upgrade": 1,
}
PLAIN_POLICY = dict.fromkeys(CHECKED_POLICY, 0) | {"customers": 1, "inspection.interval": 3}


def seal(good=None, defects=(), **keys):
    """The table of a part."""
    table = {
        "name": "seal",
        "good": good or weibull(2, 2),
        "defects": defects,
        "price": 1,
        "failure_penalty": 10,
    }
    return table | keys


def fleet(*, length=1, past_age=0, warranty=None, **keys):
    """A fleet with these keys."""
    return Fleet.from_table(
        {"past_age": past_age, "warranty": {"length": length, **(warranty or {})}, **keys}
    )


def stays(scenario, runs, seed=1, common=False):
    """The batch engine's columns, each as an array."""
    columns = simulate_chunk(scenario, Chunk(Streams(seed, 0, runs, "batch", common)))
    return {name: np.broadcast_to(values, runs).astype(float) for name, values in columns.items()}


def disagreements(scenario, expected, runs=100_000, seed=1):
    """The metrics that the batch engine puts over 4.5 standard errors and 5 rare events from those expected."""
    columns = with_share_bases(scenario, stays(scenario, runs, seed))
    found = {}
    for name, estimator in estimators(scenario).items():
        if name not in expected:
            continue
        numerator, denominator = (columns[column] for column in estimator.columns)
        residuals = numerator - expected[name] * denominator
        slack = 5 * estimator.jump / runs + 1e-9 * np.abs(numerator).mean()
        if not abs(residuals.mean()) <= 4.5 * residuals.std() / runs**0.5 + slack:
            found[name] = (expected[name], numerator.sum() / denominator.sum())
    return found


def awkward_life(rng, scale):
    """A life with a pole, kinks, a late start, a long tail, a weak few or a sound many."""
    size = scale * rng.uniform(0.7, 1.4)
    lives = [
        weibull(0.5, size),
        weibull(0.8, size),
        weibull(6, size),
        {"dist": "gamma", "shape": 0.6, "scale": size},
        {"dist": "lognormal", "mu": float(np.log(size)), "sigma": 0.9},
        {"dist": "uniform", "low": 0.4 * size, "high": 1.7 * size},
        {"dist": "truncated_exponential", "rate": 1 / size, "low": 0.2 * size, "high": 2 * size},
        {
            "dist": "mixture",
            "parts": [weibull(1.2, size / 40) | {"weight": 0.2}, weibull(3, size) | {"weight": 0.8}],
        },
        {"dist": "mixture", "parts": [weibull(2, size) | {"weight": 0.7}, {"dist": "never", "weight": 0.3}]},
    ]
    return lives[rng.integers(len(lives))]


def awkward_fleet(seed):
    """One part with awkward lives, under any visits and any rule of refurbishment."""
    rng = np.random.default_rng(seed)

    def one_of(*options):
        return options[rng.integers(len(options))]

    def defects():
        return [awkward_life(rng, one_of(0.4, 0.4, 0.03)) for _ in range(one_of(0, 1, 1, 2, 3))]

    length = rng.uniform(0.8, 2)
    by_time = {"rule": "time_in_defect", "limit": rng.uniform(0.05, 0.6), "least_cost_share": 0.2}
    by_stage = {
        "rule": "minor_defect",
        "credit": 3,
        "minor_accuracy": 0.8,
        "major_accuracy": 0.7,
        "error_cost": 2,
    }
    reused = {"share": rng.uniform(), "good": awkward_life(rng, 0.7), "defects": defects(), "price": 2}
    part = seal(
        awkward_life(rng, 1.2),
        defects(),
        price=5,
        disposal_cost=1,
        mass=2,
        upgrade=one_of(0, 0, 1),
        reused=one_of(None, reused),
        refurbishment=one_of(None, by_time, by_stage),
    )
    schedule = one_of(
        {"interval": rng.uniform(0.15, 1.2)},
        {"interval": length / one_of(1, 3, 25)},
        {"interval": 0.13, "count": 2},
        {"times": [0.1, 0.45, 0.7, 1.5]},
    )
    errors = {"miss_probability": one_of(0, 0.3, 0.8), "false_alarm_probability": one_of(0, 0, 0.07)}
    return fleet(
        length=length,
        past_age=one_of(
            0, rng.uniform(0.1, 1.2), {"dist": "discrete", "values": [0, 0.9], "weights": [0.3, 0.7]}
        ),
        customers=one_of(1, 2, 4),
        inspection={"cost": 0.2, "at_handover": one_of(False, True), **schedule, **errors},
        part=[part],
    )
