"""Groups are fitted apart, and causes of failure share their survivors."""

from pytest import approx

from secondhand.fielddata import fit

FAILURES = "age,failed,kind / 2,1,a / 3,1,A / 5,1,b / 8,1,b"


def first_shape_and_scale(result):
    life = result.fits[0].life
    return life["shape"], life["scale"]


def test_groups_are_fitted_apart(saved, weibull):
    result = fit(saved(FAILURES + " / 9,0,a / 9,0,b / 4,0,c"), by="kind", dist="weibull")
    expected = weibull(saved("age,failed / 2,1 / 3,1 / 9,0"))
    assert first_shape_and_scale(result) == approx(expected, rel=1e-6)
    assert [entry["group"] for entry in result.as_table()["failed"]] == ["c"]


def test_causes_share_their_survivors(saved, weibull):
    result = fit(saved(FAILURES + " / 9,0, / 9,0,censored"), by="kind", dist="weibull")
    expected = weibull(saved("age,failed / 2,1 / 3,1 / 5,0 / 8,0 / 9,0 / 9,0"))
    assert first_shape_and_scale(result) == approx(expected, rel=1e-6)
