"""Plain functions in the place of price forms."""

import math
from functools import partial

import numpy as np
import pandas as pd
import pytest
from building import assert_routes_agree, exponential, part, unit, weibull
from pytest import approx

import secondhand as sh

UP_TO_TWO = {"dist": "uniform", "low": 0, "high": 2}


def upgraded(cost, degree=0.5, **keys):
    return unit(part(upgrade=degree, upgrade_cost=cost), **({"past_age": 3} | keys))


@pytest.mark.parametrize(
    ("function", "price"),
    [
        (lambda age, degree: 10 * age + degree, 30.5),
        (lambda degree, age: 10 * age + degree, 30.5),
        (lambda x, d: 10 * x + d, 30.5),
        (lambda *values: 10 * values[0] + values[1], 30.5),
        (lambda degree, /, *, age: 10 * age + degree, 30.5),
        (partial(lambda age, degree, rate: rate * age + degree, rate=10), 30.5),
        (lambda degree, rate=8: rate * degree, 4),
        (lambda age: age.clip(0, 2), 2),
        (lambda: 7, 7),
    ],
)
def test_arguments_go_by_name_or_else_by_position(function, price):
    assert sh.solve(upgraded(function)).metrics["upgrade_cost"] == price


@pytest.mark.parametrize("function", [lambda d: d, lambda degree, x: x, lambda age, degree, rate: rate])
def test_a_function_that_fits_neither_is_refused(function):
    with pytest.raises(sh.InputError, match=r"upgrade_cost: the function <lambda>\(.*f\(age, degree\)"):
        upgraded(function)


@pytest.mark.parametrize(
    "answer", [sh.solve, partial(sh.simulate, runs=50), partial(sh.simulate, runs=50, engine="events")]
)
@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda age: 1 - age, "gave -"),
        (lambda age: np.sqrt(1 - age), "gave nan"),
        (lambda age: math.sqrt(1 - age), "raised ValueError"),
        (lambda age: None, "gave None"),
    ],
)
def test_a_bad_price_gets_a_plain_error(answer, function, message):
    with pytest.raises(sh.InputError, match=f"purchase: the function <lambda> {message}.* at age="):
        answer(unit(past_age=UP_TO_TWO, purchase=function))


def test_degree_0_costs_nothing_and_is_never_asked_about():
    scenario = upgraded(lambda degree: 1000 + math.log(degree), "optimize")
    assert sh.solve(scenario).metrics["upgrade_cost"] == 0


def older_in_place(age):
    age += 1
    return age


@pytest.mark.parametrize(
    ("function", "mean"),
    [(lambda age: (age > 0.5) + (age > 1), 1.25), (older_in_place, 2), (lambda age: np.mean([age, age]), 1)],
)
def test_code_for_floats_keeps_its_meaning(function, mean):
    scenario = unit(past_age=UP_TO_TWO, purchase=function)
    assert sh.solve(scenario).objective == approx(mean + 75)
    assert_routes_agree(scenario, runs=500)


@pytest.mark.parametrize("past_age", [2, {"dist": "gamma", "shape": 3, "scale": 0.5}])
def test_a_function_that_restates_a_form_gives_its_answer(past_age):
    power = {"form": "power", "scale": 90, "degree_exponent": 2, "age_exponent": 0.3}
    by_forms = unit(
        part("a", upgrade="optimize", upgrade_cost=power),
        part("b", upgrade="optimize", upgrade_cost=power, claim_cost=60),
        part("c", on_failure="replace", claim_cost=20),
        past_age=past_age,
        screening={"duration": 0.05},
        purchase={"form": "declining_balance", "new_price": 300, "expected_life": 8},
        sale={"form": "cobb_douglas", "markup": 2, "warranty_elasticity": 0.3, "upgrade_elasticity": 0.2},
    )
    functions = {
        "component.a.upgrade_cost": lambda age, degree: 90 * degree**2 * age**0.3,
        "component.b.upgrade_cost": lambda age, degree: 90 * degree**2 * math.pow(age, 0.3),
        "purchase": lambda age: 300 * 0.75**age,
        "sale": lambda price, length, mean: 2 * price * length**0.3 * (1 + mean) ** 0.2,
    }
    known = sh.solve(by_forms)
    found = sh.solve(by_forms.with_values(functions))
    assert found.objective == approx(known.objective, rel=1e-6)
    assert found.decisions == approx(known.decisions, abs=1e-3)
    assert sh.solve(known.scenario.with_values(functions)).metrics == approx(known.metrics, rel=1e-7)


@pytest.mark.parametrize("edge", np.linspace(0.013, 4, 25))
def test_a_jump_in_the_age_is_found_wherever_it_is(edge):
    scenario = unit(past_age=exponential(1), purchase=lambda age: 500 if age < edge else 100)
    assert sh.solve(scenario).metrics["purchase_cost"] == approx(500 - 400 * math.exp(-edge), rel=1e-7)


def test_a_sale_function_is_averaged_over_the_age():
    scenario = unit(
        past_age=UP_TO_TWO, purchase=lambda age: 10 * age, sale=lambda purchase, age: purchase**2 + age
    )
    assert sh.solve(scenario).metrics["sale_price"] == approx(400 / 3 + 1)
    assert_routes_agree(scenario, runs=1000)


