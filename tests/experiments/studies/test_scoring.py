"""The rules that give each number its status."""

from dataclasses import replace

import pytest

from secondhand.analytic import solve
from secondhand.experiments.studies import Study
from secondhand.experiments.studies.printed import Place
from secondhand.models import load

PLAIN = Place("table-10", "12/0.75/4", "rate")  # printed as 0.20
PINNED = Place("table-10", "11/0.75/4.5", "rate")  # printed as 0.9; a finding has ours at 0.1864
NOT_PRINTED = PLAIN._replace(column="extra")


def scored(study, place):
    (number,) = [number for number in study.comparisons() if number.place == place]
    return number


@pytest.mark.parametrize(
    ("place", "ours", "status"),
    [
        (PLAIN, 0.2049, "reproduced"),
        (PLAIN, 0.2051, "unexplained"),
        (PLAIN, float("nan"), "unexplained"),
        (PLAIN, "never", "unexplained"),
        (PLAIN, None, "unexplained"),
        (PINNED, 0.18644, "misprint"),
        (PINNED, 0.1867, "unexplained"),
        (PINNED, 0.9, "unexplained"),  # a finding that no longer applies must be taken out
        (NOT_PRINTED, 1.0, None),
    ],
)
def test_status(place, ours, status):
    study = Study("santos_2")
    if ours is not None:
        study.recorded[place] = ours
    number = scored(study, place)
    assert number.status == status
    assert (number.finding is not None) == (status == "misprint")


def test_a_search_that_did_not_converge_reproduces_nothing():
    study = Study("santos_2")
    best = solve(load("cone-crusher"))
    study.recorded[PLAIN] = best
    assert scored(study, PLAIN).status == "reproduced"
    study.recorded[PLAIN] = replace(best, converged=False)
    assert scored(study, PLAIN).status == "unexplained"
