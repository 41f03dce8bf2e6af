"""The fleet's batch engine, on stays that can be followed by hand. The formula's tests set the two side by side."""

import numpy as np
import pytest
from building import always, exponential, part, weibull
from fleet_building import CHECKED_POLICY, fleet, seal, stays

import secondhand as sh
from secondhand.interface.streams import Streams
from secondhand.simulator.batch.fleet.survivors import draw_stage_ends


def one_stay(scenario, *columns):
    found = stays(scenario, 3)
    return [found[column].mean() for column in columns]


def test_a_failure_comes_before_a_visit_at_the_same_moment():
    scenario = fleet(length=2, inspection={"interval": 1, "cost": 1}, part=[seal(always(0.3), [always(0.7)])])
    assert one_stay(scenario, "failure", "defects_found", "visit") == [2, 0, 2]


def test_a_defect_that_began_at_the_past_age_is_found_at_the_handover():
    visits = {"interval": "never", "cost": 1, "at_handover": True}
    scenario = fleet(length=0.5, past_age=1, inspection=visits, part=[seal(always(1), [always(0.2)])])
    assert one_stay(scenario, "failure", "defects_found") == [0, 1]


def test_a_repair_stops_the_parts_drops_visits_and_puts_off_the_handover():
    # It runs until 0.8, stands until 1.3, and in the second term runs until 2.1 and stands until 2.6.
    drive = part(life=always(0.8), on_failure="replace", repair_time=0.5)
    keys = {"customers": 2, "warranty": {"downtime_cost": 10}, "inspection": {"interval": 0.5, "cost": 1}}
    scenario = fleet(component=[drive], part=[seal(always(0.6))], rent=1, **keys)
    found = one_stay(scenario, "length", "running", "rent", "visit", "claim", "failure", "downtime_cost")
    assert found == pytest.approx([2.6, 1.6, 1.6, 2, 2, 2, 10])


def test_simultaneous_repairs_add_up():
    components = [part(name, always(1), "replace", repair_time=0.5) for name in ("first", "second")]
    assert one_stay(fleet(component=components), "length", "claim") == [2, 2]


def test_a_used_replacement_has_the_age_of_the_latest_handover():
    # The terms begin at the ages 0.2, 0.4 and 0.8, and have 1, 1 and 5 failures.
    component = part(life=always(1), on_failure="replace_used")
    by_customers = [
        one_stay(fleet(past_age=0.2, customers=n, component=[component]), "claim") for n in (2, 3)
    ]
    assert by_customers == [[2], [7]]


def test_stages_are_drawn_exactly_at_an_age_that_next_to_no_part_reaches():
    # Given their sum, exponential stages of one mean split it evenly, and the sum is a gamma variate.
    (old,) = fleet(part=[seal(exponential(1), [exponential(1)])]).part
    onset, failure = draw_stage_ends(old, 200.0, Streams(1, 0, 40_000, "batch"))
    assert failure.min() > 200
    assert failure.mean() == pytest.approx(200 + 202 / 201, abs=0.02)
    assert np.quantile(onset / failure, [0.1, 0.5, 0.9]) == pytest.approx([0.1, 0.5, 0.9], abs=0.01)


def test_common_random_numbers_leave_the_other_items_alone():
    changes = {"component.drive.upgrade": 0.52, "part.pump.reused.share": 0.52}
    first = stays(sh.load("forklift-fleet", CHECKED_POLICY), 2000, common=True)
    second = stays(sh.load("forklift-fleet", CHECKED_POLICY | changes), 2000, common=True)
    assert (first["part.chain.cost"] == second["part.chain.cost"]).all()
    assert (first["component.frame.cost"] == second["component.frame.cost"]).all()
    assert np.std(first["cost"] - second["cost"]) < 0.25 * np.std(first["cost"])


def test_a_stock_is_refused():
    with pytest.raises(sh.InputError, match="stock"):
        stays(fleet(part=[seal(weibull(2, 1), stock={})]), 3)
