"""What the costs of many cycles are worth at their starts."""

import math

import numpy as np

from secondhand.interface.engine import Columns
from secondhand.models.decisions import fixed
from secondhand.models.inspection import Inspection
from secondhand.models.inspection.timing import discounted_duration
from secondhand.simulator.batch.inspection.cycles import CycleEnds, inspections_before
from secondhand.simulator.batch.inspection.draws import HiddenAges
from secondhand.support.arrays import Array


def discounted_costs(scenario: Inspection, costs: Columns, hidden: HiddenAges, ends: CycleEnds) -> Columns:
    """The costs as valued at the fitting. All but inspections and defects are paid as the part comes out."""
    removed_at = ends.age + ends.inspections * scenario.downtimes.inspection
    at_removal = np.exp(-scenario.discount_rate * removed_at)
    discounted: Columns = {account: cost * at_removal for account, cost in costs.items()}
    if scenario.inspection:
        inspections = _discounted_inspections(scenario, ends.inspections)
        discounted["inspection_cost"] = scenario.inspection.cost * inspections
    if cost_per_time := scenario.part.cost_per_time_defective:
        until_defect = _discounted_running(
            scenario, hidden.defect, inspections_before(scenario, hidden.defect)
        )
        until_removal = _discounted_running(scenario, ends.age, ends.inspections)
        defective = np.where(hidden.defect < ends.age, np.maximum(until_removal - until_defect, 0), 0.0)
        discounted["defective_cost"] = cost_per_time * defective
    return discounted


def _discounted_inspections(scenario: Inspection, number: Array) -> Array:
    """The sum of the discounts at the starts of the first `number` inspections."""
    schedule = scenario.inspection
    rate = scenario.discount_rate
    downtime = scenario.downtimes.inspection
    if schedule is None or not scenario.most_inspections:
        return np.zeros(len(number))
    if schedule.times is not None:
        starts = np.array(schedule.times) + downtime * np.arange(len(schedule.times))
        sums = np.append(0, np.exp(-rate * starts).cumsum())
        return np.asarray(sums[number.astype(int)])
    assert schedule.interval is not None
    interval = fixed(schedule.interval)
    per_period = -rate * (interval + downtime)
    return np.asarray(math.exp(-rate * interval) * np.expm1(per_period * number) / math.expm1(per_period))


def _discounted_running(scenario: Inspection, age: Array, inspections: Array) -> Array:
    """The discounted time for which a part has run by `age`, having stood still for so many inspections."""
    rate = scenario.discount_rate
    downtime = scenario.downtimes.inspection
    elapsed = discounted_duration(age + inspections * downtime, rate)
    standing = discounted_duration(downtime, rate) * _discounted_inspections(scenario, inspections)
    return np.asarray(elapsed - standing)
