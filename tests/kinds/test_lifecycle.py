"""A user's own model gets what a built-in one gets."""

import math

import numpy as np
import pytest
import simpy
from pytest import approx

import secondhand as sh
from secondhand.experiments.reporting.documents import document
from secondhand.models.examples.lease import Lease
from secondhand.models.examples.poisson_defects import PoissonDefects

LEASE = Lease(users=3, degree=0.5)


class Belt(sh.Lifecycle):
    life: sh.Distribution = sh.Weibull(shape=3, scale=4)
    age: sh.Decision = {"between": [0.5, 6]}

    objective = "cost_rate"
    rates = {"cost_rate": ("cost", "time")}

    def process(self, sim):
        life = sim.draw("life", self.life)
        yield sim.env.timeout(min(life, self.age))
        if life < self.age:
            sim.record("failed", cost=400, failures=1)
        sim.record("replaced", cost=100)


class LeaseThatForgetsAnUpgrade(Lease):
    """Its formula is right for up to two users."""

    def formula(self):
        right = super().formula()
        return right | {"cost": right["cost"] - max(self.users - 2, 0) * 400 * self.degree**2}


def test_run_gives_the_formulas_choice_and_a_verdict():
    answer = sh.run(Lease(), runs=2000, seed=1)
    assert answer.decisions == sh.solve(Lease()).decisions
    assert answer.agree
    assert set(answer.verdict.metrics) == {"cost_rate", "cost", "claims", "time"}


def test_a_wrong_formula_is_found_out():
    found = sh.validate(LeaseThatForgetsAnUpgrade(users=3, degree=0.5), 2000, seed=1)
    assert {gap.metric for gap in found.verdict.disagreements} == {"cost", "cost_rate"}


def test_a_sweep_shows_where_a_formula_fails(tmp_path):
    vary = {"users": [1, 2, 3], "degree": [0, 0.5]}
    table = sh.sweep(LeaseThatForgetsAnUpgrade(), vary, tmp_path, simulate=True, runs=1500, seed=1)
    failing = table[~table["agree"]]
    assert failing[["users", "degree"]].to_numpy().tolist() == [[3, 0.5]]
    assert "cost: events gives" in failing["disagreements"].item()


def test_without_a_formula_the_choice_is_by_simulation():
    with pytest.raises(sh.NoFormula, match="the model Belt"):
        sh.solve(Belt())
    answer = sh.run(Belt(), runs=6000, seed=1)
    ages = np.linspace(0.5, 6, 200)
    life = Belt().life

    def cost_rate(age):
        return (100 + 400 * life.cdf(age)) / np.trapezoid(
            life.survival(np.linspace(0, age, 500)), dx=age / 499
        )

    assert cost_rate(answer.decisions["age"]) < 1.01 * min(map(cost_rate, ages))
    assert answer.agree is None


def test_a_formula_may_decline_some_cases():
    class Partial(Lease):
        def formula(self):
            if self.users > 2:
                raise sh.NoFormula("more than two users")
            return super().formula()

    assert sh.run(Partial(users=2, degree=0.5), 300, seed=1).agree
    assert sh.run(Partial(users=3, degree=0.5), 300, seed=1).no_formula == "more than two users"


def test_an_objective_can_be_made_large():
    class Stall(sh.Lifecycle):
        price: sh.Decision = {"between": [0, 10]}
        objective = "revenue"
        maximize = True

        def process(self, sim):
            yield sim.env.timeout(1)
            sim.record("sold", revenue=self.price * sim.happens("sale", math.exp(-self.price / 2)))

        def formula(self):
            return {"revenue": self.price * math.exp(-self.price / 2)}

    assert sh.solve(Stall()).decisions["price"] == approx(2, abs=1e-3)
    assert sh.optimize(Stall(), 4000, seed=1).decisions["price"] == approx(2, abs=0.6)


def test_comparisons_use_common_random_numbers():
    comparison = sh.compare({"near": Belt(age=2.0), "far": Belt(age=2.1)}, 2000, seed=1)
    assert comparison.ranking[1].variance_saved > 0.8


def test_a_stream_is_not_moved_by_draws_from_another():
    class TwoStreams(sh.Lifecycle):
        others: int = 0

        def process(self, sim):
            for _ in range(self.others):
                sim.draw("other", sh.Exponential(scale=1))
                sim.rng("another").random()
            yield sim.env.timeout(sim.draw("life", sh.Exponential(scale=1)))
            sim.record("done", cost=sim.rng("cost").random())

    first, second = (sh.simulate(TwoStreams(others=count), 50, seed=1).metrics for count in (0, 3))
    assert first == second


