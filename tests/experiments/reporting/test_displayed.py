"""Results in a notebook or a paper: short, escaped, and never without their warnings."""

import pickle
from dataclasses import replace

import pandas as pd
import pytest

import secondhand as sh
from secondhand.models.examples.lease import Lease

ODD = "<b>&_$"
QUICK = {"runs": 200, "seed": 1, "jobs": 1}


def views(item):
    return [repr(item), item._repr_html_(), item.to_latex()]


@pytest.fixture(scope="module")
def answer():
    return sh.run(Lease(users=2, currency=ODD), **QUICK)


@pytest.fixture(scope="module")
def shown(answer):
    """One of each class, with the user's odd text in it."""
    model = answer.scenario
    pumps = pd.DataFrame({"years": [2, 3, 5, 8, 9], "failed": [1, 1, 1, 1, 0], "make": ODD})
    fits = sh.fit(pumps, dist="weibull", by="make")
    sales = pd.DataFrame({"sale_date": ["2026-01-15"], "units": [4]})
    return [
        answer,
        answer.sharpest,
        sh.solve(model),
        sh.optimize(answer.asked, **QUICK),
        sh.validate(model, **QUICK),
        replace(answer.verdict, gaps=tuple(gap._replace(metric=ODD) for gap in answer.verdict.gaps)),
        sh.compare({ODD: model, "other": model.with_values({"users": 3})}, **QUICK),
        fits,
        fits.best,
        sh.forecast(sh.load("washer", {"currency": ODD}), sales, "2026-06-30", runs=400, seed=1),
    ]


def test_each_has_one_line_and_tables_with_the_users_text_escaped(shown):
    for item in shown:
        line, html, latex = views(item)
        assert len(line) < 200 and "\n" not in line
        assert "<table>" in html and "<b>" not in html and "&lt;b&gt;&amp;_$" in html
        assert r"\toprule" in latex and r"\textless{}b\textgreater{}\&\_\$" in latex
        assert repr(pickle.loads(pickle.dumps(item))) == line


def test_many_decisions_and_a_plan_stay_short():
    part = sh.load("mechatronic").component[0]
    parts = [part.model_copy(update={"name": f"part{number}"}) for number in range(100)]
    unit = sh.Resale(past_age=2000, warranty={"length": 3000}, component=parts)
    for scenario in (unit, sh.load("haul-truck")):
        best = sh.solve(scenario)
        assert len(repr(best)) < 160
        assert "<table>" in best._repr_html_()


def test_a_disagreement_comes_before_any_number(answer):
    validation = sh.validate(answer.scenario, expected={"cost": 1.0}, **QUICK)
    for item in (validation, validation.verdict, replace(answer, verdict=validation.verdict)):
        line, html, latex = views(item)
        assert "DISAGREE" in line
        assert html.index("DISAGREE") < html.index("<table>")
        assert latex.index("DISAGREE") < latex.index("tabular")
    assert not any("DISAGREE" in view for view in views(answer))


def test_an_interruption_and_notes_are_shown(answer):
    result = replace(answer.sharpest, partial=True, notes=("Too few runs.",))
    for item in (result, replace(answer, simulation={"events": result})):
        line, html, latex = views(item)
        assert "PARTIAL" in line and "1 note" in line
        assert html.index("PARTIAL") < html.index("Too few runs.") < html.index("<table>")
        assert "PARTIAL" in latex and "Too few runs." in latex


def test_a_search_that_did_not_converge_says_so(shown):
    searches = [item for item in shown if hasattr(item, "converged")]
    assert len(searches) == 3
    for item in searches:
        assert all("not converge" in view.lower() for view in views(replace(item, converged=False)))


def test_a_goal_and_a_broken_limit_are_shown():
    model = Lease(users=3, degree=0.0, goal={"minimize": {"cost": 1, "claims": 2}, "at_most": {"claims": 1}})
    comparison = sh.compare([model, model.with_values({"users": 4})], **QUICK)
    for item in (sh.simulate(model, **QUICK), comparison, sh.validate(model, **QUICK)):
        assert all("BROKEN" in view and "goal" in view for view in views(item))
