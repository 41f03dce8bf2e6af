"""A user's own policy at handover."""

import pytest
from building import always, part
from leasing import belt, forklifts, leased, stocked_forklifts

from secondhand.experiments import compare
from secondhand.models import InputError, load
from secondhand.simulator import Handover, Retire, Upgrade, simulate


def as_planned(customers):
    def policy(handover):
        return Retire() if handover.customers == customers else Upgrade({"drive": 0.5, "chain": True})

    return policy


def test_a_policy_that_does_as_planned_gives_the_planned_result():
    undecided = load("forklift-fleet", {"inspection.interval": 0.4})
    assert (
        simulate(undecided, 50, 1, policy=as_planned(3)).metrics
        == simulate(forklifts(), 50, 1, "events").metrics
    )


def test_with_stocks_the_window_follows_the_policy_and_not_the_scenarios_customers():
    instant = {"part.pump.stock.lead_time": 0, "part.chain.stock.lead_time": 0, "warm_up": None, "units": 3}
    planned = simulate(stocked_forklifts(instant | {"customers": 4}), 2, 1)
    steered = simulate(stocked_forklifts(instant | {"customers": 1}), 2, 1, policy=as_planned(4))
    assert steered.objective.mean == pytest.approx(planned.objective.mean)


def test_a_policy_sees_the_record_and_keeps_a_memory_for_each_machine():
    seen = []

    def watch(handover):
        seen.append((handover, dict(handover.memory)))
        handover.memory["asked"] = handover.customers
        return Retire() if handover.customers == 2 else Upgrade()

    drive = part("drive", always(0.75), "replace")
    spare = belt(1.5, reused={"share": 1})
    simulate(leased(spare, past_age=0.25, component=[drive]), 2, 1, policy=watch)
    assert [memory for _, memory in seen] == 2 * [{}, {"asked": 0}, {"asked": 1}]
    last, _ = seen[2]
    assert last == Handover(
        customers=2,
        age=2.25,
        ages={"drive": 0, "belt": 0.75},
        failures={"drive": 3, "belt": 1},
        recent_failures={"drive": 2, "belt": 1},
        reused={"belt": True},
        on_shelf={},
    )


def test_a_policys_random_numbers_follow_from_the_seed():
    def by_chance(handover):
        return Retire() if handover.customers and handover.rng.random() < 0.5 else Upgrade()

    first, second = (
        simulate(leased(belt(9)), 400, 1, policy=by_chance).metrics["stay_length"] for _ in range(2)
    )
    assert first == second
    assert first.mean == pytest.approx(2, abs=4 * first.se)


def test_policies_are_compared_on_common_random_numbers():
    ranking = compare([(forklifts(), as_planned(3)), forklifts()], 50, 1).ranking
    assert ranking[1].behind.mean == 0


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (None, "return Upgrade"),
        (Retire(), "before its first customer"),
        (Upgrade(), "over 1,000 customers"),
        (Upgrade({"bolt": 1}), "belt"),
        (Upgrade({"belt": 0.5}), "0 or 1"),
        (Upgrade({"part": 2}), "from 0 to 1"),
        (Upgrade({"part": float("nan")}), "from 0 to 1"),
        (Upgrade({"part": 0.5}), "upgrade_cost"),
    ],
)
def test_an_impossible_answer_is_refused(answer, words):
    fleet = leased(belt(9), component=[part(life=always(1e6))])
    with pytest.raises(InputError, match=words):
        simulate(fleet, 2, 1, policy=lambda handover: answer)