def test_streams_of_different_names_and_lifecycles_are_independent():
    class Noise(sh.Lifecycle):
        objective = "a"

        def process(self, sim):
            unit = sh.Exponential(scale=1)
            sim.record("drawn", a=sim.draw("a", unit), again=sim.draw("a", unit), b=sim.draw("b", unit))
            sim.record("drawn", c=sim.rng("a").random(), d=sim.rng("b").random())
            yield sim.env.timeout(1)

    samples = sh.simulate(Noise(), 4000, seed=1, samples=True).samples.drop(columns="time")
    samples["next"] = np.roll(samples["a"], 1)
    samples["next_c"] = np.roll(samples["c"], 1)
    assert np.abs(samples.corr() - np.eye(7)).to_numpy().max() < 4 / math.sqrt(4000)


def test_the_log_and_the_samples_add_up_to_the_estimates():
    result = sh.simulate(LEASE, 300, seed=1, log=True, samples=True, risk=True)
    by_lifecycle = result.log.groupby("lifecycle")[["cost", "claims"]].sum()
    assert by_lifecycle.to_numpy() == approx(result.samples[["cost", "claims"]].to_numpy())
    assert by_lifecycle["cost"].mean() == approx(result.metrics["cost"].mean)
    assert result.spreads["cost"].quantile(0.9) == approx(np.quantile(by_lifecycle["cost"], 0.9), abs=100)
    assert set(result.log["event"]) == {"bought", "repaired", "upgraded"}


def test_a_length_that_varies_only_by_rounding_raises_no_doubt():
    assert sh.simulate(Lease(users=2, degree=0.3, term=1.7), 200, seed=1).notes == ()


def test_precision_sets_the_runs():
    objective = sh.simulate(LEASE, seed=1, precision=0.005).objective
    assert 0.002 < objective.margin / objective.mean <= 0.005


def test_workers_give_the_same_result_for_a_class_that_they_cannot_import(on_workers):
    surcharge = 7

    class Local(Belt):
        def process(self, sim):
            yield from super().process(sim)
            sim.record("taxed", cost=surcharge)

    model = Local(age=2)
    assert sh.simulate(model, 20_000, 1, jobs=2).metrics == sh.simulate(model, 20_000, 1, jobs=1).metrics


def test_a_metric_that_few_lifecycles_record_counts_as_zero_in_the_others():
    class Rare(sh.Lifecycle):
        chance: float

        def process(self, sim):
            yield sim.env.timeout(1)
            sim.record("served", cost=1)
            if sim.happens("fire", self.chance):
                sim.record("burnt", damage=1000)

        def formula(self):
            return {"damage": 1000 * self.chance}

    result = sh.simulate(Rare(chance=0.0005), 40_000, seed=1, samples=True)
    assert result.metrics["damage"].mean == approx(result.samples["damage"].mean())
    assert result.metrics["damage"].low < 0.5 < result.metrics["damage"].high
    unseen = sh.validate(Rare(chance=1e-9), 100, seed=1)
    assert unseen.agree
    assert "damage" in " ".join(unseen.simulation["events"].notes)


class Fire(sh.Lifecycle):
    """Its formula is far from what the process does."""

    loss: float = 1000

    def process(self, sim):
        yield sim.env.timeout(1)
        sim.record("served", cost=1 if self.loss else 2)
        if sim.happens("fire", 1e-9):
            sim.record("burnt", damage=self.loss, fires=1, calls=2)

    def formula(self):
        return {"damage": 500, "fires": 0.5, "cost": 1}


def test_what_was_never_recorded_is_tested_only_if_its_size_is_known():
    assert Fire.recorded().sizes == {"fires": 1, "calls": 2}
    verdict = sh.validate(Fire(), 200, seed=1).verdict
    assert [gap.metric for gap in verdict.disagreements] == ["fires"]
    assert verdict.untested == ["damage"]
    assert "NOT tested" in verdict._repr_html_()
    assert document(sh.run(Fire(), 200, seed=1))["verdict"]["untested"] == ["damage"]


