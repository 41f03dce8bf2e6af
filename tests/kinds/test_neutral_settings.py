"""Each ingredient beyond the papers fades into the plain model, and moves the result by the right amount.

An ingredient has a strength, and is absent at 0. The values that it must give are worked out here by other
methods than the product's.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pytest
from building import always, assert_routes_agree, exponential, part, unit, weibull
from pytest import approx
from scipy import integrate, linalg, special

from secondhand.analytic import solve
from secondhand.models import Inspection, load
from secondhand.simulator import simulate

SLIGHT = 0.01
STRONG = 0.6


# Resale. The part has the hazard t/2, and is covered from age 1 to age 2.

AGEING = unit(part("a"))
PRO_RATA = unit(part("a"), warranty={"terms": "pro_rata"})
STEADY = unit(part("a", exponential(0.5)))
PAIR = unit(part("a"), part("b", exponential(2)))


def minimal_repairs(wear):
    return ((1 + wear) ** 2 - 1) / 4


def discounted_refunds(rate):
    return 100 * integrate.quad(lambda time: np.exp(-rate * time) * (1 - time) * (1 + time) / 2, 0, 1)[0]


def kijima1_claims(effect):
    """The density of repairs n(t) = f_1(t) + ∫ f_(1 + (1 − effect)·s)(t − s) n(s) ds, by the trapezoid rule."""

    def density(time, age):
        return (age + time) / 2 * np.exp((age**2 - (age + time) ** 2) / 4)

    times, step = np.linspace(0, 1, 501, retstep=True)
    kernel = np.tril(density(times[:, None] - times, 1 + (1 - effect) * times)) * step
    kernel[:, 0] /= 2
    kernel[np.diag_indices_from(kernel)] /= 2
    kernel[0, 0] = 0
    repairs = linalg.solve_triangular(np.eye(len(times)) - kernel, density(times, 1), lower=True)
    return integrate.trapezoid(repairs, times)


def claims_from_moments(mean_power_kept):
    """The claims when each multiplies the age by a factor whose k-th moment is `mean_power_kept(k)`.

    As the hazard is age/2, the age's moments obey m_k' = k·m_(k−1) − (1 − mean_power_kept(k))·m_(k+1)/2.
    """
    moments = 30
    rates = np.zeros((moments + 2, moments + 2))
    for k in range(1, moments):
        rates[k, k - 1] = k
        rates[k, k + 1] = -(1 - mean_power_kept(k)) / 2
    rates[-1, 1] = 1 / 2  # the last entry counts the claims
    at_sale = np.append(np.ones(moments + 1), 0)
    return (linalg.expm(rates) @ at_sale)[-1]


def cost_with_replacements(probability):
    claims = claims_from_moments(lambda _: 1 - probability)
    return claims * (100 * (1 - probability) + 900 * probability)


def claims_with_repair_time(repair_time):
    """The n-th failure comes after n exponential lives and n − 1 repairs."""
    n = np.arange(1, 60)
    running_time = np.maximum(1 - (n - 1) * repair_time, 0)
    return special.gammainc(n, 2 * running_time).sum()


def claims_within_usage_limit(limit):
    """The rate of use is uniform from 1 to 2."""
    within_limit = (limit - 1) * minimal_repairs(1)
    cut_short = integrate.quad(lambda rate: minimal_repairs(limit / rate), limit, 2)[0]
    return within_limit + cut_short


def with_backup(lasts):
    """A part in parallel with `a`, which outlasts the warranty with the probability `lasts`."""
    backup = part("backup", exponential(-1 / np.log(lasts)))
    group = {"name": "pair", "members": ["a", "backup"], "claim_cost": 100}
    return {"component": [part("a"), backup], "group": [group]}


def claims_with_backup(lasts):
    both_fail = (1 - np.exp(-minimal_repairs(1))) * (1 - lasts)
    return -np.log(1 - both_fail)


# Inspection. Both stages of the part are exponential, so its state is a Markov chain.

INSPECTED = Inspection.from_table(
    {
        "part": {"good": exponential(4), "defects": [exponential(1)], "price": 1, "failure_penalty": 5},
        "reused": {"share": 0.5},
        "inspection": {"interval": 1, "count": 4, "cost": 0.05},
        "replacement": {"age": 5},
    }
)
EVEN_TIMES = np.array([1.0, 2, 3, 4])


def cycle_cost_and_length(times, false_alarm, mean_delay):
    # The entries are the chances of being good, defective and failed, and then the time in service.
    rates = np.array([[-1 / 4, 1 / 4, 0, 1], [0, -1 / mean_delay, 1 / mean_delay, 1], [0] * 4, [0] * 4])
    cost = 1
    length = 0
    in_service = 1
    for start, end in zip([0, *times], [*times, 5], strict=True):
        good, defective, failed, time = in_service * linalg.expm(rates * (end - start))[0]
        length += time
        cost += 5 * failed
        if end < 5:
            cost += 0.05 * (good + defective)
        in_service = good * (1 - false_alarm)
    return np.array([cost, length])


def inspected_cost_rate(times=EVEN_TIMES, false_alarm=0, reused_delay=1):
    new = cycle_cost_and_length(times, false_alarm, 1)
    reused = cycle_cost_and_length(times, false_alarm, reused_delay)
    cost, length = (new + reused) / 2
    return cost / length


# Ownership

KEPT_TRUCK = load("haul-truck", {"periods": 6, "plan": "keep"})


def discounted_truck_repairs(rate):
    def discounted_hazard(age, shape):
        return np.exp(-rate * age) * 2 * shape * age ** (shape - 1)

    cost = 0
    by_level = np.array([1, 0, 0])
    for year in range(6):
        price = 75 if year < 2 else 150
        for probability, shape in zip(by_level, (1.25, 1.5, 1.75), strict=True):
            cost += probability * price * integrate.quad(discounted_hazard, year, year + 1, (shape,))[0]
        by_level = by_level @ KEPT_TRUCK.transitions
    return cost


class Ingredient(NamedTuple):
    plain: object
    setting: Callable[[float], dict]
    """The changes to the plain scenario, by strength."""
    metric: str
    value: Callable[[float], float]
    """What the metric must be, by strength."""
    has_formula: bool = True
    runs: int = 8000
    """Enough to put a strong setting about ten standard errors from the plain model."""


INGREDIENTS = {
    "discounting": Ingredient(PRO_RATA, lambda s: {"discount_rate": s}, "cost", discounted_refunds),
    "Kijima I": Ingredient(
        AGEING,
        lambda s: {"component.a.repair": {"model": "kijima1", "effect": s}},
        "claims",
        kijima1_claims,
        runs=60_000,
    ),
    "Kijima II": Ingredient(
        AGEING,
        lambda s: {"component.a.repair": {"model": "kijima2", "effect": s}},
        "claims",
        lambda s: claims_from_moments(lambda k: (1 - s) ** k),
        has_formula=False,
    ),
    "replacement by chance": Ingredient(
        AGEING,
        lambda s: {"component.a.repair_probability": 1 - s, "component.a.replacement_cost": 900},
        "cost",
        cost_with_replacements,
    ),
    "induced failures": Ingredient(
        PAIR,
        lambda s: {"component.a.induces": {"b": s}},
        "component.b.warranty_cost",
        lambda s: 100 * (1 / 2 + s * minimal_repairs(1)),
    ),
    "repair time": Ingredient(
        STEADY, lambda s: {"component.a.repair_time": s}, "claims", claims_with_repair_time, has_formula=False
    ),
    "random claim cost": Ingredient(
        AGEING,
        lambda s: {
            "component.a.claim_cost": {"dist": "discrete", "values": [100, 300], "weights": [1 - s, s]}
        },
        "cost",
        lambda s: (100 + 200 * s) * minimal_repairs(1),
    ),
    "usage limit": Ingredient(
        AGEING,
        lambda s: {"usage.rate": {"dist": "uniform", "low": 1, "high": 2}, "warranty.usage_limit": 2 - s},
        "claims",
        lambda s: claims_within_usage_limit(2 - s),
    ),
    "wear by usage": Ingredient(
        AGEING,
        lambda s: {"usage": {"rate": 5 * (1 + s), "nominal_rate": 5, "wear_exponent": 2}},
        "claims",
        lambda s: minimal_repairs((1 + s) ** 2),
    ),
    "group": Ingredient(AGEING, with_backup, "claims", claims_with_backup),
    "false alarms": Ingredient(
        INSPECTED,
        lambda s: {"inspection.false_alarm_probability": s},
        "cost_rate",
        lambda s: inspected_cost_rate(false_alarm=s),
    ),
    "listed inspection times": Ingredient(
        INSPECTED,
        lambda s: {"inspection.interval": None, "inspection.times": ((1 - s) * EVEN_TIMES).tolist()},
        "cost_rate",
        lambda s: inspected_cost_rate(times=(1 - s) * EVEN_TIMES),
    ),
    "defects of reused parts": Ingredient(
        INSPECTED,
        lambda s: {"reused.defects": [exponential(1 - s)]},
        "cost_rate",
        lambda s: inspected_cost_rate(reused_delay=1 - s),
    ),
    "discounted ownership": Ingredient(
        KEPT_TRUCK, lambda s: {"discount_rate": s}, "cost", discounted_truck_repairs
    ),
}
WITH_FORMULA = [name for name, ingredient in INGREDIENTS.items() if ingredient.has_formula]


@pytest.mark.parametrize("name", INGREDIENTS)
def test_at_no_strength_the_independent_value_is_the_plain_one(name):
    ingredient = INGREDIENTS[name]
    assert solve(ingredient.plain).metrics[ingredient.metric] == approx(ingredient.value(0), rel=1e-6)


@pytest.mark.parametrize("strength", [SLIGHT, STRONG])
@pytest.mark.parametrize("name", WITH_FORMULA)
def test_the_formula_moves_by_the_right_amount(name, strength):
    """The shift is compared, not the value: a slight one would hide within any tolerance on the value."""
    plain, setting, metric, value, *_ = INGREDIENTS[name]
    changed = plain.with_values(setting(strength))
    shift = solve(changed).metrics[metric] - solve(plain).metrics[metric]
    accuracy = 1e-7 * value(0)  # what the formulas promise
    assert abs(shift) > 100 * accuracy
    assert shift == approx(value(strength) - value(0), rel=1e-4, abs=accuracy)


@pytest.mark.parametrize("strength", [SLIGHT, STRONG])
@pytest.mark.parametrize("name", INGREDIENTS)
def test_the_engines_give_the_independent_value(name, strength):
    plain, setting, metric, value, *_ = INGREDIENTS[name]
    assert_routes_agree(plain.with_values(setting(strength)), {metric: value(strength)}, runs=1000)


@pytest.mark.parametrize("engine", ["batch", "events"])
@pytest.mark.parametrize("name", INGREDIENTS)
def test_a_strong_setting_moves_each_engine_far_beyond_its_noise(name, engine):
    plain, setting, metric, value, *_ = INGREDIENTS[name]
    changed = plain.with_values(setting(STRONG))
    estimate = simulate(changed, INGREDIENTS[name].runs, 1, engine).metrics[metric]
    assert abs(estimate.mean - value(0)) > 5 * estimate.se
    assert abs(estimate.mean - value(STRONG)) < 4 * estimate.se


TWO_REMEDIES = unit(part("a"), part("b", on_failure="replace"), warranty={"terms": "pro_rata"})
LINER = load("cone-crusher", {"inspection.interval": 1, "inspection.count": 4})
WITHOUT_EFFECT = {
    "Kijima I": (TWO_REMEDIES, {"component.a.repair": {"model": "kijima1", "effect": 0}}),
    "Kijima II": (TWO_REMEDIES, {"component.a.repair": {"model": "kijima2", "effect": 0}}),
    "unused replacement cost": (TWO_REMEDIES, {"component.a.replacement_cost": 900}),
    "nothing induced": (TWO_REMEDIES, {"component.a.induces": {"b": 0}}),
    "unused downtime cost": (TWO_REMEDIES, {"warranty.downtime_cost": 50}),
    "certain claim cost": (TWO_REMEDIES, {"component.a.claim_cost": always(100)}),
    "usage limit out of reach": (
        TWO_REMEDIES,
        {"usage.rate": {"dist": "uniform", "low": 1, "high": 2}, "warranty.usage_limit": 2},
    ),
    "nominal usage": (TWO_REMEDIES, {"usage": {"rate": 5, "nominal_rate": 5, "wear_exponent": 2}}),
    "group of one": (TWO_REMEDIES, {"group": [{"name": "only", "members": ["a"], "claim_cost": 100}]}),
    "evenly listed times": (LINER, {"inspection.interval": None, "inspection.times": [1, 2, 3, 4]}),
    "reused defects like new": (LINER, {"reused.defects": [weibull(2.5, 1)] * 2}),
}


@pytest.mark.parametrize("name", WITHOUT_EFFECT)
def test_a_setting_without_effect_gives_the_plain_model(name):
    plain, setting = WITHOUT_EFFECT[name]
    changed = plain.with_values(setting)
    assert changed != plain
    found = solve(changed).metrics
    expected = {metric: value for metric, value in solve(plain).metrics.items() if metric in found}
    assert {metric: found[metric] for metric in expected} == approx(expected, rel=1e-7)
    assert_routes_agree(changed, expected, runs=1000)