def test_functions_with_several_random_ages_across_the_routes():
    scenario = unit(
        part("a", upgrade=0.4, upgrade_cost=lambda age, degree: 50 * math.ceil(age) * degree),
        part("b", on_failure="replace", past_age=exponential(1)),
        past_age=UP_TO_TWO,
        screening={"duration": 0.3},
        purchase=lambda age: 400 if age < 0.7 else 150,
        sale=lambda purchase, degree: max(purchase * (1 + degree), 300),
    )
    assert_routes_agree(scenario, runs=2000)


DEGREES = np.arange(1201) / 1200

UPGRADE_COSTS = {
    "convex": lambda degree: 150 * degree**2,
    "concave": lambda degree: 90 * np.sqrt(degree),
    "tiers": lambda degree: 1.3 * np.ceil(degree * 12) ** 2,
}
SALES = {
    "flat": lambda degree: 500 + 0 * degree,
    "certified": lambda degree: 500 + 70 * (degree >= 0.7125),
    "capped": lambda degree: 500 + 300 * np.minimum(degree, 0.6125),
    "wavy": lambda degree: 500 + 25 * np.sin(23 * degree),
    "window": lambda degree: 500 + 60 * (abs(degree - 0.113) < 0.004),
}


@pytest.mark.parametrize("sale", SALES.values(), ids=SALES)
@pytest.mark.parametrize("cost", UPGRADE_COSTS.values(), ids=UPGRADE_COSTS)
def test_the_best_degrees_against_brute_force(cost, sale):
    scenario = unit(
        part("a", upgrade="optimize", upgrade_cost=cost),
        part("b", upgrade="optimize", upgrade_cost=UPGRADE_COSTS["convex"], claim_cost=170),
        past_age=2,
        upgrade_setup_cost=5,
        sale=sale,
    )
    first, second = np.meshgrid(DEGREES, DEGREES)
    claims = 100 * (1.25 - first) + 170 * (1.25 - second)
    upgrades = cost(first) + 150 * second**2 + 5 * (first + second > 0)
    most = (sale((first + second) / 2) - claims - upgrades).max()
    best = sh.solve(scenario)
    assert best.converged
    assert most - 1e-3 <= best.objective <= most + 0.1


def test_a_price_that_jumps_with_a_random_age_steers_the_degree():
    scenario = upgraded(
        lambda age, degree: (400 if age > 1.3 else 20) * degree**2, "optimize", past_age=UP_TO_TWO
    )
    mean_factor = 0.35 * 400 + 0.65 * 20
    assert sh.solve(scenario).decisions["component.part.upgrade"] == approx(25 / mean_factor, abs=1e-4)


def test_the_best_warranty_under_a_price_in_steps():
    scenario = unit(
        part(life=weibull(2, 20)),
        length={"between": [1, 37]},
        sale=lambda warranty_length: 500 + 20 * (warranty_length // 3),
    )
    lengths = np.arange(3, 37, 3)
    profits = 500 + 20 * lengths / 3 - ((lengths + 1) ** 2 - 1) / 4
    best = sh.solve(scenario)
    assert (best.decisions["warranty.length"], best.objective) == (
        lengths[profits.argmax()],
        approx(profits.max()),
    )


def priced(markup=2):
    keys = {
        "purchase": lambda age: 300 * math.exp(-age),
        "sale": lambda purchase, age: markup * purchase + age,
    }
    return upgraded(lambda age, degree: 100 * age * degree**2, "optimize", time_unit="year", **keys)


def test_the_functions_stay_and_no_file_takes_them(tmp_path):
    scenario = priced()
    assert scenario.with_values({"past_age": 1}).purchase is scenario.purchase
    with pytest.raises(sh.InputError, match="purchase: is a Python function"):
        sh.save(scenario, tmp_path / "priced.toml")


def test_a_sweep_resumes_only_with_the_same_functions(tmp_path):
    vary = {"past_age": [1, 2]}
    first = sh.sweep(priced(), vary, out=tmp_path, jobs=2)
    assert sh.sweep(priced(), vary, out=tmp_path)["profit"].tolist() == first["profit"].tolist()
    with pytest.raises(sh.InputError, match="your code"):
        sh.sweep(priced(markup=3), vary, out=tmp_path)


def test_quotes_forecasts_and_the_report(tmp_path):
    quotes = sh.quote(priced(), pd.DataFrame({"past_age": [1, 3], "purchase": [np.nan, 40]}))
    assert quotes["sale_price"].tolist() == approx([600 / math.e + 1, 83])
    assert quotes["component.part.upgrade"].tolist() == approx([0.25, 0.25], abs=1e-4)
    sales = pd.DataFrame({"sale_date": ["2026-01-10", "2026-03-01"], "past_age": [1, 3]})
    by_form = priced().with_values(
        {
            "component.part.upgrade_cost": {
                "form": "power",
                "scale": 100,
                "degree_exponent": 2,
                "age_exponent": 1,
            }
        }
    )
    forecasts = [sh.forecast(scenario, sales, "2026-06-30", 200, seed=1) for scenario in (priced(), by_form)]
    assert forecasts[0].total == approx(forecasts[1].total)
    sh.write_report(sh.run(priced(), 200, seed=1), tmp_path / "report.html")
    assert "lambda" in (tmp_path / "report.html").read_text(encoding="utf-8")
