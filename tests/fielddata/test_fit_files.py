"""Every shape of file gives what the same units give as plain ages; and the command around it."""

import json
import sys

import numpy as np
import pandas as pd
import pytest

from secondhand.cli.app import main
from secondhand.fielddata import fit, write_table
from secondhand.models import load
from secondhand.support.errors import InputError

AS_OF = pd.Timestamp("2024-12-31")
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


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(text, name="data.csv"):
    with open(name, "w") as file:
        file.write(text.replace(" / ", "\n") + "\n")
    return name


@pytest.fixture
def command(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["secondhand", "fit", *arguments])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def dealer():
    """Sales of used units with their first claims, some of them after the cut-off."""
    rng, size = np.random.default_rng(5), 120
    past, watched = rng.integers(0, 900, size), rng.integers(30, 700, size)
    delay = np.ceil(1000 * np.sqrt((past / 1000) ** 2 + rng.standard_exponential(size)) - past)
    sold = AS_OF - pd.to_timedelta(watched, "D")
    claim = (sold + pd.to_timedelta(delay, "D")).where(delay < watched + 100)
    return pd.DataFrame(
        {"serial": [f"S{n}" for n in range(size)], "past_age": past, "sold": sold, "claim": claim}
        | {"days": past + np.minimum(delay, watched), "failed": delay <= watched}
    )


def pair(found):
    return found.life["shape"], found.life["scale"]


def weibull(source, **options):
    return pytest.approx(pair(fit(source, dist="weibull", **options).best), rel=1e-6)


def same(source, expected, **options):
    return pair(fit(source, dist="weibull", **options).best) == expected


def test_dates_in_one_file_or_two(dealer):
    expected = weibull(dealer[["past_age", "days", "failed"]])
    dated, claimed = dealer[["serial", "past_age", "sold", "claim"]], dealer["claim"].notna()
    write_table(dated, "all.xlsx")
    assert same("all.xlsx", expected, as_of="2024-12-31")
    assert same([dated[claimed], dated[~claimed].drop(columns="claim")], expected, as_of=AS_OF)
    assert same([dated.drop(columns="claim"), dated[claimed][["serial", "claim"]]], expected, as_of=AS_OF)
    assert same(dated.assign(end_date=AS_OF), expected)
    with pytest.raises(InputError, match="--as-of"):
        fit(dated)


def test_past_age_and_its_unit(dealer):
    dated = dealer[["past_age", "sold", "claim"]]
    days, years = weibull(dated, as_of=AS_OF), dated.assign(past_age=dated["past_age"] / 365.25)
    with pytest.raises(InputError, match="--entry-unit"):
        fit(years, as_of=AS_OF)
    assert same(years, days, as_of=AS_OF, entry_unit="years")
    assert same(years.rename(columns={"past_age": "Past age (years)"}), days, as_of=AS_OF)
    result = fit(years, as_of=AS_OF, time_unit="year", dist="weibull")
    assert (result.best.life["shape"], result.best.life["scale"] * 365.25) == days
    assert any("'past_age', read in years" in note for note in result.notes)
    since = dealer[["past_age", "failed"]].assign(days=dealer["days"] - dealer["past_age"])
    with pytest.raises(InputError, match="--since-entry"):
        fit(since)
    assert same(since, days, since_entry=True)


def test_claims_that_stop_with_the_warranty(dealer):
    end = dealer["past_age"] + 200
    cut = dealer[["past_age"]].assign(
        days=np.minimum(dealer["days"], end), failed=dealer["failed"] & (dealer["days"] <= end)
    )
    assert same(dealer[["past_age", "sold", "claim"]], weibull(cut), as_of=AS_OF, warranty=200)


def test_a_file_of_survivors_is_never_taken_for_failures():
    expected = weibull(saved("age,failed / 2,1 / 3,1 / 5,1 / 8,1 / 9,0"))
    claims, rest = saved("age / 2 / 3 / 5 / 8", "claims.csv"), saved("age / 9", "rest.csv")
    assert same([claims, saved("age / 9", "survivors.csv")], expected)
    assert same(claims, expected, survivors=rest)
    for files in ([claims, rest], ["survivors.csv"]):
        with pytest.raises(InputError, match="--survivors"):
            fit(files)
    assert any("every row is taken as a failure" in note for note in fit(claims, dist="weibull").notes)
    assert same(saved("age,censored / 2,0 / 3,0 / 5,0 / 8,0 / 9,1"), expected)
    with pytest.raises(InputError, match="'kaputt' looks like one"):
        fit(saved("age,kaputt / 2,1 / 3,1 / 5,1 / 8,1 / 9,0"))
    assert same("data.csv", expected, event="kaputt")


