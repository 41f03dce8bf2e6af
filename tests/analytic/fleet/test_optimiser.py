"""A fleet's best decisions: known optima, and rivals drawn at random."""

import numpy as np
import pytest
from building import part, weibull
from fleet_building import disagreements, fleet, seal

import secondhand as sh
from secondhand.analytic.fleet import evaluate, optimise
from secondhand.models.decisions import Among, span

SHORT_TERMS = {"between": [0.1, 3]}
DRIVE = part(
    claim_cost=4,
    upgrade="optimize",
    upgrade_cost={"form": "power", "scale": 2, "degree_exponent": 1.6, "age_exponent": 0.7},
)
SEAL = seal(weibull(2.5, 1.5), [weibull(1.5, 0.4)], upgrade="optimize")
VISITS = {"interval": "optimize", "cost": 0.25, "miss_probability": 0.1, "at_handover": True}
LEASE = {
    "length": 1.5,
    "past_age": 1,
    "purchase": 12,
    "inspection": VISITS,
    "part": [SEAL],
    "component": [DRIVE],
}


def cost_rate(scenario, values):
    return evaluate(scenario.with_values(values))["cost_rate"]


def drawn_value(rng, scenario, path, decision):
    if isinstance(decision, Among):
        return decision.among[rng.integers(len(decision.among))]
    if path == "inspection.interval" and decision == "optimize":
        return rng.uniform(0.1, 2)
    low, high = span(decision, 1)
    if scenario.domain_at(path).integer:
        return int(rng.integers(low, high + 1))
    return rng.uniform(low, high)


def rivals(scenario, best):
    """Policies that differ in one decision or in all, that lie close by, and that lie on either side of a jump."""
    rng = np.random.default_rng(1)
    decisions = scenario.open_decisions()
    for _ in range(6):
        drawn = {path: drawn_value(rng, scenario, path, decision) for path, decision in decisions.items()}
        yield drawn
        for path, value in drawn.items():
            yield best | {path: value}
            if isinstance(value, float) and best[path] != "never" and not isinstance(decisions[path], Among):
                yield best | {path: best[path] + 0.03 * (value - best[path])}
    settled = scenario.with_values(best)
    for visits in range(1, 10):
        for side in (1, 1 + 1e-9):
            if decisions.get("inspection.interval") == "optimize":
                yield best | {"inspection.interval": settled.term / visits * side}
            elif "warranty.length" in decisions and settled.inspection.interval:
                low, high = span(decisions["warranty.length"])
                yield best | {
                    "warranty.length": np.clip(settled.inspection.interval * visits / side, low, high)
                }


def assert_no_rival_wins(scenario):
    best = optimise(scenario)
    least = cost_rate(scenario, best.values)
    assert best.converged
    assert [
        rival for rival in rivals(scenario, best.values) if cost_rate(scenario, rival) < least * (1 - 1e-6)
    ] == []
    return best


def test_block_replacement():
    gamma = {"dist": "gamma", "shape": 2, "scale": 1}
    scenario = fleet(length=SHORT_TERMS, purchase=1, part=[seal(gamma, price=0)])
    best = optimise(scenario).values
    assert best["warranty.length"] == pytest.approx(0.688211, rel=1e-3)
    assert cost_rate(scenario, best) == pytest.approx(3.737598, abs=1e-6)
    assert disagreements(scenario.with_values(best), {"cost_rate": 3.737598}) == {}


def test_periodic_replacement_with_minimal_repair():
    component = part(life=weibull(2.5, 1000), claim_cost=1)
    scenario = fleet(length={"between": [100, 5000]}, purchase=5, component=[component])
    best = optimise(scenario).values
    assert best["warranty.length"] == pytest.approx(1618.645, rel=1e-3)
    assert cost_rate(scenario, best) == pytest.approx(0.00514834, abs=1e-8)
    assert disagreements(scenario.with_values(best), {"cost_rate": 0.00514834}) == {}


def test_no_rival_beats_the_best_for_the_forklifts():
    assert_no_rival_wins(sh.load("forklift-fleet"))


@pytest.mark.parametrize(
    "keys",
    [
        {"customers": {"between": [1, 4]}, "upgrade_setup_cost": 1.5},
        {"customers": {"among": [1, 3]}, "inspection": VISITS | {"count": 2}, "rent": 30},
        {"customers": 2, "inspection": VISITS | {"interval": {"among": [0.3, 0.5, "never"]}}},
        {"customers": 2, "inspection": VISITS | {"interval": {"between": [0.45, 0.9]}}},
        {"customers": 2, "length": {"between": [0.6, 2.5]}, "inspection": VISITS | {"interval": 0.4}},
        {
            "customers": 2,
            "length": {"between": [0.6, 2.5]},
            "inspection": {"times": [0.8, 1.3], "cost": 0.25},
        },
        {"length": {"between": [1, 1.6]}, "part": [SEAL | {"upgrade": 0}], "component": []},
        {"length": {"among": [0.2, 2.5]}, "inspection": VISITS | {"interval": {"between": [0.15, 0.18]}}},
        {
            "length": {"between": [0.3, 3]},
            "inspection": VISITS | {"interval": {"between": [0.4, 0.5]}},
            "part": [],
        },
    ],
)
def test_no_rival_beats_the_best(keys):
    assert_no_rival_wins(fleet(**LEASE | keys))


def test_a_visit_that_does_not_pay_is_put_just_beyond_the_term():
    visits = VISITS | {"interval": 0.5, "cost": 2}
    best = optimise(fleet(**LEASE | {"length": {"between": [0.6, 1.0]}, "inspection": visits}))
    assert 1 - 1e-5 < best.values["warranty.length"] < 1
    assert "just before visit 2" in best.notes[0]


def test_the_best_share_may_lie_between_the_ends():
    # A long and a short life together just see the term out, which is cheaper than two long or four short.
    long_life = {"dist": "uniform", "low": 0.75, "high": 0.95}
    short_life = {"dist": "uniform", "low": 0.25, "high": 0.33}
    reused = {"share": "optimize", "good": short_life, "price": 4}
    scenario = fleet(part=[seal(long_life, price=8, failure_penalty=0, upgrade=1, reused=reused)])
    best = assert_no_rival_wins(scenario)
    assert 0.01 < best.values["part.seal.reused.share"] < 0.99


def test_upgrades_are_dropped_together_when_the_setup_costs_more_than_they_save():
    upgrades = ["component.part.upgrade", "part.seal.upgrade"]
    keys = LEASE | {"customers": 2, "inspection": None}
    assert all(optimise(fleet(**keys)).values[path] > 0 for path in upgrades)
    assert all(optimise(fleet(**keys, upgrade_setup_cost=50)).values[path] == 0 for path in upgrades)


def test_free_visits_leave_the_search_unconverged():
    best = optimise(fleet(**LEASE | {"inspection": VISITS | {"cost": 0}, "customers": 6, "component": []}))
    assert not best.converged
    assert len(best.notes) == 1
    assert "More frequent visits still pay" in best.notes[0]
