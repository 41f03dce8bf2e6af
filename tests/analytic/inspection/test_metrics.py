"""The inspection formulas against published values, closed forms and plain nested quadrature."""

import math
from functools import partial
from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, special, stats

from secondhand.analytic import solve
from secondhand.analytic.inspection import evaluate
from secondhand.models import InputError, Inspection, NoFormula, load
from secondhand.models.distributions import Distribution, Never, Weibull
from secondhand.models.inspection import ENDINGS

MISS = "inspection.miss_probability"
ALARM = "inspection.false_alarm_probability"


def weibull(shape, scale):
    return {"dist": "weibull", "shape": shape, "scale": scale}


def gamma(shape, scale):
    return {"dist": "gamma", "shape": shape, "scale": scale}


def uniform(low, high):
    return {"dist": "uniform", "low": low, "high": high}


def plant(good, defects, interval="never", age="never", **plan):
    return Inspection(
        part={"good": good, "defects": defects, "price": 1, "failure_penalty": 5, "disposal_cost": 0.1},
        inspection={"interval": interval, "cost": 0.05, **plan},
        replacement={"age": age},
    )


def metrics(scenario, changes=None):
    return solve(scenario.with_values(changes or {})).metrics


def close(expected, rel=1e-7):
    return pytest.approx(expected, rel=rel, abs=0)


def quad(function, low, high, points=None):
    value, _ = integrate.quad(function, low, high, points=points, epsabs=0, epsrel=1e-10, limit=200)
    return value


@pytest.fixture
def crusher():
    return load("cone-crusher").with_values({"inspection.interval": 0.95})


@pytest.fixture
def everything(crusher):
    return crusher.with_values(
        {MISS: 0.3, ALARM: 0.04, "inspection.count": 5, "replacement.age": 6, "part.mass": 3, "part.co2": 7}
    )


def test_crusher_with_sorting_errors(crusher):
    found = metrics(crusher, {"refurbishment.minor_accuracy": 0.9, "refurbishment.major_accuracy": 0.8})
    assert found["cost_rate"] == pytest.approx(0.2011291, abs=5e-8)
    assert found["refurbished_share"] == pytest.approx(0.721745, abs=5e-7)


def test_crusher_on_its_own_returns(crusher):
    found = metrics(crusher, {"stock.sockets": 4})
    assert found["reused_share"] == pytest.approx(0.801947, abs=5e-7)
    assert found["cost_rate"] == pytest.approx(0.1923673, abs=5e-8)
    assert found["new_parts_rate"] == close((1 - found["reused_share"]) / found["cycle_length"])
    assert (found["availability"], found["stockout_rate"], found["holding_cost_rate"]) == (1, 0, 0)


def test_a_stock_that_nothing_returns_to_fits_new_parts(crusher):
    found = metrics(crusher, {"stock.sockets": 4, "refurbishment": None})
    assert found["reused_share"] == 0
    assert found["cost_rate"] == close(metrics(crusher, {"reused": None, "refurbishment": None})["cost_rate"])


@pytest.mark.parametrize(
    ("good", "delay", "interval", "miss"),
    [(5, 1, 1, 0), (5, 1e-7, 1, 0), (5, 1e4, 1, 0.5), (5, 0.3, 0.002, 0.9), (1e-3, 2, 50, 0.2)],
)
def test_exponential_times_in_closed_form(good, delay, interval, miss):
    # The onset within its cell has one distribution for every cell, and each miss multiplies by the same factor.
    begins = -math.expm1(-interval / good)
    lasts = math.exp(-interval / delay)
    reaches = (math.exp(-interval / good) - lasts) / (good / delay - 1) / begins
    looks = reaches / (1 - miss * lasts)
    failed = 1 - (1 - miss) * looks
    found = metrics(plant(weibull(1, good), [weibull(1, delay)], interval, miss_probability=miss))
    assert found["found_minor_share"] == close((1 - miss) * looks)
    assert found["failed_share"] == close(failed)
    assert found["cycle_length"] == close(good + delay * failed)
    assert found["inspections"] == close(1 / begins - 1 + looks)


