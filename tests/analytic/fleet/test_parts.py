"""The error of a part's formula, against values that are exact."""

import math

import numpy as np
import pytest
from building import exponential
from fleet_building import fleet, seal
from scipy import stats
from scipy.integrate import quad_vec
from scipy.linalg import expm

from secondhand.analytic.fleet import evaluate

PROMISED = 1e-5
NEW = [1.3, 0.4, 0.05]
REUSED = [0.6, 0.2, 0.3]
SHARE = 0.35
MISS = 0.25
FALSE_ALARM = 0.04
STATES = 6
FAILURES, MINOR, MAJOR, FALSE = range(STATES, STATES + 4)


def gamma(shape, scale):
    return {"dist": "gamma", "shape": shape, "scale": scale}


def chain_matrices():
    """The generator and a visit's matrix of a Markov chain, with states that count events."""
    spare = np.zeros(STATES + 4)
    spare[[0, 3]] = [1 - SHARE, SHARE]
    one = np.eye(STATES + 4)
    generator = np.zeros(one.shape)
    visit = one.copy()
    for state, mean in enumerate(NEW + REUSED):
        stage = state % 3
        following = spare + one[FAILURES] if stage == 2 else one[state + 1]
        generator[state] = (following - one[state]) / mean
        alarm = 1 - MISS if stage else FALSE_ALARM
        visit[state] += alarm * (spare + one[[FALSE, MINOR, MAJOR][stage]] - one[state])
    return generator, visit


def exact_counts(past_age, interval, length, customers):
    generator, visit = chain_matrices()
    state = np.zeros(STATES + 4)
    state[:3] = expm(np.triu(generator[:3, :3]) * past_age)[0]
    state /= state.sum()
    visits = math.floor(length / interval + 1e-13)
    term = visit @ np.linalg.matrix_power(expm(generator * interval) @ visit, visits)
    term = term @ expm(generator * (length - visits * interval))
    return state @ np.linalg.matrix_power(term, customers)


def assert_matches(counts, past_age, interval, length, customers):
    reused = {
        "share": SHARE,
        "good": exponential(REUSED[0]),
        "defects": [exponential(mean) for mean in REUSED[1:]],
    }
    stages = [exponential(mean) for mean in NEW]
    part = seal(stages[0], stages[1:], reused=reused, refurbishment={"rule": "minor_defect"})
    errors = {"miss_probability": MISS, "false_alarm_probability": FALSE_ALARM}
    visits = {"interval": interval, "cost": 0, "at_handover": True, **errors}
    found = evaluate(
        fleet(length=length, past_age=past_age, customers=customers, inspection=visits, part=[part])
    )
    exact = {
        "failure_rate": counts[FAILURES],
        "defects_found_rate": counts[MINOR] + counts[MAJOR],
        "false_alarm_rate": counts[FALSE],
        "refurbished_rate": counts[MINOR] + counts[FALSE],
        "disposal_rate": counts[FAILURES] + counts[MAJOR],
    }
    assert {name: found[name] * length * customers for name in exact} == pytest.approx(
        exact, rel=PROMISED / 10
    )


@pytest.mark.parametrize("interval", [5, 2, 1.37, 0.5, 0.5 * (1 + 1e-9), 0.5 * (1 - 1e-9), 0.31, 0.023])
@pytest.mark.parametrize(("past_age", "customers"), [(0, 1), (2.5, 3)])
def test_exponential_stages_give_a_markov_chain(past_age, customers, interval):
    assert_matches(exact_counts(past_age, interval, 2, customers), past_age, interval, 2, customers)


def test_a_random_past_age_averages_that_chain():
    counts, _ = quad_vec(lambda age: exact_counts(age, 0.7, 2, 2) / 3, 0, 3)
    assert_matches(counts, {"dist": "uniform", "low": 0, "high": 3}, 0.7, 2, 2)


@pytest.mark.parametrize("shapes", [(0.5, 0.5), (0.2, 0.8), (0.3, 0.3, 0.4)])
def test_stages_with_poles_that_add_up_to_an_exponential_fail_at_its_rate(shapes):
    good, *defects = [gamma(shape, 0.8) for shape in shapes]
    blind = {"interval": 0.37, "cost": 0, "miss_probability": 1}
    found = evaluate(
        fleet(length=1.5, past_age=0.6, customers=2, inspection=blind, part=[seal(good, defects)])
    )
    assert found["failure_rate"] == pytest.approx(1 / 0.8, rel=PROMISED / 10)


def test_poles_after_a_late_start_add_up_to_a_shifted_exponential():
    part = seal(stats.gamma(0.5, loc=0.21, scale=0.8), [stats.gamma(0.5, loc=0.08, scale=0.8)])
    found = evaluate(fleet(length=1.5, customers=2, part=[part]))
    lives = np.arange(1, 12)
    renewals = stats.gamma.cdf(3 - 0.29 * lives, lives, scale=0.8).sum()
    assert 3 * found["failure_rate"] == pytest.approx(renewals, rel=PROMISED / 10)


def test_a_uniform_life_renews_as_is_known():
    found = evaluate(fleet(length=0.85, customers=2, part=[seal({"dist": "uniform", "low": 0, "high": 1})]))
    renewals = math.exp(1.7) - 1 - 0.7 * math.exp(0.7)
    assert 1.7 * found["failure_rate"] == pytest.approx(renewals, rel=PROMISED / 10)


def test_a_part_is_refurbished_by_its_time_in_defect():
    rule = {"rule": "time_in_defect", "limit": 0.3, "least_cost_share": 0.2}
    part = seal(exponential(1), [{"dist": "never"}], refurbishment=rule)
    found = evaluate(fleet(past_age=0.5, length=0.1, inspection={"interval": 0.1, "cost": 0}, part=[part]))
    onsets = np.array([0.3, 0.6])  # between these ages, a defect is within the limit at the visit
    within = -np.diff(np.exp(-onsets))[0]
    limit_left = -np.diff(np.exp(-onsets) * (onsets + 1 - 0.3))[0] / 0.3
    assert 0.1 * found["refurbished_rate"] == pytest.approx(within, rel=PROMISED / 10)
    assert 0.1 * found["spare_cost_rate"] == pytest.approx(
        1 - math.exp(-0.6) - 0.8 * limit_left, rel=PROMISED / 10
    )
