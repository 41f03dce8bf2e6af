"""Counts by the squeeze, against distributions that are known exactly."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import secondhand as sh
from secondhand.simulator.batch import squeeze
from secondhand.simulator.batch.squeeze import Replacements


def assert_counts_follow(counts, at_least):
    """`at_least` gives the probability of so many failures or more."""
    numbers = np.arange(1, counts.max() + 3)
    seen = np.cumsum(np.bincount(counts, minlength=len(numbers) + 1)[::-1])[::-1][1:]
    low, high = stats.binom.interval(1 - 1e-5, len(counts), at_least(numbers))
    assert np.all((low <= seen) & (seen <= high))


@pytest.fixture(params=[2048, 8])
def cells(request, monkeypatch):
    """With few cells most lanes are drawn in full, so that an error there shows."""
    monkeypatch.setattr(squeeze, "_CELLS", request.param)
    monkeypatch.setattr(squeeze, "_INNER_EDGES", -np.log(np.arange(1, request.param) / request.param))


@pytest.mark.parametrize(("mean", "size"), [(1e-4, 500_001), (0.2, 200_000), (3, 200_000), (270, 4000)])
def test_exponential_lives_give_poisson_counts(cells, mean, size):
    counts = Replacements(sh.Exponential(scale=2), 0.0, 0.0, 2 * mean).counts(np.random.default_rng(1), size)
    assert_counts_follow(counts, lambda numbers: stats.poisson.sf(numbers - 1, mean))


def test_a_used_part_is_followed_by_new_ones(cells):
    # At age 3, a life of two exponential stages is in its second with probability 3/4.
    counts = Replacements(sh.Gamma(shape=2, scale=1), 3.0, 0.0, 5.0).counts(np.random.default_rng(1), 30_000)
    stages = stats.poisson(5)
    assert_counts_follow(counts, lambda n: 0.75 * stages.sf(2 * n - 2) + 0.25 * stages.sf(2 * n - 1))


def claims(life, **keys):
    part = {"name": "part", "life": life, "claim_cost": 1, "on_failure": "replace", **keys}
    scenario = sh.Resale.from_table({"past_age": 1, "warranty": {"length": 3}, "component": [part]})
    return scenario, sh.simulate(scenario, 60_000, seed=1, jobs=1).metrics["claims"]


@pytest.mark.parametrize("remedy", ["replace", "replace_used"])
def test_the_engine_agrees_with_the_formula(remedy):
    scenario, found = claims(sh.Weibull(shape=3, scale=2), on_failure=remedy)
    assert found.mean == approx(sh.solve(scenario).metrics["claims"], abs=4 * found.se)


def test_a_failure_at_the_very_end_counts():
    assert claims({"dist": "discrete", "values": [2], "weights": [1]})[1].mean == 2


def test_a_life_that_is_not_drawn_by_inversion_is_left_alone():
    class Backwards(sh.Weibull):
        def draw(self, age, exponential):
            return super().draw(age, -np.log(-np.expm1(-exponential)))

    assert not Replacements(Backwards(shape=2, scale=1), 0.0, 0.0, 1.0).suits(10**5)
