"""Words and percentages are taken as people write them."""

import json

import numpy as np
import pytest

import secondhand as sh
from secondhand.models.fit_error import plausible
from secondhand.models.ownership.plan import Plan

LIFE = "component.machine.life"


@pytest.mark.parametrize(
    ("path", "written", "meant"),
    [
        ("kind", "Resale", "resale"),
        (f"{LIFE}.dist", "Weibull", "weibull"),
        (LIFE, {"dist": "Log-normal", "mu": 1, "sigma": 1}, {"dist": "lognormal", "mu": 1, "sigma": 1}),
        ("component.machine.upgrade", "Optimise", "optimize"),
        ("component.machine.upgrade", {"between": ["7%", "50 %"]}, {"between": [0.07, 0.5]}),
        ("component.machine.on_failure", "Repair", "repair"),
        ("component.machine.upgrade_cost.form", "residual life", "residual_life"),
        ("warranty.terms", "pro-rata", "pro_rata"),
        ("discount_rate", "5%", 0.05),
        ("goal", {"minimise": "cost"}, {"minimize": "cost"}),
        ("goal.at_least.no_claim_share", "60%", 0.6),
    ],
)
def test_another_spelling_gives_the_same_scenario(path, written, meant):
    expected = sh.load("washer", {path: meant})
    assert sh.load("washer", {path: written}) == expected
    assert sh.load("washer").with_values({path: written}) == expected


@pytest.mark.parametrize("path", ["past_age", "purchase", "warranty.length", f"{LIFE}.scale"])
def test_a_time_or_a_price_is_no_percentage(path):
    with pytest.raises(sh.InputError, match="5%"):
        sh.load("washer", {path: "5%"})


def test_names_stay_as_they_are():
    scenario = sh.load("washer", {"currency": "5%", "component.machine.name": "Optimise"})
    assert (scenario.currency, scenario.component[0].name) == ("5%", "Optimise")


def test_a_scenario_may_stand_between_fences(tmp_path):
    sh.save(sh.load("washer"), tmp_path / "washer.toml")
    (tmp_path / "pasted.toml").write_text(
        f"Try this:\n```toml\n{(tmp_path / 'washer.toml').read_text()}```\n"
    )
    assert sh.load(tmp_path / "pasted.toml") == sh.load("washer")


def test_a_plans_header_may_be_words(tmp_path):
    (tmp_path / "plan.csv").write_text(
        "```\nPeriod,Level,From age,To-Age (periods),Action\n0,0,0,3,Keep\n```"
    )
    assert Plan.from_csv(tmp_path / "plan.csv") == Plan(steps=[(0, 0, 0, 3, "keep")])


def test_a_saved_fit_takes_a_location_in_the_scenarios_unit(tmp_path):
    life = {"dist": "weibull", "shape": 2, "scale": 24}
    fit = {"life": life, "uncertainty": {"parameters": ["shape"], "covariance": [[0.1]]}}
    (tmp_path / "fit.json").write_text(json.dumps({"format": 1, "time_unit": "month", "fits": [fit]}))
    scenario = sh.load("washer", {LIFE: {"fit": str(tmp_path / "fit.json"), "location": 1}})
    assert scenario.component[0].life.survival(np.array([1, 3])) == pytest.approx([1, np.exp(-1)])
    (redrawn,) = plausible([scenario], 1, 0)
    assert redrawn.component[0].life.survival(np.array([1, 3])) == pytest.approx([1, np.exp(-1)])
