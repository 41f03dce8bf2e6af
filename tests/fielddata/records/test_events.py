"""Units that never failed are never taken for failures."""

import pytest
from pytest import approx

from secondhand.fielddata import fit
from secondhand.support.errors import InputError


@pytest.fixture
def expected(saved, weibull):
    return approx(weibull(saved("age,failed / 2,1 / 3,1 / 5,1 / 8,1 / 9,0")), rel=1e-6)


@pytest.fixture
def claims(saved):
    return saved("age / 2 / 3 / 5 / 8", "claims.csv")


def test_survivors_are_known_by_the_name_of_their_file(saved, weibull, claims, expected):
    survivors = saved("age / 9", "survivors.csv")
    assert weibull([claims, survivors]) == expected
    with pytest.raises(InputError, match="`survivors=`"):
        fit([survivors])


def test_a_file_of_another_name_must_be_given_as_survivors(saved, weibull, claims, expected):
    rest = saved("age / 9", "rest.csv")
    assert weibull(claims, survivors=rest) == expected
    with pytest.raises(InputError, match="`survivors=`"):
        fit([claims, rest])


def test_a_file_without_events_is_taken_as_failures_with_a_note(claims):
    notes = fit(claims, dist="weibull").notes
    assert any("every row is taken as a failure" in note for note in notes)


def test_in_a_column_named_censored_1_is_a_working_unit(saved, weibull, expected):
    assert weibull(saved("age,censored / 2,0 / 3,0 / 5,0 / 8,0 / 9,1")) == expected


def test_flags_under_an_unknown_name_are_questioned(saved, weibull, expected):
    data = saved("age,kaputt / 2,1 / 3,1 / 5,1 / 8,1 / 9,0")
    with pytest.raises(InputError, match="'kaputt' looks like one"):
        fit(data)
    assert weibull(data, event="kaputt") == expected
