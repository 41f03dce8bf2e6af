import numpy as np
import pytest
from building import always, assert_routes_agree, exponential
from pytest import approx
from scipy import stats

from secondhand.analytic import solve
from secondhand.experiments import validate
from secondhand.interface.streams import Streams
from secondhand.models import InputError, Inspection, NoFormula, load
from secondhand.simulator import simulate
from secondhand.simulator.events.inspection import Crew
from secondhand.simulator.events.ledger import Ledger
from secondhand.simulator.events.stock import STOCK_COLUMNS, Plant


def crusher(**stock):
    return load("cone-crusher", {"inspection.interval": 0.95, "stock": stock})


def plain_part(life, **keys):
    return Inspection.from_table({"part": {"good": life, "price": 1, "failure_penalty": 0}, **keys})


def test_an_ideal_stock_settles_where_supply_equals_use():
    scenario = crusher(sockets=3)
    found = solve(scenario).metrics
    assert (found["reused_share"], found["cost_rate"]) == (
        approx(0.801947, abs=1e-6),
        approx(0.1923673, abs=1e-7),
    )
    assert validate(scenario, 60, seed=1).agree


@pytest.mark.parametrize("lead_time", [1.5, exponential(1.5)])
def test_stock_outs_match_the_machine_repair_model(lead_time):
    """With one-for-one orders, the number on order is a birth-death process, whatever the lead time's law."""
    sockets, spares = 4, 3
    on_order = np.arange(sockets + spares + 1)
    running = np.minimum(sockets, sockets + spares - on_order)
    chance = np.cumprod([1, *(running[:-1] / 2 * 1.5 / on_order[1:])])
    chance /= chance.sum()
    shelf, demand = chance @ np.maximum(spares - on_order, 0), chance * running / 2
    expected = {
        "availability": chance @ running / sockets,
        "stockout_share": demand[spares:].sum() / demand.sum(),
        "stockout_rate": demand[spares:].sum() / sockets,
        "shelf_parts": shelf,
        "holding_cost_rate": 2 * shelf / sockets,
        "downtime_cost_rate": 7 * (1 - chance @ running / sockets),
        "new_parts_rate": demand.sum() / sockets,
    }
    stock = {
        "sockets": sockets,
        "reorder_point": spares - 1,
        "lead_time": lead_time,
        "holding_cost": 2,
        "downtime_cost": 7,
    }
    assert (
        validate(plain_part(exponential(2), stock=stock), 60, seed=1, expected=expected).verdict.disagreements
        == []
    )


def test_reused_parts_are_fitted_before_the_new_ones_on_the_shelf():
    log = simulate(crusher(sockets=1, reorder_point=2, warm_up=0, horizon=60), 2, 1, log=True).log
    for _, events in log.groupby("lifecycle"):
        fitted = events.query("event == 'fitted'")["action"].tolist()
        fates = events.query("event in ('refurbished', 'scrapped')")["event"].tolist()
        assert fitted[1:] == ["reused" if fate == "refurbished" else "new" for fate in fates[:-1]]
        assert "reused" in fitted


def test_the_workshop_is_a_queue():
    """Little's law: parts in an ample workshop are the flow through it times its time."""
    result = simulate(crusher(sockets=4, refurbish_time=2), 30, 1).metrics
    flow = 4 * result["refurbished_share"].mean / result["cycle_length"].mean
    assert result["workshop_parts"].mean == approx(2 * flow, rel=0.02)
    slow = simulate(crusher(sockets=4, refurbish_time=4, benches=1, queue_limit=2), 30, 1)
    assert slow.metrics["reused_share"].mean * 4 / slow.metrics["cycle_length"].mean == approx(
        1 / 4, rel=0.03
    )
    assert "queue keeps growing" in " ".join(
        simulate(crusher(sockets=4, refurbish_time=4, benches=1), 30, 1).notes
    )


def test_parts_age_with_each_reuse_and_then_retire():
    """The good time goes 8, 8, 4, 2, and each defect is found half a unit later."""
    part = {"good": always(8), "defects": [always(9)], "price": 1, "failure_penalty": 0, "mass": 3, "co2": 10}
    scenario = Inspection.from_table(
        {
            "part": part,
            "inspection": {"times": [2.5, 4.5, 8.5], "cost": 0},
            "refurbishment": {"rule": "minor_defect"},
            "stock": {"sockets": 1, "life_kept_per_reuse": 0.5, "max_reuses": 3, "horizon": 2400},
        }
    )
    found = {name: estimate.mean for name, estimate in simulate(scenario, 2, 1).metrics.items()}
    expected = {
        "cycle_length": 6,
        "reused_share": 0.75,
        "disposal_rate": 1 / 24,
        "waste_rate": 3 / 24,
        "co2_rate": 10 / 24,
    }
    assert {name: found[name] for name in expected} == approx(expected)


def test_every_part_is_accounted_for_at_all_times():
    scenario = crusher(
        sockets=5,
        benches=1,
        refurbish_time=exponential(1),
        queue_limit=3,
        lead_time=2,
        reorder_point=1,
        order_quantity=3,
        max_reuses=4,
    )
    ledger = Ledger(0, dict.fromkeys(STOCK_COLUMNS, 0.0), Streams(1, 0, 1, "events"), None)
    plant = Plant(scenario, Crew(scenario, None), ledger)
    story, waited = ledger.env.process(plant.story()), False
    while story.is_alive:
        ledger.env.step()
        if ledger.env.peek() > ledger.env.now:
            workshop = plant.workshop.count + len(plant.workshop.queue)
            assert plant.bought == len(plant.shelf.items) + workshop + plant.in_use + plant.scrapped
            assert workshop <= 4
            waited |= bool(plant.shelf.get_queue)
    assert waited
    assert plant.scrapped > 50


def test_what_a_stock_rules_out_is_named():
    with pytest.raises(NoFormula, match="lead_time"):
        solve(crusher(sockets=2, lead_time=1))
    with pytest.raises(InputError, match="batch engine does not cover a shared stock"):
        simulate(crusher(sockets=2), engine="batch")


def test_an_inspection_due_at_the_replacement_age_is_made_and_paid():
    scenario = plain_part(exponential(1e9), inspection={"interval": 0.1, "cost": 1}, replacement={"age": 0.3})
    assert solve(scenario).metrics["inspections"] == approx(3)
    assert_routes_agree(scenario, {"inspections": 3, "replaced_by_age_share": 1}, runs=500)


@pytest.mark.parametrize(
    ("good", "defect", "ending"), [(0.3, 5, "found_minor_share"), (0.25, 0.05, "failed_share")]
)
def test_in_a_tie_the_part_changes_first(good, defect, ending):
    scenario = plain_part(always(good), inspection={"interval": 0.1, "cost": 1}).with_values(
        {"part.defects": [always(defect)]}
    )
    assert_routes_agree(scenario, {ending: 1, "cycle_length": 0.3}, runs=500)


def test_the_limit_may_be_a_quantile_of_several_stages():
    changes = {"part.defects": [exponential(1)] * 2, "refurbishment.limit_quantile": 0.3}
    assert load("shredder-hammer", changes).refurbishment_limit() == approx(stats.gamma(2).ppf(0.3), rel=1e-7)
