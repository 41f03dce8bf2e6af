"""A unit in a column's name is converted, or refused."""

import pandas as pd
import pytest
from pytest import approx

import secondhand as sh

BOARD = sh.load("circuit-board", {"component.board.upgrade_cost": 1})


def price(column, value):
    return sh.quote(BOARD, pd.DataFrame({column: [value]}))["break_even_price"][0]


def test_a_bound_of_a_random_age_in_months():
    assert price("past_age.high (months)", 24) == approx(13.159, abs=5e-4)


@pytest.mark.parametrize(
    ("column", "value", "path", "converted"),
    [
        ("past_age.high_months", 24, "past_age.high", 2),
        ("past_age.rate (per month)", 0.05, "past_age.rate", 0.6),
        ("past_age.rate (1/month)", 0.05, "past_age.rate", 0.6),
        ("component.board.life.scale [weeks]", 365.25, "component.board.life.scale", 7),
        ("screening.cost_per_time ($ per month)", 2, "screening.cost_per_time", 24),
        ("discount_rate (% per year)", 8, "discount_rate", 0.08),
        ("component.board.upgrade (%)", 100, "component.board.upgrade", 1),
        ("purchase (USD)", 7, "purchase", 7),
        ("purchase (incl. 20% VAT)", 7, "purchase", 7),
        ("purchase (per unit)", 7, "purchase", 7),
    ],
)
def test_a_stated_unit_is_converted(column, value, path, converted):
    assert price(column, value) == approx(sh.solve(BOARD.with_values({path: converted})).objective)
    assert price(column, value) != approx(sh.solve(BOARD).objective)


@pytest.mark.parametrize(
    "column",
    [
        "past_age.high (km)",
        "past_age.rate (months)",
        "component.board.life.shape (months)",
        "handling_cost (hours)",
        "handling_cost (per month)",
        "purchase (EUR)",
        "purchase (k$)",
        "purchase (thousands)",
        "screening.cost_per_time (per km)",
    ],
)
def test_a_unit_that_cannot_be_converted_is_refused(column):
    with pytest.raises(sh.InputError) as refusal:
        price(column, 3)
    assert refusal.value.key == f"column {column!r}"


def test_numbers_beside_an_open_decision_are_converted_too():
    quotes = sh.quote(BOARD, pd.DataFrame({"screening.duration (months)": ["optimize", "3"]}))
    assert quotes["screening.duration"].tolist() == [0, 0.25]
