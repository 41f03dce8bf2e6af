"""The future claims of units already sold, as whole simulated histories of the fleet."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from secondhand.interface.streams import Streams
from secondhand.models.decisions import fixed
from secondhand.models.fit_error import fitted_lives, plausible
from secondhand.models.resale import Resale
from secondhand.simulator.batch.claims import Sold
from secondhand.simulator.batch.resale import past_ages, serve
from secondhand.simulator.workers import Progress, in_order
from secondhand.support.arrays import Array, Values, quiet

_LANES = 2**15
_DRAWS = 400  # of the fitted lives; each serves an equal part of the histories


class Cohort(NamedTuple):
    """Units that share a scenario. `known` may give each its own past ages, upgrades and screening, by path."""

    scenario: Resale
    since_sale: Array
    known: Mapping[str, Array]


def _play(cohort: Cohort, units: Array, streams: Streams, history: Array, edges: Array, into: Array) -> None:
    scenario, known = cohort.scenario, {path: values[units] for path, values in cohort.known.items()}
    _, ages = past_ages(scenario, streams, known)
    for part in scenario.component:
        degree = known.get(f"component.{part.name}.upgrade", fixed(part.upgrade))
        ages[part.name] = (1 - degree) * (
            ages[part.name] + known.get("screening.duration", scenario.screening_time)
        )

    def record(lanes: Array, times: Array, costs: Values) -> None:
        period = np.searchsorted(edges, times - cohort.since_sale[units[lanes]])
        cells = history[lanes] * into.shape[2] + period
        for total, weights in zip(into, (None, np.broadcast_to(costs, len(lanes))), strict=True):
            total += np.bincount(cells, weights, total.size).reshape(total.shape)

    serve(Sold(scenario, streams, ages, record))


@quiet
def _some_histories(cohorts: Sequence[Cohort], edges: Array, each: int, seed: int, task: int) -> Array:
    totals, chunk = np.zeros((2, each, len(edges) + 1)), task << 32
    for cohort, scenario in zip(cohorts, plausible([c.scenario for c in cohorts], seed, task), strict=True):
        lanes = each * len(cohort.since_sale)
        for start in range(0, lanes, _LANES):
            units, history = np.divmod(np.arange(start, min(start + _LANES, lanes)), each)
            streams, chunk = Streams(seed, chunk, len(units), "batch"), chunk + 1
            _play(cohort._replace(scenario=scenario), units, streams, history, edges, totals)
    return totals[:, :, 1:]


def future_claims(
    cohorts: Sequence[Cohort],
    edges: Array,
    histories: int,
    seed: int,
    jobs: int | None,
    progress: Progress | None = None,
) -> Array:
    """Claims and their cost, by history and period. The last period is all that comes after the `edges`."""
    tasks = min(histories, _DRAWS if any(fitted_lives(cohort.scenario) for cohort in cohorts[:1]) else 20)
    found = []
    for part in in_order(partial(_some_histories, cohorts, edges, -(-histories // tasks), seed), tasks, jobs):
        found.append(part)
        if progress:
            progress("forecasting", len(found), tasks)
    return np.concatenate(found, axis=1)[:, :histories]
