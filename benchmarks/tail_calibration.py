"""Over many seeds: how often the intervals of a quantile, a shortfall and a reserve cover compound-Poisson values."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from secondhand.models import Component, Exponential, Resale
from secondhand.simulator import simulate
from secondhand.simulator.workers import in_order

CLAIMS = 0.5625
LEVEL = 0.95
POINTS = 2**21
HEADER = ("cost of a claim", "runs", "sales", "quantile", "shortfall", "reserve")


class TailCase(NamedTuple):
    """A Poisson number of claims, whose cost is given as a scenario has it and as SciPy has it."""

    words: str
    cost: dict[str, Any]
    distribution: Any
    runs: int
    sales: int


GAMMA = ({"dist": "gamma", "shape": 2, "scale": 50}, stats.gamma(2, scale=50))
SKEWED = ({"dist": "lognormal", "mu": np.log(100), "sigma": 2}, stats.lognorm(2, scale=100))
RARE_HUGE = (
    {"dist": "discrete", "values": [100, 20_000], "weights": [0.999, 0.001]},
    stats.rv_discrete(values=([100, 20_000], [0.999, 0.001])),
)
CASES = [
    TailCase("gamma, shape 2", *GAMMA, runs=10_000, sales=100),
    TailCase("gamma, shape 2", *GAMMA, runs=1000, sales=10_000),
    TailCase("lognormal, σ = 2", *SKEWED, runs=100_000, sales=100),
    TailCase("lognormal, σ = 2", *SKEWED, runs=2000, sales=1000),
    TailCase("200 times the usual, once in 1,000", *RARE_HUGE, runs=10_000, sales=100),
]


def exact_values(case: TailCase, sales: int) -> tuple[float, float]:
    """The quantile and the shortfall of the claims on so many sales, from their generating function."""
    mean = sales * CLAIMS * case.distribution.mean()
    step = 2.0 ** np.ceil(np.log2(40 * mean / POINTS))
    points = step * np.arange(POINTS)
    one_claim = np.diff(case.distribution.cdf(points + step / 2), prepend=0)
    damping = np.exp(-20 * np.arange(POINTS) / POINTS)  # keeps the tail from wrapping around
    transform = np.exp(sales * CLAIMS * (np.fft.rfft(one_claim * damping) - 1))
    total = np.fft.irfft(transform) / damping
    quantile = points[np.argmax(np.cumsum(total) >= LEVEL)]
    excess = mean - quantile + np.maximum(quantile - points, 0) @ total
    return quantile, quantile + excess / (1 - LEVEL)


def try_seed(seed: int, *, scenario: Resale, runs: int, sales: int, exact: Sequence[float]) -> Any:
    """For each of the three figures, whether its interval covers the exact value, and whether it has a note."""
    spread = simulate(scenario, runs=runs, seed=seed, jobs=1, risk=True).spreads["liability"]
    intervals = [
        spread.quantile_interval(LEVEL),
        spread.expected_shortfall_interval(LEVEL),
        spread.reserve_interval(sales, LEVEL),
    ]
    return [
        (found.low <= value <= found.high, bool(found.note))
        for found, value in zip(intervals, exact, strict=True)
    ]


def measure_all(seeds: int) -> Iterator[tuple[str, ...]]:
    """A row for each case."""
    for case in CASES:
        life = Exponential(scale=1 / CLAIMS)
        part = Component(name="part", life=life, on_failure="repair", claim_cost=case.cost)
        scenario = Resale(past_age=0, warranty={"length": 1}, component=[part])
        reserve, _ = exact_values(case, case.sales)
        exact = (*exact_values(case, 1), reserve)
        task = partial(try_seed, scenario=scenario, runs=case.runs, sales=case.sales, exact=exact)
        shares = np.mean(list(in_order(task, seeds, jobs=None)), axis=0)
        cells = [f"{covered:.1%} ({flagged:.0%} flagged)" for covered, flagged in shares]
        yield (case.words, f"{case.runs:,}", f"{case.sales:,}", *cells)
