"""Dates, past ages and warranties give what the same units give as plain ages."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from secondhand.fielddata import fit, write_table
from secondhand.support.errors import InputError

AS_OF = pd.Timestamp("2024-12-31")
THREE_SALES = "sold,claim / 2024-01-01,2024-03-01 / 2024-01-01,2024-01-11 / 2024-01-01,2024-01-21"


@pytest.fixture
def dealer():
    """Sales of used units with their first claims, some of them after the cut-off."""
    rng = np.random.default_rng(5)
    size = 120
    past_age = rng.integers(0, 900, size)
    observed = rng.integers(30, 700, size)
    life = 1000 * np.sqrt((past_age / 1000) ** 2 + rng.standard_exponential(size))
    delay = np.ceil(life - past_age)
    sold = AS_OF - pd.to_timedelta(observed, "D")
    claim = sold + pd.to_timedelta(delay, "D")
    return pd.DataFrame(
        {
            "serial": [f"S{number}" for number in range(size)],
            "past_age": past_age,
            "sold": sold,
            "claim": claim.where(delay < observed + 100),
            "days": past_age + np.minimum(delay, observed),
            "failed": delay <= observed,
        }
    )


def test_dates_in_one_file_or_two(dealer, weibull, tmp_path):
    expected = approx(weibull(dealer[["past_age", "days", "failed"]]), rel=1e-6)
    dated = dealer[["serial", "past_age", "sold", "claim"]]
    write_table(dated, tmp_path / "all.xlsx")
    assert weibull(tmp_path / "all.xlsx", as_of="2024-12-31") == expected

    claimed = dealer["claim"].notna()
    claims = dated[claimed]
    sales = dated.drop(columns="claim")
    assert weibull([claims, sales[~claimed]], as_of=AS_OF) == expected
    assert weibull([sales, claims[["serial", "claim"]]], as_of=AS_OF) == expected

    assert weibull(dated.assign(end_date=AS_OF)) == expected
    with pytest.raises(InputError, match="`as_of=DATE`"):
        fit(dated)


def test_past_age_and_its_unit(dealer, weibull):
    in_days = dealer[["past_age", "sold", "claim"]]
    expected = approx(weibull(in_days, as_of=AS_OF), rel=1e-6)
    in_years = in_days.assign(past_age=in_days["past_age"] / 365.25)
    with pytest.raises(InputError, match="`entry_unit="):
        fit(in_years, as_of=AS_OF)
    assert weibull(in_years, as_of=AS_OF, entry_unit="years") == expected
    assert weibull(in_years.rename(columns={"past_age": "Past age (years)"}), as_of=AS_OF) == expected

    result = fit(in_years, as_of=AS_OF, time_unit="year", dist="weibull")
    assert (result.best.life["shape"], result.best.life["scale"] * 365.25) == expected
    assert any("'past_age', read in years" in note for note in result.notes)


def test_ages_that_count_from_the_entry(dealer, weibull):
    expected = weibull(dealer[["past_age", "sold", "claim"]], as_of=AS_OF)
    since_entry = dealer[["past_age", "failed"]].assign(days=dealer["days"] - dealer["past_age"])
    with pytest.raises(InputError, match="`since_entry=True`"):
        fit(since_entry)
    assert weibull(since_entry, since_entry=True) == approx(expected, rel=1e-6)


def test_claims_that_stop_with_the_warranty(dealer, weibull):
    end = dealer["past_age"] + 200
    censored = dealer[["past_age"]].assign(
        days=np.minimum(dealer["days"], end),
        failed=dealer["failed"] & (dealer["days"] <= end),
    )
    found = weibull(dealer[["past_age", "sold", "claim"]], as_of=AS_OF, warranty=200)
    assert found == approx(weibull(censored), rel=1e-6)


def test_a_claim_after_the_cut_off_is_a_working_unit(saved, weibull):
    expected = weibull(saved("age,failed / 30,0 / 10,1 / 20,1"))
    assert weibull(saved(THREE_SALES), as_of="2024-01-31") == approx(expected, rel=1e-6)


def test_survivors_get_their_age_from_the_sale_date(saved, weibull):
    expected = weibull(saved(THREE_SALES), as_of="2024-01-31")
    mixed = saved("id,days,failed,sold / A,10,1,2024-01-01 / B,20,1,2024-01-01 / C,,0,2024-01-01")
    assert weibull(mixed, as_of="2024-01-31") == approx(expected, rel=1e-6)
