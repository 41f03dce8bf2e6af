"""What changes the digest by which a sweep's folder knows its code."""

import pytest

import secondhand as sh
from secondhand.models.examples.lease import Lease
from secondhand.support.fingerprint import fingerprint


def limited(claim, limit):
    return "repair" if claim.quoted_cost <= limit else "replace"


class Belt(sh.Lifecycle):
    life: sh.Distribution = sh.Weibull(shape=2, scale=2)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (Belt(), Belt(life=sh.Weibull(shape=2, scale=3))),
        (Belt(), Belt(life=sh.Gamma(shape=2, scale=2))),
        (Belt(), Belt(life=sh.Weibull(shape=2, scale=2, location=1))),
        (Belt(), Belt(goal={"at_most": {"time": 2}})),
        (Lease(), Lease(term=3)),
        (sh.load("appliance"), sh.load("appliance", {"past_age": 7})),
        (sh.Tunable(limited, limit=1), sh.Tunable(limited, limit=2)),
        (sh.Tunable(limited, limit={"between": [0, 1]}), sh.Tunable(limited, limit={"among": [0, 1]})),
    ],
)
def test_any_value_changes_it(one, other):
    assert fingerprint([one]) != fingerprint([other])


def test_a_key_of_ours_that_has_its_default_does_not():
    assert fingerprint([Belt()]) == fingerprint(
        [Belt(currency="", life=sh.Weibull(shape=2, scale=2, location=0))]
    )
