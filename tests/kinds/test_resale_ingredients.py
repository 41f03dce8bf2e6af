"""The ingredients beyond the papers: each against a value known beforehand, and at its neutral setting."""

import numpy as np
import pytest
from building import always, assert_routes_agree, exponential, part, unit, weibull
from pytest import approx

from secondhand.analytic import renewal_function, solve
from secondhand.models import InputError, Weibull, load
from secondhand.simulator import simulate

PLAIN = unit(part("a"), part("b", on_failure="replace"), warranty={"terms": "pro_rata"})
LINER = load("cone-crusher", {"inspection.interval": 1, "inspection.count": 4})
TRUCK = load("haul-truck", {"periods": 6})

NEUTRAL = [
    (PLAIN, {"discount_rate": 0}),
    (PLAIN, {"component.a.repair": {"model": "kijima1", "effect": 0}}),
    (PLAIN, {"component.a.repair": {"model": "kijima2", "effect": 0}}),
    (PLAIN, {"component.a.repair_probability": 1, "component.a.replacement_cost": 900}),
    (PLAIN, {"component.a.induces": {"b": 0}}),
    (PLAIN, {"component.a.repair_time": 0, "warranty.downtime_cost": 50}),
    (PLAIN, {"component.a.claim_cost": always(100)}),
    (PLAIN, {"usage.rate": {"dist": "uniform", "low": 1, "high": 2}, "warranty.usage_limit": 2}),
    (PLAIN, {"usage": {"rate": 5, "nominal_rate": 5, "wear_exponent": 2}}),
    (PLAIN, {"group": [{"name": "only", "members": ["a"], "claim_cost": 100}]}),
    (LINER, {"inspection.false_alarm_probability": 0}),
    (LINER, {"inspection.interval": None, "inspection.times": [1, 2, 3, 4]}),
    (LINER, {"reused.defects": [weibull(2.5, 1)] * 2}),
    (TRUCK, {"discount_rate": 0}),
]


@pytest.mark.parametrize(
    ("plain", "setting"), NEUTRAL, ids=lambda item: str(item)[:60] if isinstance(item, dict) else ""
)
def test_a_neutral_setting_gives_the_plain_model(plain, setting):
    changed = plain.with_values(setting)
    expected = {name: value for name, value in solve(plain).metrics.items() if name in changed.metrics()}
    assert {name: solve(changed).metrics[name] for name in expected} == approx(expected, rel=1e-7)
    assert_routes_agree(changed, expected, runs=1000)


def known(scenario, expected, formula=True):
    if formula:
        assert {name: solve(scenario).metrics[name] for name in expected} == approx(expected, rel=1e-6)
    assert_routes_agree(scenario, expected)


def test_discounting():
    scenario = unit(
        part(life=exponential(0.5)), length=3, discount_rate=0.2, maintenance={"count": 1, "fixed_cost": 10}
    )
    known(
        scenario,
        {"warranty_cost": 200 * -np.expm1(-0.6) / 0.2, "maintenance_cost": 10 * np.exp(-0.3), "claims": 6},
    )


def test_discounting_a_renewing_warranty():
    scenario = unit(
        part(life=exponential(1), on_failure="replace"), discount_rate=0.5, warranty={"renewing": True}
    )
    each = -np.expm1(-1.5) / 1.5
    known(scenario, {"warranty_cost": 100 * each / (1 - each), "claims": np.e - 1})


def test_parallel_parts_follow_wang_xie_and_li():
    group = [{"name": "pair", "members": ["a", "b"], "claim_cost": 40}]
    works = 1 - (1 - np.exp(-0.75)) * (1 - np.exp(-2))
    known(
        unit(part("a"), part("b", exponential(0.5)), group=group),
        {"claims": -np.log(works), "no_claim_share": works},
    )


def test_two_out_of_three_renew_together():
    """The group lives for two exponential spells, at rates 3 and 2, whose renewal function has a closed form."""
    parts = [part(name, exponential(1), "replace") for name in "abc"]
    group = [{"name": "bank", "members": list("abc"), "needed": 2, "claim_cost": 1}]
    known(unit(*parts, group=group), {"claims": 6 / 5 + 6 / 25 * np.expm1(-5)})


