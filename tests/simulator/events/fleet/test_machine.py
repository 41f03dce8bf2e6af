"""One machine's stay, on lives so certain that it can be worked out by hand. Both engines must match."""

import pytest
from building import always, exponential, part, weibull
from leasing import belt, forklifts, leased

from secondhand.simulator import simulate


@pytest.fixture(params=["events", "batch"])
def per_stay(request):
    """Gives a fleet's totals for one stay, by the names of their rates less the ending."""

    def totals(scenario):
        metrics = simulate(scenario, 2, 1, request.param).metrics
        length = metrics["stay_length"].mean
        rates = {name.removesuffix("_rate"): found.mean * length for name, found in metrics.items()}
        return {name: round(total, 9) for name, total in (rates | {"length": length}).items()}

    return totals


def test_a_failure_at_the_end_of_the_term_counts_and_comes_before_the_visit(per_stay):
    found = per_stay(leased(belt(0.25, 0.05), length=0.3, inspection={"interval": 0.1, "cost": 100}))
    assert (found["failure"], found["defects_found"], found["visit"], found["cost"]) == (1, 0, 3, 311)


def test_a_defect_that_begins_at_a_visit_is_found(per_stay):
    found = per_stay(leased(belt(0.5, 0.1), inspection={"interval": 0.5, "cost": 0}))
    assert (found["failure"], found["defects_found"]) == (0, 2)


def test_visits_follow_the_calendar_and_not_the_part(per_stay):
    # The part fails at 0.4, and its spare is defective from 0.7 to 0.8, which holds the visit at 0.75.
    found = per_stay(leased(belt(0.3, 0.1), inspection={"interval": 0.25, "cost": 0}))
    assert (found["failure"], found["defects_found"]) == (1, 1)


@pytest.mark.parametrize(("at_handover", "failures"), [(True, 0), (False, 1)])
def test_a_machine_may_come_with_a_hidden_defect(per_stay, at_handover, failures):
    visits = {"interval": "never", "cost": 0, "at_handover": at_handover}
    assert per_stay(leased(belt(2, 1), past_age=2.5, inspection=visits))["failure"] == failures


def test_each_handover_is_paid_for_and_upgrades_at_the_present_age(per_stay):
    price = {"form": "power", "scale": 2, "age_exponent": 1}
    drive = part(life=always(99), upgrade=0.5, upgrade_cost=price)
    keys = {"purchase": 100, "salvage": 30, "handling_cost": 5, "upgrade_setup_cost": 7, "rent": 80}
    spare = belt(9, upgrade=1, disposal_cost=3, mass=4)
    found = per_stay(leased(spare, past_age=4, customers=2, component=[drive], **keys))
    assert found["upgrade_cost"] == 2 * 7 + 4 + 3
    assert (found["part.belt.cost"], found["waste"]) == (8, 8)
    assert found["profit"] == 160 - (70 + 10 + 21 + 8)


def test_a_refurbished_part_earns_back_some_of_its_own_price(per_stay):
    rule = {"rule": "time_in_defect", "limit": 0.4, "least_cost_share": 0.2}
    spare = belt(0.3, 5, price=100, disposal_cost=9, refurbishment=rule, reused={"share": 1, "price": 50})
    found = per_stay(leased(spare, inspection={"interval": 0.5, "cost": 0}))
    assert found["spare_cost"] == 2 * 50 - 0.4 * (100 + 50)
    assert (found["refurbished"], found["disposal_cost"]) == (2, 0)


def test_a_repair_stops_the_machine_but_not_the_term(per_stay):
    # It stands from 0.375 to 0.875 and from 1.25 to 1.75, so only the visit at 1 is made.
    drive = part(life=always(0.375), on_failure="replace", repair_time=0.5)
    visits = {"interval": 0.5, "cost": 0}
    found = per_stay(leased(belt(0.8), length=1.5, component=[drive], inspection=visits, rent=1))
    assert (found["length"], found["rent"], found["visit"], found["failure"]) == (1.75, 0.75, 1, 0)


def test_a_failure_after_a_components_own_cover_is_no_claim(per_stay):
    drive = part(life=always(0.375), on_failure="replace", warranty_length=0.5)
    found = per_stay(leased(component=[drive], customers=2, warranty={"terms": "pro_rata"}))
    assert found["claim"] == 3  # at 0.375, 1.125 and 1.5
    assert found["warranty_cost"] == 25 + 75 + 0


@pytest.mark.parametrize("engine", ["events", "batch"])
def test_a_share_of_no_spares_is_zero(engine):
    lasting = leased(belt(exponential(1e12), reused={"share": 0.5}))
    assert simulate(lasting, 50, 1, engine).metrics["reused_share"].mean == 0


def test_the_log_follows_a_machine_and_adds_up():
    result = simulate(forklifts({"rent": 5000}), 40, 1, log=True)
    log = result.log
    story = log[log["lifecycle"] == 0]
    milestones = story.loc[story["event"].isin(["bought", "handed over", "returned", "retired"]), "event"]
    assert milestones.tolist() == ["bought", *3 * ["handed over", "returned"], "retired"]
    assert story["time"].is_monotonic_increasing
    years = 40 * 6
    assert log["revenue"].sum() == pytest.approx(result.metrics["rent_rate"].mean * years)
    for account in result.scenario.accounts():
        logged = log.loc[log["account"] == account, "cost"].sum()
        assert logged == pytest.approx(result.metrics[f"{account}_rate"].mean * years)
    pumps = log.loc[log["action"].str.startswith("pump"), "cost"].sum()
    assert pumps == pytest.approx(result.metrics["part.pump.cost_rate"].mean * years)


def test_parts_that_few_would_have_kept_working_are_simulated():
    old = leased(belt(weibull(3, 1), exponential(0.02)), past_age=4, length=0.05)
    events = simulate(old, 500, 1, "events").metrics["failure_rate"]
    batch = simulate(old, 20_000, 1, "batch").metrics["failure_rate"]
    assert events.mean == pytest.approx(batch.mean, abs=4 * events.se)
