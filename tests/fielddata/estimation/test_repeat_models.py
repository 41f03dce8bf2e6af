"""Repeat claims, against a likelihood written out claim by claim."""

import math

import numpy as np
import pandas as pd
import pytest

from secondhand.fielddata import fit
from secondhand.fielddata.estimation.figure import expected_claims
from secondhand.fielddata.estimation.nonparametric import mean_cumulative_count
from secondhand.models.resale import Repair
from secondhand.support.errors import InputError


def days_to_failure(rng, virtual_age):
    """The further life of a Weibull (3, 300) unit, in whole days."""
    cumulative_hazard = (virtual_age / 300) ** 3 + rng.standard_exponential()
    return math.ceil(300 * cumulative_hazard ** (1 / 3) - virtual_age)


def fleet(repair, *, units=60, overhaul=None):
    """The histories of units that are bought used and observed for 900 days."""
    rng = np.random.default_rng(4)
    stops = {"overhaul": overhaul, "end": 900} if overhaul else {"end": 900}
    rows = []
    for unit in range(units):
        entry = int(rng.integers(0, 200))
        age = entry
        virtual_age = entry
        for event, day in stops.items():
            gap = days_to_failure(rng, virtual_age)
            while age + gap <= entry + day:
                age += gap
                virtual_age = repair.age_after(virtual_age + gap, virtual_age)
                rows.append((f"U{unit}", age, "claim", entry))
                gap = days_to_failure(rng, virtual_age)
            age = entry + day
            virtual_age = 0
            rows.append((f"U{unit}", age, event, entry))
    return pd.DataFrame(rows, columns=["serial", "days", "event", "past_age"])


def log_likelihood(frame, found):
    life = found.distribution
    repair = Repair(**(found.repair or {"model": "kijima1", "effect": 0}))
    total = 0.0
    for _, rows in frame.groupby("serial"):
        age = rows["past_age"].iloc[0]
        virtual_age = age
        for day, event in zip(rows["days"], rows["event"], strict=True):
            gap = day - age
            total -= life.hazard_gained(virtual_age, gap)
            if event == "claim":
                total += np.log(life.hazard(virtual_age + gap))
                virtual_age = repair.age_after(virtual_age + gap, virtual_age)
            else:
                virtual_age = 0
            age = day
    return total


@pytest.mark.parametrize("model", ["kijima1", "kijima2"])
def test_the_true_repair_ranks_first_and_is_recovered(model):
    frame = fleet(Repair(model=model, effect=0.6), overhaul=700)
    result = fit(frame.sample(frac=1, random_state=1))
    assert result.best.model == model
    shape, scale, effect = (estimate.value for estimate in result.best.parameters.values())
    miss = np.log([shape, scale, effect / (1 - effect)]) - np.log([3, 300, 0.6 / 0.4])
    standard_errors = np.sqrt(np.diag(result.best.covariance))
    assert (np.abs(miss) < 4 * standard_errors).all()
    for found in result.fits:
        assert found.log_likelihood == pytest.approx(log_likelihood(frame, found), abs=1e-7)
    (group,) = result.groups
    ages, counts = mean_cumulative_count(group.sample)
    expected = expected_claims(result.best, group.sample, np.linspace(0, 800, 200))
    assert expected[-1] == pytest.approx(counts[ages <= 800][-1], rel=4 / math.sqrt(group.failures))


def test_minimal_repair_has_its_closed_form_with_claims_on_one_day():
    claims = [("A", 20), ("A", 70), ("A", 70), ("B", 55), ("B", 90)]
    frame = pd.DataFrame(
        [(*claim, "repair") for claim in claims] + [(unit, 100, "end") for unit in "ABC"],
        columns=["unit", "age", "event"],
    )
    result = fit(frame, dist="weibull")
    shape = 5 / sum(math.log(100 / age) for _, age in claims)
    assert result.best.model == "minimal"
    assert result.best.life == pytest.approx(
        {"dist": "weibull", "shape": shape, "scale": 100 * 0.6 ** (1 / shape)}
    )
    assert result.groups[0].summary()["mean_cumulative_count"] == pytest.approx({"age": 90, "claims": 5 / 3})


def test_dates_and_signed_codes_give_what_ages_give():
    frame = fleet(Repair(model="kijima1", effect=0.5), units=15, overhaul=500)
    expected = fit(frame, dist="kijima1").best.log_likelihood
    coded = frame.assign(event=frame["event"].map({"claim": -1, "overhaul": 1, "end": 0}))
    assert fit(coded, dist="kijima1").best.log_likelihood == pytest.approx(expected)
    sold = pd.Timestamp("2020-01-01")
    dated = frame.assign(sold=sold, date=sold + pd.to_timedelta(frame["days"] - frame["past_age"], "D"))
    dated = dated[dated["event"] != "end"].drop(columns="days")
    found = fit(dated, as_of=sold + pd.Timedelta(days=900), dist="kijima1", time_unit="day").best
    assert found.log_likelihood == pytest.approx(expected)


def test_another_components_claim_is_no_repair():
    pumps = fleet(Repair(model="kijima2", effect=0.6), units=15)
    pumps["part"] = np.where(pumps["event"] == "claim", "pump", None)
    belts = pumps[pumps["event"] == "claim"].assign(part="belt", days=lambda rows: rows["days"] - 0.5)
    both = fit(pd.concat([pumps, belts]), by="part", dist="kijima2")
    _belt, pump = both.groups
    assert pump.fits[0].life == pytest.approx(fit(pumps, dist="kijima2").best.life)


def test_ids_that_are_not_units_are_questioned():
    frame = pd.DataFrame({"engine": "diesel", "age": [2, 3, 5, 8, 4], "failed": [1, 1, 1, 1, 0]})
    with pytest.raises(InputError, match=r'line 5.*`id="none"`'):
        fit(frame)
    assert fit(frame, id="none", dist="weibull").best.model == "weibull"
