"""A plant's stock by all three routes: the batch engine, the repair queue, the costs, and what is chosen."""

import drawn
import pytest
from building import always, exponential, weibull
from pytest import approx

from secondhand.analytic import solve
from secondhand.experiments import optimize, validate
from secondhand.experiments.verdict import judge
from secondhand.models import InputError, Inspection, NoFormula, load
from secondhand.models.distributions import Exponential
from secondhand.simulator import Inspect, Replace, simulate

PUMPS = Inspection(
    part={"good": exponential(60), "price": 5000, "failure_penalty": 0},
    stock={
        "sockets": 4,
        "lead_time": 3,
        "reorder_point": {"between": [0, 8]},
        "downtime_cost": 1e8,
        "holding_cost": 100,
    },
)
SEALS = Inspection(
    part={"good": weibull(3, 22), "defects": [weibull(2, 2)], "price": 900, "failure_penalty": 8000},
    reused={"good": weibull(2.5, 16)},
    inspection={"interval": 2, "cost": 40},
    refurbishment={"rule": "time_in_defect", "limit": 2, "least_cost_share": 0.2},
    stock={"sockets": 6, "benches": {"between": [1, 4]}, "refurbish_time": 8},
)
DRAWS = range(8)


@pytest.mark.parametrize("seed", DRAWS)
def test_random_stocks_agree_on_both_engines_and_with_variance_reduction(seed):
    scenario = drawn.stocked_inspection(seed)
    plain = simulate(scenario, 500, seed, "batch")
    reduced = simulate(scenario, 500, seed + 100, "batch", variance_reduction=True)
    events = simulate(scenario, 30, seed, "events")
    assert judge(None, [plain, reduced, events], 0.01 / len(DRAWS)).disagreements == []


@pytest.mark.parametrize("engine", ["batch", "events"])
def test_a_spare_that_is_due_at_the_moment_of_a_demand_comes_first(engine):
    part = {"good": always(0.3), "price": 1, "failure_penalty": 0}
    scenario = Inspection(part=part, stock={"sockets": 1, "reorder_point": 0, "lead_time": 0.1 + 0.2})
    assert simulate(scenario, 4, 1, engine).metrics["stockout_share"].mean == 0


def test_the_repair_queue_finds_the_reorder_point_for_a_rare_and_costly_stock_out():
    for bounds in ({"between": [0, 8]}, {"between": [0, 10**6]}, {"among": [9, 4, 3]}):
        best = solve(PUMPS.with_values({"stock.reorder_point": bounds}))
        assert (best.decisions["stock.reorder_point"], best.objective) == (4, approx(205.23, abs=0.005))
    assert solve(PUMPS.with_values({"stock.reorder_point": 3})).objective == approx(235.70, abs=0.005)


@pytest.mark.parametrize("reorder_point", [None, 1])
def test_the_repair_queue_holds_for_a_lead_time_that_may_be_zero(reorder_point):
    stock = {
        "sockets": 3,
        "lead_time": {"dist": "discrete", "values": [0, 30, 100], "weights": [0.3, 0.4, 0.3]},
        "reorder_point": reorder_point,
        "downtime_cost": 200,
        "holding_cost": 20,
        "order_cost": 700,
        "benches": 2,
        "bench_cost": 9,
    }
    scenario = PUMPS.with_values({"stock": stock, "part.failure_penalty": 900, "part.disposal_cost": 50})
    found = validate(scenario, runs=500, seed=1, engines=["batch"])
    assert found.analytic["bench_cost_rate"] == approx(6)
    assert found.verdict.disagreements == []


@pytest.mark.parametrize("lead_time", [3, exponential(3)])
def test_stock_outs_are_counted_by_their_hazard(lead_time):
    """Plain sampling would meet about 50 of them, and count them with an error of 14%.

    A second failure during a wait is left to chance, so fewer runs would tell little of the error.
    """
    scenario = PUMPS.with_values({"stock.reorder_point": 3, "stock.lead_time": lead_time})
    reduced = simulate(scenario, 5000, 1, variance_reduction=True)
    exact = solve(scenario).metrics
    for name in ("downtime_cost_rate", "stockout_rate"):
        assert reduced.metrics[name].mean == approx(exact[name], abs=3.5 * reduced.metrics[name].se)
    assert reduced.metrics["stockout_rate"].se < 0.14 / 2 * exact["stockout_rate"]


class Wearing(Exponential):
    def cumulative_hazard(self, age):
        return (age / self.scale) ** 2


