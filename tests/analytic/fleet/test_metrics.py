"""A fleet's formula against known values, reductions to other models, and the batch engine."""

import pytest
from building import always, exponential, part, unit, weibull
from fleet_building import CHECKED_POLICY, PLAIN_POLICY, awkward_fleet, disagreements, fleet, seal

import secondhand as sh
from secondhand.analytic.fleet import evaluate, require_formula

BY_AGE = {"form": "power", "scale": 40, "degree_exponent": 1.5, "age_exponent": 0.7}
KIJIMA = {"model": "kijima1", "effect": 0.6}
RANDOM_AGE = {"dist": "gamma", "shape": 4, "scale": 0.3}
TERMS = ["free", "pro_rata", "free_then_lump_sum"]


def warranty(terms):
    return {"terms": terms, "free_length": 0.45, "lump_share": 0.3}


@pytest.mark.parametrize(
    ("policy", "rate", "standard_error"), [(CHECKED_POLICY, 3548.95, 0.17), (PLAIN_POLICY, 6259.79, 0.39)]
)
def test_the_forklifts_cost_what_a_separate_simulation_found(policy, rate, standard_error):
    scenario = sh.load("forklift-fleet", policy)
    found = evaluate(scenario)
    assert list(found) == list(scenario.metrics())
    assert found["cost_rate"] == pytest.approx(rate, abs=2 * standard_error)
    assert disagreements(scenario, found) == {}


@pytest.mark.parametrize("terms", TERMS)
@pytest.mark.parametrize(
    "keys",
    [
        {"upgrade": 0.4},
        {"on_failure": "replace"},
        {"on_failure": "replace_used"},
        {"repair": KIJIMA, "upgrade": 0.4},
        {"repair_probability": 0.7, "replacement_cost": 300, "upgrade": 0.4},
        {"past_age": RANDOM_AGE, "warranty_length": 0.8},
    ],
)
def test_one_customer_and_no_part_is_resale(keys, terms):
    component = part(upgrade_cost=BY_AGE, **keys)
    purchase = {"form": "straight_line", "new_price": 500, "expected_life": 4}
    shared = {"length": 1.5, "past_age": 1.2, "warranty": warranty(terms), "purchase": purchase}
    shared |= {"handling_cost": 7, "upgrade_setup_cost": 15}
    sale = sh.solve(unit(component, **shared)).metrics
    found = evaluate(fleet(component=[component], **shared))
    assert found["cost_rate"] == pytest.approx(sale["cost"] / 1.5, rel=1e-6)
    assert found["claim_rate"] == pytest.approx(sale["claims"] / 1.5, rel=1e-6)


@pytest.mark.parametrize("terms", TERMS)
@pytest.mark.parametrize(
    "keys",
    [
        {"upgrade": 0.4, "past_age": RANDOM_AGE},
        {"upgrade": 0.4, "induces": {"other": 0.3}},
        {"on_failure": "replace", "warranty_length": 0.8, "induces": {"other": 0.3}},
        {"on_failure": "replace", "past_age": RANDOM_AGE},
        {"on_failure": "replace", "upgrade": 1, "life": weibull(0.7, 1)},
        {"on_failure": "replace_used", "upgrade": 1},
        {"repair": KIJIMA},
        {"repair_probability": 0.7, "replacement_cost": 300},
        {"repair_probability": 0.7, "upgrade": 1},
    ],
)
def test_components_of_several_customers_agree_with_the_batch_engine(keys, terms):
    components = [
        part(upgrade_cost=BY_AGE, **keys),
        part("other", claim_cost=exponential(30), warranty_length=1),
    ]
    scenario = fleet(
        length=1.5, past_age=1.2, customers=3, warranty=warranty(terms), component=components, rent=90
    )
    assert disagreements(scenario, evaluate(scenario), runs=30_000) == {}


def test_an_upgrade_is_priced_at_the_age_that_replacements_have_left():
    price = {"form": "power", "scale": 1, "age_exponent": 1}
    component = part(life=exponential(1), on_failure="replace", upgrade=1, upgrade_cost=price)
    found = evaluate(fleet(length=2, past_age=5, customers=2, component=[component]))
    mean_age_after_a_term = 1 - 0.1353352832366127
    assert 4 * found["upgrade_cost_rate"] == pytest.approx(5 + mean_age_after_a_term, rel=1e-7)


@pytest.mark.parametrize("seed", range(36))
def test_awkward_parts_agree_with_the_batch_engine(seed):
    scenario = awkward_fleet(seed)
    assert disagreements(scenario, evaluate(scenario), runs=40_000) == {}


@pytest.mark.parametrize("past_age", [14, RANDOM_AGE])
def test_very_old_and_randomly_old_parts_agree_with_the_batch_engine(past_age):
    scenario = sh.load("forklift-fleet", CHECKED_POLICY | {"past_age": past_age, "part.chain.upgrade": 0})
    assert disagreements(scenario, evaluate(scenario), runs=30_000) == {}


@pytest.mark.parametrize(
    ("keys", "key"),
    [
        ({"part": [seal(stock={})]}, "part.seal.stock"),
        ({"part": [seal(always(1))]}, "part.seal.good"),
        ({"part": [seal(reused={"share": "optimize", "defects": [always(1)]})]}, "part.seal.reused.defects"),
        ({"component": [part(life=always(3))]}, "component.part.life"),
        ({"component": [part(repair_time=1)]}, "component.part.repair_time"),
        ({"component": [part(repair=KIJIMA | {"model": "kijima2"})]}, "component.part.repair"),
        ({"component": [part(repair=KIJIMA, upgrade=1, upgrade_cost=1)]}, "component.part.repair"),
        ({"component": [part(on_failure="replace_used")]}, "component.part.on_failure"),
        (
            {"component": [part(repair_probability=0.5, upgrade="optimize", upgrade_cost=1)]},
            "component.part.repair_probability",
        ),
        (
            {"component": [part(induces={"b": 0.5}), part("b", on_failure="replace")]},
            "component.part.induces",
        ),
    ],
)
def test_an_ingredient_without_a_formula_is_named(keys, key):
    with pytest.raises(sh.NoFormula) as refusal:
        require_formula(fleet(customers={"between": [1, 2]}, **keys))
    assert refusal.value.key == key


def test_a_life_too_narrow_to_resolve_is_refused():
    with pytest.raises(sh.NoFormula, match="accuracy"):
        evaluate(fleet(length=10, part=[seal({"dist": "uniform", "low": 1, "high": 1.0001})]))


def test_an_age_beyond_the_reach_of_a_sum_of_stages_is_refused():
    with pytest.raises(sh.NoFormula) as refusal:
        evaluate(fleet(past_age=30, part=[seal(defects=[weibull(2, 1), weibull(2, 1)])]))
    assert refusal.value.key == "past_age"