def test_induced_failures():
    scenario = unit(
        part("a", exponential(0.5), induces={"b": 0.3}),
        part("b", exponential(1), claim_cost=10, induces={"a": 1}),
    )
    known(
        scenario,
        {"component.a.warranty_cost": 300, "component.b.warranty_cost": 16, "no_claim_share": np.exp(-3)},
    )


def test_a_part_out_of_cover_still_harms_the_others():
    cause = part("a", exponential(0.5), warranty_length=0, induces={"b": 0.5})
    known(unit(cause, part("b", {"dist": "never"})), {"claims": 1}, formula=False)


@pytest.mark.parametrize("model", ["kijima1", "kijima2"])
def test_perfect_repair_from_new_is_renewal(model):
    scenario = unit(part(repair={"model": model, "effect": 1}), past_age=0, length=4)
    known(scenario, {"claims": renewal_function(Weibull(shape=2, scale=2), 4)}, formula=model == "kijima1")


@pytest.mark.parametrize(("model", "claims"), [("kijima1", 3), ("kijima2", 2)])
def test_the_two_kijima_models_differ(model, claims):
    """The life is 8 and the age 4. Kijima I fails at 4, 6, 7, 7.5...; Kijima II at 4, 8, 12..."""
    scenario = unit(
        part(life=always(8), repair={"model": model, "effect": 0.5}),
        past_age=4,
        length=7.2 if claims == 3 else 9,
    )
    known(scenario, {"claims": claims}, formula=False)


def test_repair_or_replacement_by_chance():
    chancy = part(life=exponential(0.5), repair_probability=0.75, replacement_cost=300)
    known(unit(chancy), {"claims": 2, "warranty_cost": 300})
    known(
        unit(part(repair_probability=0), length=3),
        {"claims": renewal_function(Weibull(shape=2, scale=2), 3, 1)},
    )


def test_a_two_dimensional_warranty():
    usage = {"rate": {"dist": "uniform", "low": 1, "high": 3}, "nominal_rate": 1}
    scenario = unit(part(life=exponential(1)), usage=usage, warranty={"usage_limit": 2})
    known(scenario, {"claims": 0.5 + np.log(1.5)})
    known(scenario.with_values({"usage.wear_exponent": 1}), {"claims": 0.75 + 1})


def test_random_claim_costs_keep_the_mean_and_widen_the_spread():
    scenario = unit(part(life=exponential(0.5), claim_cost=exponential(100)))
    known(scenario, {"cost": 200})
    for engine in ("batch", "events"):
        assert simulate(scenario, 10_000, 1, engine).objective.se * 100 == approx(
            np.sqrt(2 * 2) * 100, rel=0.04
        )


def test_nothing_ages_while_the_machine_stands_still():
    """Part a fails at 1, 2.5 and 4. Part b, which lasts 3.2, is held up until 4.7."""
    slow = part("a", always(1), "replace", repair_time=0.5)
    scenario = unit(
        slow, part("b", always(3.2), "replace"), past_age=0, length=4.6, warranty={"downtime_cost": 10}
    )
    known(scenario, {"claims": 3, "downtime": 1.5, "downtime_cost": 15}, formula=False)
    known(scenario.with_values({"warranty.length": 4.7}), {"claims": 4}, formula=False)


def test_the_reserve_covers_downtime_too():
    scenario = unit(
        part(life=always(0.4), on_failure="replace", repair_time=0.1),
        past_age=0,
        warranty={"downtime_cost": 500},
    )
    assert simulate(scenario, 50, 1, risk=True).spreads["liability"].reserve(10) == approx(10 * 2 * 150)


def test_a_weak_few_are_cautioned_about_and_have_no_residual_life_price():
    weak = {"dist": "mixture", "parts": [weibull(3, 6) | {"weight": 0.9}, {"dist": "never", "weight": 0.1}]}
    assert "stay weak" in unit(part(life=weak)).cautions()[0]
    with pytest.raises(InputError, match="finite mean"):
        load("washer", {"component.machine.life": weak})