@pytest.mark.parametrize(
    "chart",
    [
        "month,shipped,returned_dec,returned_jan,returned_feb / Nov,50,1,2,4 / Dec,60,,2,3 / Jan,70,,,1",
        "month,shipped,returned_dec,returned_jan,returned_feb / Jan,70,,,1 / Dec,60,,2,3 / Nov,50,1,2,4",
        "Units sold,Month,2023-12,2024-01,2024-02,2024-03 / 50,2023-11,1,2,4, / 60,2023-12,0,2,3, / 70,2024-01,0,0,1,",
        "month,shipped,01/12/2023,01/01/2024,01/02/2024 / Nov 2023,50,1,2,4 / Dec 2023,60,,2,3 / Jan 2024,70,,,1",
        "month,shipped,1,2,3 / 2023-11,50,1,2,4 / 2023-12,60,2,3, / 2024-01,70,1,,",
        "period,shipped,1,2,3 / 1,50,1,2,4 / 2,60,2,3, / 3,70,1,,",
        "Feb,Jan,Dec,shipped,month / 4,2,1,50,Nov / 3,2,,60,Dec / 1,,,70,Jan",
        "period,shipped,2,3,4 / 1,50,1,2,4 / 2,60,,2,3 / 3,70,,,1",
    ],
)
def test_shipments_by_returns(chart):
    expected = weibull(saved("age,failed,n / 1,1,4 / 2,1,5 / 3,1,4 / 3,0,43 / 2,0,55 / 1,0,69"))
    assert same(saved(chart), expected)


def test_groups_are_fitted_apart_and_causes_share_their_survivors():
    rows = "age,failed,kind / 2,1,a / 3,1,A / 5,1,b / 8,1,b / 9,0,{} / 9,0,{}"
    apart = fit(saved(rows.format("a", "b") + " / 4,0,c"), by="kind", dist="weibull")
    assert pair(apart.fits[0]) == weibull(saved("age,failed / 2,1 / 3,1 / 9,0"))
    assert [entry["group"] for entry in apart.as_table()["failed"]] == ["c"]
    causes = fit(saved(rows.format("", "censored")), by="kind", dist="weibull")
    assert pair(causes.fits[0]) == weibull(saved("age,failed / 2,1 / 3,1 / 5,0 / 8,0 / 9,0 / 9,0"))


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
def test_the_command_prints_only_json(command, text, options, expected):
    status, out, err = command(saved(text), "--json", "--dist", "weibull", *options)
    life = json.loads(out, parse_constant=pytest.fail)["fits"][0]["life"]
    life = life.get("parts", [life])[0]
    assert (status, life.get("shape", 1), life["scale"]) == pytest.approx((0, *expected), rel=1e-4)
    assert "note: columns" in err


def test_a_claim_after_the_cut_off_is_a_working_unit():
    assert same(
        saved(CUT_OFF), weibull(saved("age,failed / 30,0 / 10,1 / 20,1", "ages.csv")), as_of="2024-01-31"
    )


def test_survivors_get_their_age_from_the_sale_date():
    text = "id,days,failed,sold / A,10,1,2024-01-01 / B,20,1,2024-01-01 / C,,0,2024-01-01"
    assert same(saved(text), weibull(saved(CUT_OFF, "dates.csv"), as_of="2024-01-31"), as_of="2024-01-31")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("age,failed / 100,0 / 200,0 / 300,0 / 400,1", {}, "no finite estimate"),
        ("age,failed / 100,0 / 200,0", {}, "no failure"),
        ("age,failed / 0,1 / 30,1 / 80,1 / 200,1 / 365,0", {}, "line 2, column 'age': is a failure at age 0"),
        ("sold,claim / 2024-02-01,2024-01-05", {"as_of": "2024-06-30"}, "line 2, column 'claim': is before the sale"),
        ("id,age,failed / A,120,1 / B,,0", {}, "is a working unit with no age; add its sale date"),
        ("month,shipped,Jul,Aug / Jun,3,2,2", {}, "less than the returns"),
        ("month,shipped,2024-07,2024-08 / 2024-01,30,2,2", {}, "before the returns begin"),
        ("id,sold,claim,n / A,2024-01-01,2024-02-01,3 / A,2024-01-01,,97", {"as_of": "2024-06-30"}, "--id none"),
        ("age / 1 / 2", {"time": "agee"}, "did you mean 'age'"),
        ("age / 1 / 2", {"entry": "start"}, "no column 'start'"),
        ("age / 1 / 2", {"dist": "kijima1"}, "one life for each unit"),
    ],
)  # fmt: skip
def test_refusals_name_the_cause(command, text, options, message):
    with pytest.raises(InputError, match=message):
        fit(saved(text), **options)
    status, out, err = command(
        "data.csv", *(f"--{name.replace('_', '-')}={value}" for name, value in options.items())
    )
    assert (status, out) == (2, "")
    assert message in err


def test_the_input_is_never_overwritten(command):
    assert command(saved("age / 1 / 2"), "--out", "data.csv")[0] == 2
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
def test_a_saved_fit_and_the_printed_line_load_in_a_scenario(command, text, model):
    status, out, _ = command(saved(text), "--dist", model, "--out", "fit.json", "--plot", "fit.svg")
    lines = "\n".join(line for line in out.splitlines() if line.startswith(("life =", "repair =")))
    (pasted,) = load(saved(SCENARIO + lines, "pasted.toml")).component
    (linked,) = load(saved(SCENARIO + 'life = { fit = "fit.json" }', "linked.toml")).component
    assert status == 0
    assert pasted.life.cdf(3.0) == pytest.approx(linked.life.cdf(3.0), rel=1e-5)
    assert linked.life.plausible(np.random.default_rng(1)).cdf(3.0) != linked.life.cdf(3.0)
    assert (pasted.repair is None) == (linked.repair is None) == (model != "kijima1")
