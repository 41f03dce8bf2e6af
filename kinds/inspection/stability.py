"""Refusing a stock in which parts pile up for ever, since it has no long-run cost.

Such a plant even looks cheap, as it is credited for parts that it never reuses. Each chunk is screened by its own
flows. Where those leave a doubt, a pilot on fixed random numbers decides, so that a close case is judged
alike for every seed and number of runs.
"""

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from secondhand.interface.engine import Chunk, Columns
from secondhand.interface.streams import Streams
from secondhand.models.decisions import fixed
from secondhand.models.distributions import mean_of
from secondhand.models.inspection import Stock
from secondhand.models.inspection.stock import overloaded_workshop
from secondhand.support.arrays import Array, Values
from secondhand.support.errors import InputError

PILOT_BY_EVENTS = (2, 2, 4, 8, 16)
PILOT_IN_BATCHES = (128,)
"""The replications of each round of a pilot, which stops once the matter is plain."""

_PLAINLY_OVER = 5  # standard deviations
_PLAINLY_UNDER = -3
_CAUTION = 2  # standard errors by which a load must stay below 1
_ROUNDING = 1e-9

_found_stable: deque[Any] = deque(maxlen=64)
"""The last scenarios and policies that a pilot passed, so that it is not repeated for each chunk."""


class Flow(NamedTuple):
    """In each replication, the parts that came to some place, and the most that could have left it."""

    arrived: Values
    capacity: Values
    refusal: Callable[[float], InputError]
    """Given the load, which is the one over the other."""


Flows = Callable[[Columns], list[Flow]]
Pilot = Callable[[Chunk], Columns]


def workshop_flows(stock: Stock, path: str, *, taken_in: Values, time: Values) -> list[Flow]:
    """The flow through the workshop of the stock at `path`, unless its queue cannot grow."""
    benches = fixed(stock.benches)
    work = mean_of(stock.refurbish_time)
    if not work or math.isinf(benches) or math.isfinite(fixed(stock.queue_limit)):
        return []
    return [Flow(taken_in, benches * time / work, partial(overloaded_workshop, path))]


def _excess(flow: Flow) -> float:
    """By how many standard deviations the arrivals pass the capacity. It errs towards 0 in few replications."""
    surplus = np.asarray(flow.arrived - flow.capacity)
    poisson = max(np.sum(flow.arrived), np.sum(flow.capacity), 1)
    return float(surplus.sum() / np.sqrt(poisson + surplus.size * surplus.var()))


def _load(flow: Flow) -> float:
    capacity = float(np.sum(flow.capacity))
    return float(np.sum(flow.arrived)) / capacity if capacity else math.inf


def _is_surely_stable(flow: Flow) -> bool:
    surplus = np.asarray(flow.arrived - flow.capacity)
    error = surplus.std(ddof=1) / math.sqrt(surplus.size)
    return bool(surplus.mean() + _CAUTION * error <= _ROUNDING * np.mean(flow.capacity))


def _are_plainly_stable(flows: Sequence[Flow], *, are_long_run: bool) -> bool:
    """Refuses a long-run flow that is plainly too much."""
    for flow in flows:
        if are_long_run and _excess(flow) > _PLAINLY_OVER:
            raise flow.refusal(_load(flow))
    return all(_excess(flow) < _PLAINLY_UNDER for flow in flows)


def _rounds(pilot: Pilot, sizes: Sequence[int], policy: Any) -> Iterator[Columns]:
    """After each round, the columns of all the replications so far."""
    so_far: dict[str, list[Array]] = {}
    for number, size in enumerate(sizes):
        for name, values in pilot(Chunk(Streams(0, number, size, "pilot"), policy)).items():
            so_far.setdefault(name, []).append(np.broadcast_to(values, size))
        yield {name: np.concatenate(values) for name, values in so_far.items()}


def require_stable(
    scenario: Any,
    chunk: Chunk,
    columns: Columns,
    *,
    flows: Flows,
    has_own_window: bool,
    pilot: Pilot,
    sizes: Sequence[int],
) -> None:
    """Refuse the scenario of this chunk unless all its `flows` surely keep within their capacity.

    `pilot` simulates it in the default window, as a user's own may be too short to tell.
    """
    found = flows(columns)
    if _are_plainly_stable(found, are_long_run=not has_own_window):
        return
    if any(scenario == known and chunk.policy is policy for known, policy in _found_stable):
        return
    for so_far in _rounds(pilot, sizes, chunk.policy):
        found = flows(so_far)
        if _are_plainly_stable(found, are_long_run=True):
            break
    for flow in found:
        if _excess(flow) >= _PLAINLY_UNDER and not _is_surely_stable(flow):
            raise flow.refusal(_load(flow))
    _found_stable.append((scenario, chunk.policy))
