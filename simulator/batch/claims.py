"""Units under warranty, and the quick way through the claims of a component that nothing disturbs."""

from collections.abc import Callable

import numpy as np

from secondhand.interface.streams import Streams
from secondhand.models.distributions import mean_of
from secondhand.models.resale import Block, Resale
from secondhand.models.units import TIE
from secondhand.simulator.batch.lanes import ageing, arrivals, pick
from secondhand.support.arrays import Array, Values

Recorder = Callable[[Array, Array, Values], None]
"""Told the lanes, the times since the sale and the costs of claims."""


class Sold:
    """A chunk of units from the moment of their sale, and what their warranties have brought so far."""

    def __init__(
        self, scenario: Resale, streams: Streams, ages: dict[str, Values], record: Recorder | None = None
    ) -> None:
        self.record = record
        self.scenario, self.streams, self.ages, usage = scenario, streams, ages, scenario.usage
        self.rate = streams.amount(usage.rate, streams.lanes, "usage") if usage else 1.0
        self.pace = usage.pace(self.rate) if usage else 1.0
        self.visits, self.age_removed = scenario.visits()
        self.claims = np.zeros(streams.size, np.int32)
        self.downtime: Values = np.zeros(streams.size) if scenario.has_downtime else 0.0
        self.downtime_cost: Values = np.zeros(streams.size) if scenario.has_downtime else 0.0

    def cover(self, length: float) -> Values:
        return self.scenario.warranty.cover(length, self.rate)

    def worth(self, time: Values) -> Values:
        """What money paid at `time` is worth at the sale."""
        rate = self.scenario.discount_rate
        return np.exp(-rate * np.asarray(time)) if rate else 1.0

    def is_simple(self, block: Block) -> bool:
        """Whether each failure time follows from the one before alone."""
        lead, repair = block.lead, block.lead.imperfect_repair
        disturbed = block.is_group or self.scenario.warranty.renewing or (self.visits and lead.repairable)
        return (
            not disturbed and lead.repair_probability == 1 and (repair is None or repair.model == "kijima1")
        )


def serve_alone(sold: Sold, block: Block) -> dict[str, Array]:
    """What the dealer pays for a simple block, by its path."""
    scenario, streams, part = sold.scenario, sold.streams, block.lead
    source, age, cover = (
        streams.source(part.name, "life"),
        sold.ages[part.name],
        sold.cover(scenario.length_of(part)),
    )
    end = cover * sold.pace * TIE
    flat = (
        scenario.warranty.terms == "free"
        and not scenario.discount_rate
        and isinstance(part.claim_cost, float)
        and sold.record is None
    )
    if (
        flat
        and part.minimally_repaired
        and not part.life.has_atoms
        and np.max(hazard := part.life.hazard_gained(age, end)) < 700
    ):
        # Only the count matters, so failures can arrive on the clock −exp(−H), where each wait is a uniform factor.
        uniform = streams.uniforms(part.name, "life")
        failures = arrivals(
            lambda lanes, times: -uniform(lanes) if times is None else uniform(lanes),
            streams.lanes,
            -np.exp(-hazard),
            np.multiply,
        )
    elif part.on_failure == "replace":
        first, spare = ageing(part.life, age, source), ageing(part.life, 0.0, source, kept=0)
        failures = arrivals(
            lambda lanes, times: (first if times is None else spare)(lanes, times), streams.lanes, end
        )
    else:
        kept = part.repairable * (1 - (part.repair.effect if part.repair else 0))
        failures = arrivals(ageing(part.life, age, source, kept), streams.lanes, end)
    count, paid = np.zeros(streams.size, np.int32), np.zeros(0 if flat else streams.size)
    for number, (lanes, wear) in enumerate(failures, 1):
        count[lanes] = number
        if not flat:
            time = wear / pick(sold.pace, lanes)
            cost = streams.amount(part.claim_cost, lanes, part.name, "cost")
            cost = cost * scenario.warranty.share(time, pick(cover, lanes))
            paid[lanes] += cost * sold.worth(time)
            if sold.record:
                sold.record(lanes, time, cost)
    sold.claims += count
    return {block.path: count * mean_of(part.claim_cost) if flat else paid}
