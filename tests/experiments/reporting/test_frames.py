"""DataFrames as tables for a paper."""

import pickle

import pandas as pd
import pytest

import secondhand as sh
from secondhand.models.examples.lease import Lease


class WrongFromTwoYears(Lease):
    def formula(self):
        values = super().formula()
        return values | {"cost": values["cost"] * (2 if self.term >= 2 else 1)}


@pytest.fixture(scope="module")
def table():
    model = WrongFromTwoYears(users=2)
    return sh.sweep(model, {"term": [1, 2]}, simulate=True, runs=200, seed=1, jobs=1)


def test_a_margin_is_that_of_the_interval_or_else_of_the_standard_error():
    frame = pd.DataFrame({"mean": [13.9372], "se": [0.1]}, index=pd.Index(["a_b"], name="metric"))
    assert r"a\_b & $13.94 \pm 0.20$ \\" in sh.to_latex(frame)
    assert r"a\_b & $13.94 \pm 0.43$ \\" in sh.to_latex(frame.assign(low=13.5072, high=14.3672))


def test_a_sweep_shows_its_main_columns_and_any_that_were_added(table):
    heading = r"term & degree & cost\_rate & simulated.cost\_rate & agree & mine &"
    assert heading in sh.to_latex(table.assign(mine=1))
    assert "term & claims" in sh.to_latex(table[["term", "claims"]])


def test_a_disagreement_shows_whichever_columns_are_asked_for(table):
    text = sh.to_latex(table, ["term", "simulated.cost"])
    assert "! Row 2: the routes DISAGREE." in text
    rows = [line for line in text.splitlines() if r"\pm" in line]
    assert [row.endswith(r"! \\") for row in rows] == [False, True]
    assert "{*} Row 1: Too few events" in text
    with pytest.raises(sh.InputError, match="did you mean 'cost'"):
        sh.to_latex(table, ["cots"])


def test_a_summary_by_group_has_margins():
    samples = pd.DataFrame({"site": ["a", "a"], "cost": [9.0, 11.0]})
    assert r"a & $10.0 \pm 2.0$" in sh.to_latex(samples.groupby("site").agg({"cost": ["mean", "sem"]}))


def test_a_sweep_still_pickles_compares_and_joins(table):
    copy = pickle.loads(pickle.dumps(table))
    pd.testing.assert_frame_equal(copy, table)
    assert pd.concat([table, copy]).attrs == table.attrs
