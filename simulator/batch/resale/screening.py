"""Screening, or burn-in: trial runs before the sale, in many lanes at once."""

from collections.abc import Mapping

import numpy as np

from secondhand.interface.streams import Streams
from secondhand.models.resale import Resale
from secondhand.simulator.batch.lanes import failures_with_repair, pick
from secondhand.support.arrays import Array, Values


def screening_cost(
    scenario: Resale, streams: Streams, ages: Mapping[str, Values], purchase_price: Values
) -> Values:
    """The cost of testing units of each lane's ages until one passes.

    A unit is scrapped, and another bought, if a component that cannot be repaired fails.
    """
    duration = scenario.screening_time
    if not duration:
        return 0.0
    screening = scenario.screening
    assert screening is not None
    repairable = [component for component in scenario.component if component.repairable]

    cost = np.zeros(streams.size)
    testing = streams.lanes
    while len(testing):
        breakdown = _first_breakdown(scenario, streams, ages, testing)
        time_run = np.zeros(streams.size)
        time_run[testing] = np.minimum(breakdown, duration)

        for component in repairable:
            stream = streams.source(component.name, "test")
            failures = failures_with_repair(component.life, ages[component.name], stream, testing, time_run)
            for lanes, _ in failures:
                cost[lanes] += streams.amount(component.claim_cost, lanes, component.name, "test cost")
        cost[testing] += screening.fixed_cost + screening.cost_per_time * time_run[testing]

        scrapped = testing[breakdown <= duration]
        cost[scrapped] += pick(purchase_price, scrapped)
        testing = scrapped
    return cost


def _first_breakdown(scenario: Resale, streams: Streams, ages: Mapping[str, Values], lanes: Array) -> Array:
    """When the first component that cannot be repaired would fail, in each of these lanes."""
    breakdown = np.full(len(lanes), np.inf)
    for component in scenario.component:
        if not component.repairable:
            stream = streams.source(component.name, "test")
            life = component.life.draw(pick(ages[component.name], lanes), stream(lanes))
            breakdown = np.minimum(breakdown, life)
    return breakdown
