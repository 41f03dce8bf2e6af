"""The events of an inspection scenario that may be rare and yet costly: failures and stock-outs."""

import math

import numpy as np

from secondhand.interface.engine import Columns
from secondhand.interface.rare_events import Source, events_column
from secondhand.kinds.inspection.estimators import can_fail, long_wait
from secondhand.models.inspection import Inspection
from secondhand.models.units import TIE


def _counted_columns(scenario: Inspection) -> list[str]:
    """Each source goes by the name of the column that counts it."""
    may_wait = scenario.stock is not None and bool(scenario.stock.lead_time)
    return [column for column, occurs in (("failed", can_fail(scenario)), ("stockout", may_wait)) if occurs]


def _most_failures(scenario: Inspection) -> float:
    """A part fails only if each of its stages is shorter than the replacement age."""
    age = scenario.replacement_age * TIE
    if scenario.stock:
        return math.inf
    if math.isinf(age):
        return 1.0
    return max(math.prod(float(stage.cdf(age)) for stage in part.stages) for part in scenario.parts_in_use())


def sources(scenario: Inspection) -> dict[str, Source]:
    """Those that can occur in this scenario."""
    penalty = scenario.part.failure_penalty
    sizes = {"failed": 1.0, "failure_cost": penalty, "cost": penalty}
    found = {"failed": Source("a failure", sizes, _most_failures(scenario))}
    if scenario.stock:
        wait = long_wait(scenario)
        cost = scenario.stock.downtime_cost * wait
        sizes = {"stockout": 1.0, "downtime_cost": cost, "cost": cost}
        found["stockout"] = Source("a stock-out", sizes)
    return {name: found[name] for name in _counted_columns(scenario)}


def with_events_counted(scenario: Inspection, columns: Columns) -> Columns:
    """The columns, and how often each source was met.

    Where a column holds probabilities in place of events, it is worth as many events as it has runs of like weight.
    """
    counts: Columns = {}
    for name in _counted_columns(scenario):
        values = np.asarray(columns[name], float)
        total = float(values.sum())
        squares = float(values @ values)
        counts[events_column(name)] = max(total, total**2 / squares if squares else 0.0) / len(values)
    return columns | counts