@pytest.mark.parametrize(
    "shapes", [(0.3, 0.2), (0.5, 0.4, 0.3), (2, 3, 0.5, 1.5), (4000, 3000, 2000), (3, 0.2, 40)], ids=str
)
@pytest.mark.parametrize("probability", [1e-12, 0.4, 0.999])
def test_gamma_stages_add_up_to_a_gamma_life(shapes, probability):
    total = sum(shapes)
    good, *defects = (gamma(shape, 1) for shape in shapes)
    age = special.gammaincinv(total, probability)
    found = metrics(plant(good, defects, age=age))
    assert found["failed_share"] == close(probability, rel=1e-6)
    assert found["cycle_length"] == close(age * (1 - probability) + total * special.gammainc(total + 1, age))


@pytest.mark.parametrize(
    ("good", "reference"),
    [
        (weibull(0.4, 2), stats.weibull_min(0.4, scale=2)),
        (weibull(300, 2.5), stats.weibull_min(300, scale=2.5)),
        (uniform(0.4, 2.2), stats.uniform(0.4, 1.8)),
        (stats.triang(0.3, scale=4), stats.triang(0.3, scale=4)),
    ],
    ids=["infinite density", "narrow", "uniform", "hidden kink"],
)
def test_every_ingredient_against_nested_quadrature(good, reference):
    times = [1.0, 2.0, 3.0]
    age = 3.4
    miss = 0.3
    alarm = 0.1
    limit = 1.3

    def working(time):
        return math.exp(-(time**0.6))

    def integrand(onset, cell, function):
        later = times[cell:]
        total = miss ** len(later) * function(age - onset, inspected=False)
        for misses, time in enumerate(later):
            total += miss**misses * (1 - miss) * function(time - onset, inspected=True)
        return (1 - alarm) ** cell * reference.pdf(onset) * total

    def average(function):
        total = 0
        for cell, (start, end) in enumerate(pairwise([0, *times, age])):
            kinks = [x for x in (0.4, 0.7, 1.2, 1.7, 2.2, 2.4, 2.5, 2.53) if start < x < end]
            total += quad(partial(integrand, cell=cell, function=function), start, end, kinks)
        return total

    def failed(time, inspected):
        return 1 - working(time)

    def discount(time, inspected):
        return working(time) * max(1 - time / limit, 0) if inspected else 0

    scenario = plant(good, [weibull(0.6, 1)], 1.0, age, miss_probability=miss, false_alarm_probability=alarm)
    rule = {"rule": "time_in_defect", "limit": limit, "least_cost_share": 0.2}
    found = metrics(scenario, {"refurbishment": rule})
    alarms = sum(alarm * (1 - alarm) ** k * reference.sf(time) for k, time in enumerate(times))
    saving = 0.8 * (alarms + average(discount))
    assert found["false_alarm_share"] == close(alarms)
    assert found["failed_share"] == close(average(failed))
    assert found["spare_cost_rate"] * found["cycle_length"] == close(1 - saving)


def test_uniform_stages():
    # Three uniform times on (0, 1) sum to less than 1.5 half the time, and to less than 0.9 with chance 0.9³/6.
    scenario = plant(uniform(0, 1), [uniform(0, 1)] * 2, age=1.5)
    assert metrics(scenario)["failed_share"] == close(0.5)
    found = metrics(scenario, {"inspection.interval": 0.9, "replacement.age": 0.9})
    assert found["failed_share"] == close(0.9**3 / 6)
    assert found["found_major_share"] == close(0.9**2 / 2 - 0.9**3 / 6)
    assert found["found_minor_share"] == close(0.9 - 0.9**2 / 2)


@pytest.mark.parametrize("good", [{"dist": "lognormal", "mu": 1, "sigma": 2}, weibull(0.3, 2)], ids=str)
def test_long_tails_are_summed_to_their_end(good):
    # A defect that outlasts the interval is found at the next inspection, so the cycle is whole intervals long.
    scenario = plant(good, [uniform(2, 3)], 0.5)
    found = metrics(scenario)
    mean = scenario.part.good.mean()
    assert found["cycle_length"] == close(0.5 * found["inspections"], rel=1e-9)
    assert mean < found["cycle_length"] < mean + 0.5
    assert metrics(scenario, {"inspection.count": 0})["cycle_length"] == close(mean + 2.5)


