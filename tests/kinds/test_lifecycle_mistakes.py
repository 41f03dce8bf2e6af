"""Mistakes in a user's own model get plain messages."""

import math
import re

import pytest

import secondhand as sh


def model(process, **more):
    return type("Model", (sh.Lifecycle,), {"process": process, "__module__": __name__, **more})()


def sound(self, sim):
    yield sim.env.timeout(1)
    sim.record("done", cost=1, claims=2)


def runs_for_ever(self, sim):
    while True:
        yield sim.env.timeout(1)


def waits_for_nothing(self, sim):
    yield sim.env.event()


def waits_for_ever(self, sim):
    yield sim.env.timeout(math.inf)


def draws_for_ever(self, sim):
    while sim.draw("life", sh.Exponential(scale=1)) >= 0:
        pass
    yield sim.env.timeout(1)


def records_nan(self, sim):
    yield sim.env.timeout(1)
    sim.record("priced", cost=1)
    sim.record("priced", cost=math.nan)


def records_text(self, sim):
    yield sim.env.timeout(1)
    sim.record("priced", cost="12")


def sets_a_nan_level(self, sim):
    sim.level("queue", math.nan)
    yield sim.env.timeout(1)


def waits_for_nan(self, sim):
    yield sim.env.timeout(math.nan)


def misspells_the_objective(self, sim):
    yield sim.env.timeout(1)
    sim.record("priced", costs=1)


@pytest.mark.parametrize(
    ("process", "message"),
    [
        (runs_for_ever, "may never end: it passed 1,000 events"),
        (waits_for_nothing, "never ends: at time 0 it waits for something that can no longer happen"),
        (waits_for_ever, "never ends: it waits for a time of inf"),
        (waits_for_nan, "never ends: it waits for a time of nan"),
        (draws_for_ever, "may never end: it passed 1,000 draws of 'life'"),
        (records_nan, "records cost for 'priced' as nan"),
        (records_text, "records cost for 'priced' as '12'"),
        (sets_a_nan_level, "sets the level 'queue' as nan"),
        (misspells_the_objective, "objective: the process never records 'cost'; did you mean .?costs"),
    ],
)
def test_a_faulty_process(process, message):
    with pytest.raises(sh.InputError, match=message):
        sh.run(model(process, most_events=1000), 50, seed=1)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (
            {"cost": 1, "claim": 2},
            "formula: gives 'claim', which no lifecycle records; did you mean .?claims",
        ),
        ({"cost": math.nan}, "formula: gives cost as NaN"),
        ({"cost": [1, 2]}, "formula: gives cost as .*it must be one number"),
        (1.5, "formula: must return expected values by name"),
    ],
)
def test_a_faulty_formula(values, message):
    with pytest.raises(sh.InputError, match=message):
        sh.run(model(sound, formula=lambda _: values), 50, seed=1)


def test_a_rate_of_something_that_is_never_recorded():
    with pytest.raises(sh.InputError, match=r"rates\.cost_rate: the process never records 'hours'"):
        sh.simulate(model(sound, rates={"cost_rate": ("cost", "hours")}), 50, seed=1)


def test_a_model_without_a_process():
    with pytest.raises(sh.InputError, match="process: is missing"):
        sh.simulate(sh.Lifecycle(), 50, seed=1)


def test_a_second_engine_that_gives_too_few_numbers():
    with pytest.raises(sh.InputError, match="batch: must give cost as one number for each"):
        sh.simulate(model(sound, batch=lambda _, chunk: {"cost": [1, 2, 3]}), 50, seed=1)


def divides_by_zero_now_and_then(self, sim):
    yield sim.env.process(spend(sim))


def spend(sim):
    yield sim.env.timeout(1)
    units = 0 if sim.happens("empty", 0.0002) else 1
    sim.record("spent", cost=10 / units)


@pytest.mark.parametrize("jobs", [1, 2])
def test_an_exception_shows_the_line_and_what_repeats_it(on_workers, jobs):
    faulty = model(divides_by_zero_now_and_then)
    with pytest.raises(sh.UserCodeError, match=r"(?s)ZeroDivisionError.*cost=10 / units") as caught:
        sh.simulate(faulty, 100_000, seed=3, jobs=jobs)
    assert "test_lifecycle_mistakes.py" in str(caught.value)
    lifecycle = int(re.search(r"in lifecycle (\d+) with seed 3", str(caught.value))[1])
    sh.simulate(faulty, lifecycle, seed=3, jobs=1)
    with pytest.raises(sh.UserCodeError, match=f"in lifecycle {lifecycle} "):
        sh.simulate(faulty, lifecycle + 1, seed=3, jobs=1)


def test_a_search_does_not_step_round_a_fault():
    class Faulty(sh.Lifecycle):
        share: sh.Decision = {"between": [0, 1]}

        def process(self, sim):
            yield sim.env.timeout(1)
            sim.record("spent", cost=math.sqrt(0.5 - self.share))

    with pytest.raises(sh.UserCodeError, match=r"math domain error|nonnegative"):
        sh.optimize(Faulty(), 50, seed=1)
