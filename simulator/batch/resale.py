"""Resale lifecycles, many at once: what happens up to the sale, and the totals."""

from collections.abc import Mapping
from functools import reduce

import numpy as np

from secondhand.interface.engine import Chunk, Columns
from secondhand.interface.streams import Streams
from secondhand.models.decisions import fixed
from secondhand.models.distributions import Distribution
from secondhand.models.resale import Resale, upgrade_price
from secondhand.models.units import TIE
from secondhand.simulator.batch.claims import Sold, serve_alone
from secondhand.simulator.batch.lanes import ageing, arrivals, pick
from secondhand.simulator.batch.linked import serve_together
from secondhand.support.arrays import Array, Values


def _screen(scenario: Resale, streams: Streams, ages: dict[str, Values], price: Values) -> Values:
    """The cost of testing units of each lane's age until one passes."""
    if not (duration := scenario.screening_time):
        return 0.0
    assert scenario.screening is not None
    cost, testing = np.zeros(streams.size), streams.lanes
    while len(testing):
        breakdown = np.full(len(testing), np.inf)
        for part in scenario.component:
            if not part.repairable:
                life = part.life.draw(
                    pick(ages[part.name], testing), streams.source(part.name, "test")(testing)
                )
                breakdown = np.minimum(breakdown, life)
        tested = np.zeros(streams.size)
        tested[testing] = np.minimum(breakdown, duration)
        for part in scenario.component:
            if part.repairable:
                gap = ageing(part.life, ages[part.name], streams.source(part.name, "test"))
                for lanes, _ in arrivals(gap, testing, tested):
                    cost[lanes] += streams.amount(part.claim_cost, lanes, part.name, "test cost")
        cost[testing] += scenario.screening.fixed_cost + scenario.screening.cost_per_time * tested[testing]
        testing = testing[breakdown <= duration]
        cost[testing] += pick(price, testing)
    return cost


def past_ages(
    scenario: Resale, streams: Streams, known: Mapping[str, Array]
) -> tuple[Values, dict[str, Values]]:
    """Each lane's unit age, and its components' by name. Those `known`, by path, are not drawn."""

    def age(path: str, given: float | Distribution | None, otherwise: Values = 0.0) -> Values:
        return (
            known[path]
            if path in known
            else otherwise
            if given is None
            else streams.amount(given, streams.lanes, path)
        )

    unit = age("past_age", scenario.past_age)
    return unit, {c.name: age(f"component.{c.name}.past_age", c.past_age, unit) for c in scenario.component}


def serve(sold: Sold) -> dict[str, Array]:
    """Play the warranty. Returns what the dealer pays for each block, by its path."""
    scenario, blocks = sold.scenario, sold.scenario.blocks()
    touched = {name for part in scenario.component for name, chance in part.induces.items() if chance}
    linked = [b for b in blocks if scenario.has_downtime or b.name in touched or any(b.lead.induces.values())]
    paid = serve_together(sold, linked) if linked else {}
    for block in blocks:
        if block.path not in paid:
            paid |= serve_alone(sold, block) if sold.is_simple(block) else serve_together(sold, [block])
    return paid


def simulate_chunk(scenario: Resale, chunk: Chunk) -> Columns:
    streams = chunk.streams
    length, (unit_age, ages) = fixed(scenario.warranty.length), past_ages(scenario, streams, {})
    price = scenario.purchase_price(unit_age, [*ages.values()])
    columns: Columns = {"purchase_cost": price, "handling_cost": scenario.handling_cost}
    columns["screening_cost"] = _screen(scenario, streams, ages, price)

    degrees = [fixed(part.upgrade) for part in scenario.component]
    upgrades: Values = scenario.upgrade_setup_cost * any(degrees)
    for part, degree in zip(scenario.component, degrees, strict=True):
        age = ages[part.name] + scenario.screening_time
        upgrades = upgrades + upgrade_price(part.upgrade_cost, part.life, age, degree)
        ages[part.name] = (1 - degree) * age if degree < 1 else 0.0
    columns["upgrade_cost"] = upgrades

    sold = Sold(scenario, streams, ages)
    visits: Values = 0.0
    for time in sold.visits:
        assert scenario.maintenance is not None
        made = time <= sold.cover(length) * TIE
        visits = visits + made * scenario.maintenance.visit_cost(sold.age_removed) * sold.worth(time)
    columns["maintenance_cost"] = visits

    paid = serve(sold)
    columns |= {f"{path}.warranty_cost": cost for path, cost in paid.items() if len(paid) > 1}
    columns |= {
        "warranty_cost": reduce(np.add, paid.values()),
        "claims": sold.claims,
        "no_claim_share": sold.claims == 0,
    }
    columns |= {"downtime": sold.downtime, "downtime_cost": sold.downtime_cost}
    # Plain numbers are added up first, which spares passes over the arrays.
    columns["cost"] = sum(sorted((columns[name] for name in scenario.cost_parts()), key=np.ndim))
    if scenario.sale is not None:
        columns["sale_price"] = scenario.sale_price(price, length, sum(degrees) / len(degrees))
        columns["profit"] = columns["sale_price"] - columns["cost"]
    return columns
