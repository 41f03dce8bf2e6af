"""The mix of new and reused parts, and the average cycle that it gives.

The reused share is None where a stock sets it.
"""

from typing import NamedTuple

import numpy as np

from secondhand.analytic.inspection.cycle import Cycle, expected_cycle
from secondhand.analytic.inspection.precision import Precision
from secondhand.analytic.inspection.timetable import PolicyArrays
from secondhand.models.decisions import span
from secondhand.models.inspection import Inspection, PartType
from secondhand.support.arrays import Array


class MixedCycle(NamedTuple):
    """For each policy, the average cycle and the share of reused parts in it."""

    cycle: Cycle
    reused_share: Array


def extreme_shares(scenario: Inspection) -> list[float | None]:
    """The least and the greatest share of reused parts allowed, or the one share if they are equal."""
    if scenario.stock:
        return [None]
    if scenario.reused is None or scenario.reused.share is None:
        return [0.0]
    least, greatest = span(scenario.reused.share, high=1)
    if least == greatest:
        return [float(least)]
    return [float(least), float(greatest)]


def fitted_parts(scenario: Inspection, share: float | None) -> dict[str, PartType]:
    """The kinds of part that get fitted, the new one first, by the section that describes them."""
    parts: dict[str, PartType] = {}
    if share != 1:
        parts["part"] = scenario.part
    if share != 0:
        parts["reused"] = scenario.reused_part
    return parts


def mixed_cycle(
    scenario: Inspection,
    share: float | None,
    policies: PolicyArrays,
    precision: Precision,
    *,
    discount_rate: float,
) -> MixedCycle:
    """Mix the cycles of the kinds of part that get fitted."""
    parts = fitted_parts(scenario, share).values()
    cycles = [
        expected_cycle(scenario, part, policies, precision, discount_rate=discount_rate) for part in parts
    ]
    shares = _balanced_share(*cycles) if share is None else np.full(len(policies.age), share)
    if len(cycles) == 1:
        return MixedCycle(cycles[0], shares)
    new, reused = cycles
    average = (1 - shares) * np.array(new) + shares * np.array(reused)
    return MixedCycle(Cycle(*average), shares)


def _balanced_share(new: Cycle, reused: Cycle) -> Array:
    """The share at which as many parts enter the reused pool as leave it."""
    return np.where(new.refurbished > 0, new.refurbished / (new.refurbished + reused.scrapped), 0.0)