def test_one_small_event_raises_no_alarm():
    class Loss(sh.Lifecycle):
        def process(self, sim):
            yield sim.env.timeout(1)
            sim.record("burnt", cost=sizes.pop() if sizes else 0)

    # If 1 in 200 lifecycles loses an exponential amount of mean 1000, this happens once in 300 such runs.
    sizes = [0] * 500 + [100] + [0] * 400
    assert sh.validate(Loss(), 1000, seed=1, expected={"cost": 5}).agree


def test_a_warm_up_is_dropped_and_levels_carry_on():
    class Shift(sh.Lifecycle):
        def process(self, sim):
            sim.level("open", 4)
            sim.record("started", cost=1000)
            yield sim.env.timeout(10)
            sim.restart_statistics()
            yield sim.env.timeout(1)
            sim.level("open", 0)
            sim.record("closed", cost=3)
            yield sim.env.timeout(1)

    metrics = sh.simulate(Shift(), 5, seed=1).metrics
    assert {name: estimate.mean for name, estimate in metrics.items()} == {"cost": 3, "open": 2, "time": 2}


def test_a_level_is_averaged_over_all_time_and_not_by_lifecycle():
    class Uneven(sh.Lifecycle):
        objective = "busy"

        def process(self, sim):
            is_long = sim.happens("long", 0.5)
            sim.level("busy", is_long)
            yield sim.env.timeout(9 if is_long else 1)

    assert sh.validate(Uneven(), 2000, seed=1, expected={"busy": 0.9}).agree


def test_interrupts_and_conditions_work_as_in_simpy():
    class Race(sh.Lifecycle):
        def process(self, sim):
            work = sim.env.process(self.work(sim))
            yield work | sim.env.timeout(sim.draw("shock", sh.Exponential(scale=1)))
            if work.is_alive:
                work.interrupt()
                yield work

        def work(self, sim):
            try:
                yield sim.env.timeout(1)
            except simpy.Interrupt:
                sim.record("spoilt", cost=1)

    expected = {"cost": 1 - math.exp(-1), "time": 1 - math.exp(-1)}
    assert sh.validate(Race(), 2000, seed=1, expected=expected).agree


def test_fields_are_checked_and_have_paths():
    assert Lease(life={"dist": "gamma", "shape": 2, "scale": 1}).life == sh.Gamma(shape=2, scale=1)
    assert LEASE.with_values({"life.shape": 3}).life == sh.Weibull(shape=3, scale=2)
    with pytest.raises(sh.InputError, match="users: must be a whole number"):
        LEASE.with_values({"users": 2.5})
    with pytest.raises(ValueError, match="must be a whole number"):
        Lease(users=2.5)
    with pytest.raises(sh.InputError, match=r"life\.shape: must be above 0"):
        LEASE.with_values({"life.shape": 0})
    with pytest.raises(sh.InputError, match=r"did you mean `?'?degree"):
        LEASE.with_values({"degre": 1})


def test_a_file_never_holds_a_model(tmp_path):
    with pytest.raises(sh.InputError):
        sh.save(LEASE, tmp_path / "lease.toml")
    (tmp_path / "lease.toml").write_text('kind = "lifecycle"')
    with pytest.raises(sh.InputError, match="kind"):
        sh.load(tmp_path / "lease.toml")


def test_a_second_engine_is_set_against_the_first():
    class NoFormula(PoissonDefects):
        formula = None

    class Miscounts(NoFormula):
        def batch(self, chunk):
            totals = super().batch(chunk)
            return totals | {"found": totals["found"] * 1.2}

    assert sh.run(NoFormula(interval=10), 3000, seed=1).agree
    answer = sh.run(Miscounts(interval=10), 3000, seed=1)
    assert [gap.metric for gap in answer.verdict.disagreements] == ["found"]
    table = sh.sweep(Miscounts(), {"interval": [10]}, simulate=True, runs=3000, seed=1)
    assert table["agree"].tolist() == [False]


def test_a_second_engine_that_gives_only_zeros_is_found_out():
    class FindsNothing(PoissonDefects):
        def batch(self, chunk):
            return super().batch(chunk) | {"found": 0}

    verdict = sh.validate(FindsNothing(interval=10), 3000, seed=1).verdict
    assert [(gap.metric, gap.engine) for gap in verdict.disagreements] == [("found", "batch")]


def test_the_report_shows_the_model(tmp_path):
    sh.write_report(sh.run(Lease(users=3), 300, seed=1), tmp_path / "lease.html")
    page = (tmp_path / "lease.html").read_text(encoding="utf-8")
    assert page.count("<img") == 4
    assert "Set degree to 0.4" in page
