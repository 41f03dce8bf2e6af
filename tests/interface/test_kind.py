"""A kind from outside, written with nothing but the public interface, gets the whole framework."""

import math
from typing import Annotated

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

import secondhand as sh


class Filter(sh.Scenario):
    """A filter clogs at a random time, and wastes energy from then until it is changed."""

    kind: str = "filter"
    mean_time: Annotated[float, sh.Dimension.TIME] = 4.0
    price: Annotated[float, sh.Dimension.MONEY] = 10.0
    waste: Annotated[float, sh.Dimension.MONEY_PER_TIME] = 30.0
    interval: Annotated[sh.Decision, sh.Domain(low=0.1, high=12), sh.Dimension.TIME] = "optimize"

    def metrics(self):
        return {"cost_rate": sh.Metric("cost", "{money} per {time}"), "clogged": sh.Metric("share clogged")}


def simulate_filters(scenario, chunk):
    clogs_at = chunk.draw("clogging", sh.Exponential(scale=scenario.mean_time))
    time_clogged = np.maximum(scenario.interval - clogs_at, 0)
    cost = scenario.price + scenario.waste * time_clogged
    return {"cost": cost, "time": scenario.interval, "clogged": time_clogged > 0}


def expected(scenario):
    clogged = -math.expm1(-scenario.interval / scenario.mean_time)
    time_clogged = scenario.interval - scenario.mean_time * clogged
    return {
        "cost_rate": (scenario.price + scenario.waste * time_clogged) / scenario.interval,
        "clogged": clogged,
    }


class FilterWording(sh.Wording):
    def advice(self, decisions):
        return sh.Advice([f"Change the filter every {self.duration(decisions['interval'])}."])


class FilterKind(sh.Kind, scenario=Filter):
    def engines(self):
        return [sh.Engine("batch", simulate_filters, vectorised=True)]

    def formulas(self):
        return sh.Formulas(expected)

    def estimators(self):
        return {"cost_rate": sh.Estimator("cost", per="time"), "clogged": sh.Estimator("clogged", jump=1)}

    def wording(self):
        return FilterWording(self.scenario)


class Bet(sh.Scenario):
    """The least that a kind can be: fields, metrics and one engine."""

    kind: str = "bet"
    spares: Annotated[sh.IntDecision, sh.Domain(high=9, integer=True)] = "optimize"

    def metrics(self):
        return {"cost": sh.Metric("cost", "{money}")}


def simulate_bets(scenario, chunk):
    demand = chunk.draw("demand", sh.Discrete(values=[1, 3, 8], weights=[0.5, 0.4, 0.1]))
    return {"cost": scenario.spares + 4 * np.maximum(demand - scenario.spares, 0)}


class BetKind(sh.Kind, scenario=Bet):
    def engines(self):
        return [sh.Engine("arrays", simulate_bets, vectorised=True)]


FILTER = Filter(time_unit="month", currency="€")
# The derivative is 0 where 1 − (1 + x)·exp(−x) = price / (waste·mean_time), x being the interval over the mean.
BEST_INTERVAL = 4 * brentq(lambda x: 1 - (1 + x) * math.exp(-x) - 1 / 12, 0, 3)


def test_it_runs_with_a_verdict():
    answer = sh.run(FILTER, 50_000, seed=1)
    assert answer.decisions == {"interval": approx(BEST_INTERVAL, rel=1e-4)}
    assert answer.agree is True
    assert not sh.validate(answer.scenario, 50_000, seed=1, expected={"clogged": 0.4}).agree


def test_it_sweeps_on_workers_into_a_folder_that_resumes(on_workers, tmp_path):
    arguments = (FILTER, {"price": [10, 20], "waste": [30, 60]}, tmp_path)
    table = sh.sweep(*arguments, simulate=True, runs=5000, seed=1, jobs=2)
    assert table["agree"].all()
    assert table["interval"][[0, 3]].tolist() == approx([BEST_INTERVAL] * 2, rel=1e-4)
    assert sh.sweep(*arguments, simulate=True, runs=5000, seed=1, jobs=1).equals(table)
    assert (tmp_path / "sweep.png").exists()


def test_it_is_compared_on_common_numbers():
    found = sh.compare({"late": FILTER.with_values({"interval": 2.2}), "best": FILTER}, 50_000, seed=1)
    best, late = found.ranking
    assert (best.name, late.name) == ("best", "late")
    assert late.variance_saved > 0.9


def test_it_is_optimised_by_simulation():
    choice = sh.optimize(FILTER, 60_000, seed=1)
    assert expected(choice.scenario)["cost_rate"] == approx(sh.solve(FILTER).objective, rel=0.005)


def test_its_report_uses_its_words_and_units(tmp_path):
    sh.write_report(sh.run(FILTER, 5000, seed=1), tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "Change the filter every 1.908 months." in page
    assert "The expected cost is €11.38 per month." in page
    assert page.count("<img") == 2  # the profile and the verdict


def test_it_is_saved_loaded_and_run_by_the_command(command):
    sh.save(FILTER, "filter.toml")
    assert sh.load("filter.toml") == FILTER
    assert command("solve", "filter.toml", "--set", "interval=2", "--json").json["kind"] == "filter"


def test_one_engine_is_all_that_a_kind_needs(tmp_path):
    answer = sh.run(Bet(), 20_000, seed=1)
    assert (answer.decisions, answer.agree) == ({"spares": 3}, None)
    assert answer.simulation["arrays"].objective.mean == approx(5, rel=0.03)
    sh.write_report(answer, tmp_path / "page.html")
    assert "Set spares to 3." in (tmp_path / "page.html").read_text(encoding="utf-8")
    assert sh.sweep(Bet(), {"spares": [0, 9]}, simulate=True, runs=100, seed=1)["simulated.cost"][1] == 9


def test_what_a_kind_lacks_is_refused_by_name():
    class Unplugged(sh.Scenario):
        kind: str = "unplugged"

    with pytest.raises(sh.InputError, match="subclass of Kind with scenario=Unplugged"):
        sh.simulate(Unplugged())
    with pytest.raises(sh.NoFormula):
        sh.solve(Bet())
    with pytest.raises(sh.InputError, match="a policy of your own"):
        sh.simulate(Bet(spares=1), policy=print)
    with pytest.raises(sh.InputError, match="event log"):
        sh.simulate(Bet(spares=1), log=True)
