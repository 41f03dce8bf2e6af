"""The expected cost of a sale, as a sum of terms that each depend on only a few random inputs."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from secondhand.analytic.numerics.integrals import TOLERANCE, integrate
from secondhand.analytic.resale.cases import Cases
from secondhand.analytic.resale.claims import claims
from secondhand.models.decisions import span
from secondhand.models.distributions import mean_of
from secondhand.models.resale import Block, Component, HazardPrice, upgrade_price
from secondhand.support.arrays import Array, quiet
from secondhand.support.errors import NoFormula


class Term(NamedTuple):
    parts: Callable[[Cases], dict[str, Array]]
    inputs: set[str]
    """The paths that it depends on and that may be random."""


def _scrapped_on_failure(cases: Cases) -> list[Component]:
    screening = cases.scenario.screening
    screened = screening is not None and (
        "screening.duration" in cases.values or span(screening.duration)[1] > 0
    )
    return [c for c in cases.scenario.component if not c.repairable and screened]


def _scrap_hazard(cases: Cases, rows: Array, times: Array) -> Array:
    gained = (
        c.life.hazard_gained(cases.bought_at(c)[rows, None], times) for c in _scrapped_on_failure(cases)
    )
    return np.asarray(sum(gained, np.zeros_like(times)))


def _over_all_attempts(cases: Cases, rate: Callable[[Array, Array], Array], also: list[Component]) -> Array:
    """What accrues at `rate` during screening, summed over the units tried until one passes."""
    duration, every = cases.screening, np.arange(cases.count)
    kinks = [k - cases.bought_at(c) for c in _scrapped_on_failure(cases) + also for k in c.life.kinks]
    per_attempt = integrate(
        lambda rows, t: rate(rows, t) * np.exp(-_scrap_hazard(cases, rows, t)), duration, kinks
    )
    return np.asarray(per_attempt * np.exp(_scrap_hazard(cases, every, duration[:, None])[:, 0]))


def _acquisition(cases: Cases) -> dict[str, Array]:
    scenario, duration = cases.scenario, cases.screening
    if isinstance(scenario.purchase, float) or "purchase" in cases.values:
        price = cases.get("purchase", scenario.purchase)
    else:
        ages = [cases.bought_at(c) for c in scenario.component if isinstance(scenario.purchase, HazardPrice)]
        price = np.asarray(scenario.purchase_price(cases.get("past_age", scenario.past_age), ages))
    if scenario.screening is None:
        return {"purchase_cost": price}
    scrapped = np.expm1(_scrap_hazard(cases, np.arange(cases.count), duration[:, None])[:, 0])
    bench = _over_all_attempts(cases, lambda _, times: np.ones_like(times), [])
    fees = scenario.screening.fixed_cost * (1 + scrapped) + scenario.screening.cost_per_time * bench
    return {"purchase_cost": price, "screening_cost": np.where(duration > 0, price * scrapped + fees, 0.0)}


def _screening_repairs(component: Component, cases: Cases) -> dict[str, Array]:
    age, life = cases.bought_at(component), component.life
    repairs = life.hazard_gained(age, cases.screening)
    if scrapped := _scrapped_on_failure(cases):
        # The unit that passes has all its repairs, and a scrapped one those up to its failure.
        def at_scrapping(rows: Array, times: Array) -> Array:
            rate = sum(c.life.hazard(cases.bought_at(c)[rows, None] + times) for c in scrapped)
            return np.asarray(np.nan_to_num(rate * life.hazard_gained(age[rows, None], times)))

        repairs = repairs + _over_all_attempts(cases, at_scrapping, [component])
    return {"screening_cost": mean_of(component.claim_cost) * repairs}


def _mean_claim_cost(component: Component) -> float:
    repaired = component.repair_probability
    return repaired * mean_of(component.claim_cost) + (1 - repaired) * mean_of(component.cost_of("replace"))


def _upgrades_and_claims(block: Block, cases: Cases) -> dict[str, Array]:
    upgrades, virtual = np.zeros(cases.count), []
    for member in block.members:
        age, degree = cases.bought_at(member) + cases.screening, cases.degree(member)
        upgrades = upgrades + upgrade_price(member.upgrade_cost, member.life, age, degree)
        virtual.append((1 - degree) * age)
    found = claims(cases, block, np.column_stack(virtual))
    induced = block.lead.induces
    prices = {block.path: _mean_claim_cost(block.lead)}
    for target in cases.scenario.component if induced else ():
        if induced.get(target.name):
            prices[f"component.{target.name}"] = induced[target.name] * mean_of(target.claim_cost)
    return {f"{path}.warranty_cost": price * found.paid for path, price in prices.items()} | {
        "upgrade_cost": upgrades,
        "warranty_cost": sum(prices.values()) * found.paid,
        "claims": found.number * (1 + sum(induced.values())),
        "no_claim_share": found.none,
        "error": found.error,
    }


def block_term(cases: Cases, block: Block) -> Term:
    return Term(partial(_upgrades_and_claims, block), {"usage.rate", *map(cases.age_path, block.members)})


def before_sale_terms(cases: Cases) -> list[Term]:
    """The terms that no upgrade changes."""
    scenario = cases.scenario
    scrapping = set(map(cases.age_path, _scrapped_on_failure(cases)))
    priced = set() if isinstance(scenario.purchase, float) else {"past_age"}
    if isinstance(scenario.purchase, HazardPrice):
        priced |= set(map(cases.age_path, scenario.component))
    repaired = [c for c in scenario.component if c.repairable and scenario.screening]
    repairs = [Term(partial(_screening_repairs, c), scrapping | {cases.age_path(c)}) for c in repaired]
    return [Term(_acquisition, scrapping | priced), *repairs]


def clusters(cases: Cases) -> list[tuple[set[str], list[Term]]]:
    """All the terms, gathered so that those which share a random input are averaged together."""
    gathered: list[tuple[set[str], list[Term]]] = []
    for term in before_sale_terms(cases) + [block_term(cases, block) for block in cases.scenario.blocks()]:
        inputs = set(cases.random(term.inputs))
        linked = [cluster for cluster in gathered if cluster[0] & inputs]
        gathered = [cluster for cluster in gathered if not cluster[0] & inputs]
        together = [earlier for _, terms in linked for earlier in terms]
        gathered.append((inputs.union(*(paths for paths, _ in linked)), [*together, term]))
    return gathered


def _add(total: dict[str, Array], parts: Mapping[str, Array]) -> None:
    for name, value in parts.items():
        if name not in total:
            total[name] = value
        else:
            total[name] = total[name] * value if name == "no_claim_share" else total[name] + value


@quiet
def expected(cases: Cases, terms: list[Term], only: tuple[str, ...] = ()) -> dict[str, Array]:
    """The sum of the terms, averaged over their random inputs."""
    names: list[str] = []

    def columns(spread: Cases) -> Array:
        total = {"error": np.zeros(spread.count)}
        for term in terms:
            _add(total, term.parts(spread))
        names[:] = only or sorted(total, key=lambda name: name == "error")
        return np.column_stack([total.get(name, np.zeros(spread.count)) for name in names])

    found = cases.expect(columns, cases.random(set().union(*(term.inputs for term in terms))))
    return dict(zip(names, found.T, strict=True))


@quiet
def visit_costs(cases: Cases) -> Array:
    scenario, (count, first, step) = cases.scenario, cases.visits()
    if scenario.maintenance is None:
        return np.zeros(cases.count)
    decay = scenario.discount_rate * step
    discounted = np.where(decay > 0, np.expm1(-decay * count) / np.expm1(-decay), count)
    return np.asarray(
        scenario.maintenance.visit_cost(step) * discounted * np.exp(-scenario.discount_rate * first)
    )


def sale_price(cases: Cases, purchase: Array, degrees: Array) -> Array:
    """The expected price, `degrees` being their sum. The price is proportional to the purchase price."""
    scenario = cases.scenario
    price = scenario.sale_price(purchase, cases.length, degrees / len(scenario.component))
    return cases.values.get("sale", np.broadcast_to(price, degrees.shape))


@quiet
def metrics(cases: Cases) -> dict[str, Array]:
    """Every metric of settled cases."""
    scenario = cases.scenario
    total = {name: np.zeros(cases.count) for name in scenario.cost_parts()}
    for _, terms in clusters(cases):
        _add(total, expected(cases, terms))
    if (total.pop("error") > 2 * TOLERANCE * total["claims"]).any():
        raise NoFormula("a warranty this long beside the detail of the components' lives", "warranty.length")
    degrees = np.sum([cases.degree(component) for component in scenario.component], axis=0)
    total["upgrade_cost"] = total["upgrade_cost"] + scenario.upgrade_setup_cost * (degrees > 0)
    total["handling_cost"] = cases.get("handling_cost", scenario.handling_cost)
    total["maintenance_cost"] = visit_costs(cases)
    total["cost"] = np.sum([total[name] for name in scenario.cost_parts()], axis=0)
    total["sale_price"] = sale_price(cases, total["purchase_cost"], degrees)
    total["profit"] = total["sale_price"] - total["cost"]
    return total
