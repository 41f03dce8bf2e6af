"""Columns and cells that matter, although no header says so."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from secondhand.fielddata.records.questions import Question

CUT_OFF = {"as_of": "2025-06-30", "time_unit": "year"}
AGE = "Age at sale (years)"
WARRANTY = "Warranty (months)"


@pytest.fixture
def sales():
    random = np.random.default_rng(1)
    sold = pd.Timestamp("2023-01-01") + pd.to_timedelta(random.integers(0, 500, 300), "D")
    ages = random.uniform(0.5, 8, 300).round(1)
    months = random.choice([6, 12], 300)
    days = np.ceil(((ages**3 + 125 * random.exponential(size=300)) ** (1 / 3) - ages) * 365.25)
    claims = pd.Series(sold + pd.to_timedelta(days, "D")).where(days < 30 * months)
    serials = [f"S{row}" for row in range(300)]
    return pd.DataFrame(
        {"Serial": serials, "Sale date": sold, "Claim date": claims, AGE: ages, WARRANTY: months}
    )


@pytest.mark.parametrize(
    ("column", "role", "answer", "factor"),
    [
        (AGE, "entry", "Zork (years)", 1),
        (AGE, "entry", "Zork (months)", 12),
        (WARRANTY, "warranty", "Zork (months)", 1),
    ],
)
def test_a_length_under_an_unknown_header_is_asked_about(sales, weibull, column, role, answer, factor):
    hidden = sales.drop(columns=column).assign(Zork=(factor * sales[column]).round(1))
    with pytest.raises(Question, match="'Zork'") as asked:
        weibull(hidden, **CUT_OFF)
    assert answer in str(asked.value)
    assert weibull(hidden, columns={role: answer}, **CUT_OFF) == approx(weibull(sales, **CUT_OFF), rel=1e-4)
    assert weibull(hidden, columns={role: "none"}, **CUT_OFF) == weibull(
        sales.drop(columns=column), **CUT_OFF
    )


def test_ages_count_from_a_date_built(sales, weibull):
    built = (sales["Sale date"] - pd.to_timedelta(sales[AGE] * 365.25, "D")).dt.floor("D")
    for values, tolerance in ((built, 0.01), (built.dt.year, 0.1)):
        dated = sales.drop(columns=AGE).assign(Built=values)
        with pytest.raises(Question, match="sold used"):
            weibull(dated, **CUT_OFF)
        found = weibull(dated, columns={"entry": "Built"}, **CUT_OFF)
        assert found == approx(weibull(sales, **CUT_OFF), rel=tolerance)


def test_harmless_numbers_go_through(sales, weibull):
    plain = sales.drop(columns=[AGE, WARRANTY])
    extras = {
        "Built": sales["Sale date"] - pd.Timedelta(60, "D"),
        "Discount": sales[AGE],
        "Zork": np.arange(300) % 7 + 1,
        "Labour": sales[AGE].where(sales["Claim date"].notna(), 0),
    }
    assert weibull(plain.assign(**extras), **CUT_OFF) == weibull(plain, **CUT_OFF)


@pytest.mark.parametrize("lots", [("2024-01", "2024-02", "2024-03"), "123", "ABC"])
def test_zeros_may_pad_a_chart_by_age(saved, weibull, lots):
    rows = [
        f"{lot},{cells}" for lot, cells in zip(lots, ["500,3,6,9", "600,4,5,0", "700,5,0,0"], strict=True)
    ]
    expected = weibull(saved("lower,upper,n / 0,1,12 / 1,2,11 / 2,3,9 / 3,,482 / 2,,591 / 1,,695"))
    for order in (rows, rows[::-1]):
        assert weibull(saved(" / ".join(["lot,shipped,1,2,3", *order]))) == approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    "chart",
    [
        "lot,shipped,2023 Q4,2024 Q1,2024 Q2 / 2023 Q3,50,1,2,4 / 2023 Q4,60,,2,3",
        "lot,shipped,1,2,3 / Q4-23,50,1,2,4 / Q1 2024,60,2,3,",
    ],
)
def test_a_chart_by_quarter_is_fitted_in_months(saved, weibull, chart):
    expected = weibull(saved("lower,upper,n / 0,3,3 / 3,6,5 / 6,9,4 / 9,,43 / 6,,55"))
    assert weibull(saved(chart)) == approx(expected, rel=1e-5)


def test_histories_under_other_names(saved, weibull):
    rows = " / A,10,1 / A,25,1 / A,40,0 / B,18,1 / B,45,0 / C,50,0"
    expected = weibull(saved(f"id,age,failed{rows}"))
    with pytest.raises(Question, match="'Customer'"):
        weibull(saved(f"Customer,age,failed{rows}"))
    assert weibull("data.csv", id="Customer") == approx(expected)
    spells = "id,tstart,tstop,status / A,0,10,1 / A,10,25,1 / A,25,40,0 / B,0,18,1 / B,18,45,0 / C,0,50,0"
    assert weibull(saved(spells)) == approx(expected)


def test_initials_may_reject_a_claim(saved, weibull):
    sales = saved("serial,sold / a,2024-01-01 / b,2024-02-01 / c,2024-03-01", "sales.csv")
    claims = saved("serial,claim date,St / a,2024-05-01,A / b,2024-04-01,R", "claims.csv")
    with pytest.raises(Question, match="some claims may not count"):
        weibull([sales, claims], **CUT_OFF)


def test_a_total_without_a_serial_is_no_unit(saved, weibull):
    rows = "hours,serial / 100,a / 250,b / 320,c / 480,d"
    expected = weibull(saved(rows))
    assert weibull(saved(f"{rows} / 1150,")) == expected