def test_a_rare_failure_keeps_its_digits():
    found = metrics(plant(weibull(1, 5), [weibull(6, 100)], 0.1))
    expected = quad(lambda x: math.exp(-x / 5) / 5 * ((0.1 - x) / 100) ** 6, 0, 0.1) / -math.expm1(-0.02)
    assert expected < 1e-18
    assert found["failed_share"] == close(expected)


def test_parts_that_never_fail():
    good = {"dist": "mixture", "parts": [weibull(1, 2) | {"weight": 0.3}, {"dist": "never", "weight": 0.7}]}
    found = metrics(plant(good, [], age=1e4))
    assert (found["failed_share"], found["cycle_length"]) == close((0.3, 7000.6))
    with pytest.raises(InputError, match=r"replacement\.age"):
        solve(plant(good, []))


def test_without_a_defect_stage_inspections_find_nothing_and_are_paid():
    found = metrics(plant(weibull(1, 2), [], 0.5))
    assert found["found_minor_share"] == 0
    assert (found["cycle_length"], found["inspections"]) == close((2, 1 / math.expm1(0.25)))


def test_an_inspection_at_the_replacement_age_is_made():
    scenario = plant(uniform(5, 6), [weibull(2, 1)], 0.1, age=0.3)  # 3 × 0.1 exceeds 0.3 by rounding
    assert metrics(scenario)["inspections"] == close(3)
    assert metrics(scenario, {"replacement.age": 0.2999999})["inspections"] == close(2)


def test_the_parts_add_up(everything):
    found = metrics(everything)
    assert sum(found[name] for name in everything.cost_parts()) == close(found["cost_rate"])
    assert sum(found[f"{ending}_share"] for ending in ENDINGS) == close(1)
    assert found["refurbished_share"] == close(found["found_minor_share"] + found["false_alarm_share"])
    assert found["disposal_rate"] == close((1 - found["refurbished_share"]) / found["cycle_length"])
    assert (found["waste_rate"] / 3, found["co2_rate"] / 7) == close((found["disposal_rate"],) * 2)


def test_neutral_settings_change_nothing(everything):
    plain = metrics(everything)
    listed = {"inspection.interval": None, "inspection.times": [0.95 * k for k in range(1, 9)]}
    assert metrics(everything, listed) == close(plain)
    assert metrics(everything, {"reused.defects": everything.value("part.defects")}) == close(plain)
    faint = metrics(everything, {ALARM: 1e-14})
    for name, value in metrics(everything, {ALARM: 0}).items():
        assert faint[name] == close(value)


def test_a_long_sum_in_blocks_equals_the_sum_of_its_terms(crusher):
    scenario = crusher.with_values(
        {"inspection.interval": 0.02, "replacement.age": 7.01, MISS: 0.4, ALARM: 0.002}
    )
    listed = {"inspection.interval": None, "inspection.times": [0.02 * k for k in range(1, 351)]}
    assert metrics(scenario, listed) == close(metrics(scenario))


def test_inspections_that_always_miss_only_cost(crusher):
    blind = metrics(crusher, {MISS: 1})
    idle = metrics(crusher, {"inspection.count": 0})
    assert blind["cost_rate"] - blind["inspection_cost_rate"] == close(idle["cost_rate"])


def test_reused_parts_may_have_their_own_defects(crusher):
    stages = [weibull(1.5, 0.4)]
    reused = metrics(crusher, {"reused.share": 1, "reused.defects": stages})
    as_new = {"reused": None, "part.defects": stages, "part.good": weibull(2.5, 4), "part.price": 0.5}
    assert reused == close(metrics(crusher, as_new))


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"stock": {"sockets": 2, "lead_time": 1}}, "stock.lead_time"),
        ({"stock": {"sockets": 2, "benches": {"between": [1, 3]}}}, "stock.benches"),
        ({"reused.good": {"dist": "discrete", "values": [1], "weights": [1]}}, "reused.good"),
        ({"part.defects": [{"dist": "discrete", "values": [1], "weights": [1]}]}, "part.defects"),
    ],
)
def test_what_has_no_formula_is_named(changes, key):
    with pytest.raises(NoFormula) as refusal:
        solve(load("cone-crusher").with_values(changes))
    assert refusal.value.key == key


