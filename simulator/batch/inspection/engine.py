"""One cycle in each lane, where a given share of the spares are reused ones."""

import numpy as np

from secondhand.interface.engine import Chunk, Columns
from secondhand.interface.streams import Streams
from secondhand.models.inspection import Inspection, PartType
from secondhand.models.inspection.timing import discounted_duration
from secondhand.simulator.batch.inspection import cycles
from secondhand.simulator.batch.inspection.discounting import discounted_costs
from secondhand.simulator.batch.inspection.draws import (
    HiddenAges,
    Trials,
    draw_stages,
    draw_trials,
    hidden_ages,
)
from secondhand.simulator.batch.lanes import pick
from secondhand.support.arrays import Array

Fitted = list[tuple[PartType, Array, list[Array]]]
"""Each type of part, the lanes that hold it, and their times in its stages."""


def simulate_chunk(scenario: Inspection, chunk: Chunk) -> Columns:
    """Simulate one cycle in each lane."""
    streams = chunk.streams
    reused = streams.happens(scenario.reused_share, streams.lanes, "reused")
    fitted = _draw_parts(scenario, streams, reused)
    hidden = _hidden_ages(fitted, chunk.size)
    trials = draw_trials(scenario, streams)
    ends = cycles.meet_schedule(scenario, hidden, trials)
    price = np.where(reused, scenario.reused_part.price, scenario.part.price)
    judgements = cycles.judge(scenario, price, hidden, trials, ends)

    counts = cycles.counts_of(scenario, hidden, ends, judgements)
    costs = cycles.costs_of(scenario, hidden, ends, judgements)
    if chunk.reduce_variance and not scenario.discount_rate:  # a discount depends on the time of the failure
        counts["failed"] = _failure_probability(scenario, fitted, trials, chunk.size)
        costs["failure_cost"] = counts["failed"] * scenario.part.failure_penalty
    times: Columns = {"length": ends.age}
    if scenario.has_downtime:
        length = cycles.time_in_socket(scenario, ends) + cycles.time_to_replace(scenario, counts["failed"])
        times = {"length": length, "running": ends.age}
    if scenario.discount_rate:
        times["discounted_length"] = discounted_duration(times["length"], scenario.discount_rate)
        costs = discounted_costs(scenario, costs, hidden, ends)
    return costs | {"cost": sum(costs.values())} | times | counts


def _draw_parts(scenario: Inspection, streams: Streams, reused: Array) -> Fitted:
    holders = ((scenario.part, np.flatnonzero(~reused)), (scenario.reused_part, np.flatnonzero(reused)))
    return [(part, lanes, draw_stages(part, streams, lanes)) for part, lanes in holders if len(lanes)]


def _hidden_ages(fitted: Fitted, size: int) -> HiddenAges:
    hidden = HiddenAges(*np.zeros((3, size)))
    for _, lanes, stages in fitted:
        for ages, own in zip(hidden, hidden_ages(stages), strict=True):
            ages[lanes] = own
    return hidden


def _failure_probability(scenario: Inspection, fitted: Fitted, trials: Trials, size: int) -> Array:
    probability = np.zeros(size)
    for part, lanes, stages in fitted:
        own_trials = Trials(*(pick(outcomes, lanes) for outcomes in trials))
        probability[lanes] = cycles.failure_probability(scenario, part, stages, own_trials)
    return probability
