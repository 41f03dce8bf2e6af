"""The `fit` command: its JSON, its refusals, and the files that it saves."""

import json
from pathlib import Path

import numpy as np
import pytest

from secondhand.fielddata import fit
from secondhand.models import load
from secondhand.support.errors import InputError
from secondhand.support.options import flag, with_flags

SCENARIO = """
kind = "resale"
past_age = 2
[warranty]
length = 2
[[component]]
name = "pump"
on_failure = "repair"
claim_cost = 200
"""
CUT_OFF = "sold,claim / 2024-01-01,2024-03-01 / 2024-01-01,2024-01-11 / 2024-01-01,2024-01-21"


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("age,failed / 2e9,1 / 3e9,1 / 5e9,1 / 8e9,1 / 9e9,0", [], (1.71825, 6.6982e9)),
        ("age,failed,count / 2,1,1 / 4,1,1 / 7,1,1 / 8,0,5000", [], (1.35586, 1902.9)),
        (
            "age,failed,n / 1,1,1 / 2,1,1 / 5,1,1 / 9,1,1 / 30,1,1 / 1000,0,995",
            ["--dist", "weak"],
            (0.8927, 8.845),
        ),
        (CUT_OFF, ["--as-of", "2024-01-31", "--dist", "exponential"], (1, (30 + 10 + 20) / 2)),
    ],
)
def test_the_command_prints_only_json(command, saved, text, options, expected):
    outcome = command("fit", saved(text), "--json", "--dist", "weibull", *options)
    assert outcome.status == 0
    life = outcome.json["fits"][0]["life"]
    if life["dist"] == "mixture":
        life = life["parts"][0]
    assert (life.get("shape", 1), life["scale"]) == pytest.approx(expected, rel=1e-4)
    assert "note: columns" in outcome.err


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("age,failed / 100,0 / 200,0 / 300,0 / 400,1", {}, "no finite estimate"),
        ("age,failed / 100,0 / 200,0", {}, "no failure"),
        ("age,failed / 0,1 / 30,1 / 80,1 / 200,1 / 365,0", {}, "line 2, column 'age': is a failure at age 0"),
        (
            "sold,claim / 2024-02-01,2024-01-05",
            {"as_of": "2024-06-30"},
            "line 2, column 'claim': is before the sale",
        ),
        ("id,age,failed / A,120,1 / B,,0", {}, "is a working unit with no age; add its sale date"),
        ("month,shipped,Jul,Aug / Jun,3,2,2", {}, "less than the returns"),
        ("month,shipped,2024-07,2024-08 / 2024-01,30,2,2", {}, "before the returns begin"),
        (
            "id,sold,claim,n / A,2024-01-01,2024-02-01,3 / A,2024-01-01,,97",
            {"as_of": "2024-06-30"},
            "--id none",
        ),
        ("age / 1 / 2", {"time": "agee"}, "did you mean 'age'"),
        ("age / 1 / 2", {"entry": "start"}, "no column 'start'"),
        ("age / 1 / 2", {"dist": "kijima1"}, "one life for each unit"),
    ],
)
def test_refusals_name_the_cause(command, saved, text, options, message):
    with pytest.raises(InputError) as refusal:
        fit(saved(text), **options)
    assert "--" not in str(refusal.value)
    assert message in with_flags(str(refusal.value))

    flags = [f"{flag(keyword)}={value}" for keyword, value in options.items()]
    outcome = command("fit", "data.csv", *flags)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


@pytest.mark.parametrize("keyword", ["as_of", "dist", "time_unit", "entry_unit"])
def test_a_bad_option_is_a_keyword_in_python_and_a_flag_in_the_command(command, saved, keyword):
    with pytest.raises(InputError, match=f"^{keyword}: 'x'"):
        fit(saved("age / 1 / 2"), **{keyword: "x"})
    assert f"error: {flag(keyword)}: 'x'" in command("fit", "data.csv", flag(keyword), "x").err


def test_notes_and_reasons_name_keywords_in_python_and_flags_in_the_command(command, saved):
    # Group b has too few failures for any model but the exponential.
    data = saved("age,failed,entry,kind / 2,1,0,a / 3,1,0,a / 5,1,1,a / 9,0,0,a / 4,1,0,b / 2,0,0,b")
    in_python = json.dumps(fit(data, by="kind").as_table())
    assert "`since_entry=True`" in in_python
    assert "`dist=" in in_python
    assert "--" not in in_python

    printed = command("fit", data, "--by", "kind", "--out", "fit.json").out
    as_json = command("fit", data, "--by", "kind", "--json").out
    for text in (printed, as_json, Path("fit.json").read_text(encoding="utf-8")):
        assert "--since-entry" in text
        assert "--dist exponential" in text
        assert "`" not in text


def test_the_input_is_never_overwritten(command, saved):
    assert command("fit", saved("age / 1 / 2"), "--out", "data.csv").status == 2
    with pytest.raises(InputError, match="also an input"):
        fit("data.csv", dist="weibull").save("data.csv")


REPEATS = (
    "id,age,failed / A,10,1 / A,15,1 / A,23,1 / A,26,1 / A,30,0 / B,8,1 / B,17,1 / B,22,1 / B,28,1 / B,30,0"
)


@pytest.mark.parametrize(
    ("text", "model"),
    [
        ("lower,upper / 0,2 / 1,4 / 3,5 / 4,", "lognormal"),
        ("age,failed,n / 1,1,1 / 2,1,1 / 5,1,1 / 9,1,1 / 30,1,1 / 1000,0,995", "weak"),
        (REPEATS, "kijima1"),
    ],
)
def test_a_saved_fit_and_the_printed_line_load_in_a_scenario(command, saved, text, model):
    outcome = command("fit", saved(text), "--dist", model, "--out", "fit.json", "--plot", "fit.svg")
    assert outcome.status == 0
    lines = [line for line in outcome.out.splitlines() if line.startswith(("life =", "repair ="))]
    (pasted,) = load(saved(SCENARIO + "\n".join(lines), "pasted.toml")).component
    (linked,) = load(saved(SCENARIO + 'life = { fit = "fit.json" }', "linked.toml")).component
    assert pasted.life.cdf(3.0) == pytest.approx(linked.life.cdf(3.0), rel=1e-5)
    assert linked.life.plausible(np.random.default_rng(1)).cdf(3.0) != linked.life.cdf(3.0)
    has_repair = model == "kijima1"
    assert (pasted.repair is not None) == has_repair
    assert (linked.repair is not None) == has_repair