def test_accuracy_out_of_reach_is_refused():
    with pytest.raises(NoFormula, match="accuracy"):
        solve(plant(weibull(1e13, 1), [weibull(2, 1)], 0.3))


class ConstantHazard(Distribution):
    """A mean life of 2, whatever family it is mixed into."""

    def cumulative_hazard(self, age):
        return np.asarray(age) / 2

    def hazard(self, age):
        return np.full(np.shape(age), 0.5)

    def age_at(self, hazard):
        return 2 * np.asarray(hazard)


class NoLongerWeibull(ConstantHazard, Weibull):
    pass


class NoLongerNever(ConstantHazard, Never):
    pass


@pytest.mark.parametrize(
    "good", [NoLongerWeibull(shape=3, scale=10), NoLongerNever()], ids=["weibull", "never"]
)
@pytest.mark.parametrize("age", [1.0, math.inf])
def test_a_subclass_with_its_own_hazard_gets_no_closed_form(good, age):
    scenario = plant(good, [], age="never" if math.isinf(age) else age)
    found = evaluate(scenario)
    assert found["failed_share"] == close(-math.expm1(-age / 2))
    assert found["cycle_length"] == close(-2 * math.expm1(-age / 2))


def test_a_pole_at_a_location_in_a_long_sum():
    # The part is good for exactly 300 intervals longer.
    plain = metrics(plant(weibull(0.4, 2), [weibull(1, 0.05)], interval=0.01, age=40))
    later = metrics(plant(weibull(0.4, 2) | {"location": 3}, [weibull(1, 0.05)], interval=0.01, age=43))
    assert later["cycle_length"] == close(plain["cycle_length"] + 3)
    assert later["inspections"] == close(plain["inspections"] + 300)
    assert later["failed_share"] == close(plain["failed_share"])


@pytest.mark.parametrize("discount_rate", [0, 0.3])
def test_defect_stages_with_poles_at_their_locations(discount_rate):
    # Two gamma times of shape 1/2 add up to an exponential one.
    stages = [gamma(0.5, 1) | {"location": 0.2}, gamma(0.5, 1) | {"location": 0.1}]
    changes = {MISS: 0.2, "discount_rate": discount_rate}
    apart = metrics(plant(weibull(2, 4), stages, interval=0.7, age=5), changes)
    together = metrics(plant(weibull(2, 4), [gamma(1, 1) | {"location": 0.3}], interval=0.7, age=5), changes)
    for name in ("cost_rate", "cycle_length", "failed_share"):
        assert apart[name] == close(together[name])


def test_a_later_stage_s_location_is_not_spent_in_the_first():
    stages = [weibull(0.5, 1) | {"location": 0.2}, weibull(0.5, 1) | {"location": 0.4}]
    found = metrics(plant(uniform(0, 1), stages, interval=1, age=1))
    in_first_stage = 0.2 + quad(lambda time: math.exp(-math.sqrt(time)), 0, 0.8)
    assert found["found_minor_share"] == close(in_first_stage)


def test_a_tail_of_many_decades_keeps_the_mean():
    good = {"dist": "lognormal", "mu": 0, "sigma": 4}
    assert metrics(plant(good, [weibull(1, 0.5)]))["cycle_length"] == close(math.exp(8) + 0.5)


@pytest.mark.parametrize("power", [1.15, 1.3, 2])
def test_a_power_tail_keeps_the_mean(power):
    # With the power 1.3, ages that one part in 1e16 reaches still hold 0.02% of the mean.
    found = metrics(plant(stats.lomax(power, scale=10), [weibull(1, 0.5)]))
    assert found["cycle_length"] == close(10 / (power - 1) + 0.5)
