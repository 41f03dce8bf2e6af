"""The machine-repair queue with spares: exponential lives, and one order for each failure.

With n parts on order, min(sockets, sockets + spares − n) machines run. Orders do not wait for each other, so the
distribution of n depends on the lead time only through its mean.
"""

import math
from typing import Any

import numpy as np

from secondhand.interface.formulas import Optimum
from secondhand.models.decisions import Among, Between, fixed, least
from secondhand.models.distributions import Distribution, Exponential, Gamma, PowerLaw, Weibull, mean_of
from secondhand.models.inspection import Inspection, Stock
from secondhand.support.arrays import Array, quiet
from secondhand.support.errors import InputError, NoFormula

_POINTS = 129  # reorder points tried at a time
_TIED = 1e-12


def _is_exponential(life: Distribution) -> bool:
    """A subclass or a shifted life may have another hazard, so the class must be the family's own."""
    if type(life) in (Exponential, Weibull, PowerLaw):
        shape, _ = life.shape_and_scale  # type: ignore[attr-defined]
        return bool(shape == 1)
    return type(life) is Gamma and life.shape == 1


def applies(scenario: Inspection) -> bool:
    """Whether parts come out only by failing, at a constant rate, and spares take no time to fit.

    No part is then fit for reuse, so the workshop stands idle. Raises `NoFormula` if orders alone are in the way.
    """
    stock = scenario.stock
    part = scenario.part
    schedule = scenario.inspection
    if stock is None or part.defects or not _is_exponential(part.good) or part.failure_downtime:
        return False
    if scenario.replacement and scenario.replacement.age != "never":
        return False
    if schedule and schedule.count != 0 and schedule.interval != "never":
        return False
    if stock.order_quantity != 1:
        raise NoFormula("a stock with `order_quantity` set", "stock.order_quantity")
    return not {"inspection.interval", "inspection.count"} & set(scenario.open_decisions())


def _stock_of(scenario: Inspection) -> Stock:
    assert scenario.stock is not None
    return scenario.stock


def _load(scenario: Inspection) -> float:
    """How many orders one running machine keeps open, on average."""
    load = mean_of(_stock_of(scenario).lead_time) / scenario.part.good.mean()
    if math.isinf(load):
        raise InputError(
            "has no finite mean, so the sockets would wait for ever; shorten it", "stock.lead_time"
        )
    return load


def _chance_of_instant_delivery(lead_time: float | Distribution) -> float:
    if isinstance(lead_time, Distribution):
        return float(-np.expm1(-lead_time.cumulative_hazard(0.0)))
    return float(lead_time == 0)


def _on_order(sockets: int, spares: int, load: float) -> tuple[Array, Array]:
    """For each number on order, from 0: its probability, and how many machines run."""
    on_order = np.arange(sockets + spares + 1)
    running = np.minimum(sockets, sockets + spares - on_order)
    log_weights = np.append(0, np.log(running[:-1] * load / on_order[1:]).cumsum())
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum(), running


def _metrics(scenario: Inspection, spares: int) -> dict[str, float]:
    stock = _stock_of(scenario)
    part = scenario.part
    sockets = stock.sockets
    probability, running = _on_order(sockets, spares, _load(scenario))
    availability = float(probability @ running) / sockets
    waiting = float(probability @ (sockets - running)) / sockets  # 1 − availability would lose its digits
    on_shelf = float(probability[:spares] @ np.arange(spares, 0, -1))
    demands = probability * running / (sockets * part.good.mean())
    failure_rate = float(demands.sum())
    # The first demand to find the shelf empty is spared the wait if its own order comes at once.
    first_waits = 1 - _chance_of_instant_delivery(stock.lead_time)
    stockout_rate = float(first_waits * demands[spares] + demands[spares + 1 :].sum())
    costs = {
        "spare_cost_rate": part.price * failure_rate,
        "failure_cost_rate": part.failure_penalty * failure_rate,
        "disposal_cost_rate": part.disposal_cost * failure_rate,
        "downtime_cost_rate": stock.downtime_cost * waiting,
        "holding_cost_rate": stock.holding_cost * on_shelf / sockets,
        "bench_cost_rate": stock.cost_of_benches / sockets,
        "order_cost_rate": stock.order_cost * failure_rate,
    }
    cost_rate = sum(costs.values())
    return costs | {
        "cost_rate": cost_rate,
        "failure_rate": failure_rate,
        "cycle_length": 1 / failure_rate,
        "cycle_cost": cost_rate / failure_rate,
        "failed_share": 1.0,
        "disposal_rate": failure_rate,
        "waste_rate": failure_rate * (part.mass or 0.0),
        "co2_rate": failure_rate * (part.co2 or 0.0),
        "availability": availability,
        "stockout_share": stockout_rate / failure_rate,
        "stockout_rate": stockout_rate,
        "new_parts_rate": failure_rate,
        "shelf_parts": on_shelf,
    }


@quiet
def evaluate(scenario: Inspection) -> dict[str, float]:
    """Every metric of a scenario whose decisions are settled. Those of inspections and reuse are 0."""
    reorder_point = _stock_of(scenario).reorder_point
    found = _metrics(scenario, 0 if reorder_point is None else int(fixed(reorder_point)) + 1)
    return {name: found.get(name, 0.0) for name in scenario.metrics()}


@quiet
def optimise(scenario: Inspection) -> Optimum:
    """The best reorder point. The idle workshop's decisions take their least values."""
    values: dict[str, Any] = {path: least(decision) for path, decision in scenario.open_decisions().items()}
    settled = scenario.with_values(values)
    decision = _stock_of(scenario).reorder_point
    if isinstance(decision, Among):
        points = sorted(int(point) for point in decision.among)
        values["stock.reorder_point"] = points[_cheapest(settled, points)]
    elif isinstance(decision, Between):
        low, high = decision.between
        values["stock.reorder_point"] = _best_between(settled, int(low), int(high))
    return Optimum(values)


def _cheapest(scenario: Inspection, reorder_points: list[int]) -> int:
    """The position of the cheapest of these rising reorder points; of the lowest in a tie."""
    costs = np.array([_metrics(scenario, point + 1)["cost_rate"] for point in reorder_points])
    return int(np.argmax(costs <= costs.min() * (1 + _TIED)))


def _best_between(scenario: Inspection, low: int, high: int) -> int:
    """Every point of a short range is tried. A long one is first narrowed around the best of a grid."""
    # The number on order is at most Poisson. Far out in its tail, a further spare only lies on the shelf.
    mean = _stock_of(scenario).sockets * _load(scenario)
    high = min(high, max(low, math.ceil(mean + 25 * math.sqrt(mean) + 100)))
    while True:
        points: list[int] = np.unique(np.linspace(low, high, _POINTS).round().astype(int)).tolist()
        best = _cheapest(scenario, points)
        if len(points) > high - low:
            return points[best]
        low = points[max(best - 1, 0)]
        high = points[min(best + 1, len(points) - 1)]