@pytest.mark.parametrize(
    "change",
    [
        {"part.good": weibull(1.2, 60)},
        {"part.good": exponential(60) | {"location": 5}},
        {"part.good": Wearing(scale=60)},
        {"part.defects": [exponential(1)]},
        {"part.failure_downtime": 1},
        {"replacement.age": 50},
        {"inspection": {"interval": 5, "cost": 1, "false_alarm_probability": 0.1}},
        {"stock.order_quantity": 2},
    ],
)
def test_the_repair_queue_is_not_used_where_it_is_not_exact(change):
    with pytest.raises(NoFormula):
        solve(PUMPS.with_values(change))


def test_orders_and_benches_are_paid_for_in_a_stock_without_friction():
    stock = {"sockets": 2, "benches": 3, "bench_cost": 0.02, "order_cost": 0.5}
    priced = solve(load("cone-crusher", {"stock": stock}))
    as_disposal = solve(
        load(
            "cone-crusher",
            {"stock.sockets": 2, "part.disposal_cost": 0.5 + priced.scenario.part.disposal_cost},
        )
    )
    assert priced.objective == approx(as_disposal.objective + 0.03)
    assert validate(priced.scenario.with_values({"stock.horizon": 40}), runs=30, seed=1).agree


def test_one_order_pays_for_a_whole_batch():
    stock = {"sockets": 2, "order_quantity": 4, "order_cost": 120}
    rate = simulate(PUMPS.with_values({"stock": stock}), 200, 1).metrics["order_cost_rate"]
    assert rate.mean == approx(120 / 4 / 60, abs=4 * rate.se)


def test_unlimited_benches_cannot_have_a_cost():
    with pytest.raises(InputError, match=r"bench_cost.*unlimited"):
        PUMPS.with_values({"stock.bench_cost": 1})


def inspect_every_two(finding):
    return Replace(finding.age) if finding.defect_found else Inspect(finding.age + 2)


@pytest.mark.parametrize(
    ("change", "options"),
    [
        ({"stock.benches": 2}, {}),
        ({"stock.benches": 1, "stock.sockets": 50}, {}),
        ({"stock.benches": 2, "stock.refurbish_time": 7.6}, {"runs": 2, "engine": "events"}),
        ({"stock.benches": 2, "stock.warm_up": 0, "stock.horizon": 5}, {"runs": 2}),
        ({"stock.benches": 1}, {"runs": 2, "policy": inspect_every_two}),
    ],
)
def test_a_workshop_that_cannot_keep_up_is_refused(change, options):
    with pytest.raises(InputError, match=r"stock\.benches.*queue never settles"):
        simulate(SEALS.with_values(change), seed=1, **options)


def test_the_cheapest_workshop_that_keeps_up_is_chosen():
    """By the formula for an ample workshop, 2.18 benches' worth of work comes in."""
    choice = optimize(SEALS.with_values({"stock.bench_cost": 30}), runs=100, seed=1)
    assert choice.decisions["stock.benches"] == 3


def test_a_search_among_workshops_that_all_fall_behind_names_the_cause():
    with pytest.raises(InputError, match=r"stock\.benches: no policy within the bounds.*queue never settles"):
        optimize(
            SEALS.with_values({"stock.benches": {"between": [1, 2]}, "stock.sockets": 8}), runs=30, seed=1
        )


def test_a_rare_failure_is_counted_by_its_probability():
    part = {"good": weibull(4, 100), "price": 1, "failure_penalty": 1e9}
    alone = Inspection(part=part, replacement={"age": 1})
    for scenario in (alone, alone.with_values({"stock.sockets": 2})):
        assert "No run met a failure" in " ".join(simulate(scenario, 100, 1).notes)
        reduced = simulate(scenario, 100, 1, variance_reduction=True)
        assert (reduced.objective.mean, reduced.notes) == (approx(11, rel=1e-6), ())


def test_an_interval_that_few_parts_reach_biases_no_control():
    scenario = SEALS.with_values({"inspection.interval": 50, "stock": {"sockets": 2}})
    found = simulate(scenario, 500, 1, variance_reduction=True).objective
    assert found.mean == approx(solve(scenario).objective, rel=0.003)


def test_stock_outs_that_are_too_rare_to_judge_are_named():
    scenario = PUMPS.with_values({"part.good": weibull(1.2, 64), "stock.downtime_cost": 1e13})
    choice = optimize(scenario, runs=60, seed=1)
    assert not choice.converged
    assert "such as a stock-out, were too rare to judge" in " ".join(choice.notes)


def test_a_part_that_a_full_workshop_refuses_earns_no_credit_on_either_engine():
    scenario = SEALS.with_values({"stock.benches": 1, "stock.queue_limit": 0})
    results = [simulate(scenario, 300, 1, "batch"), simulate(scenario, 12, 1, "events")]
    assert judge(None, results).disagreements == []
