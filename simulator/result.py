"""What a simulation answers: estimates with their errors, and warnings where those cannot be trusted."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np
from scipy import special

from secondhand.models.scenario import Scenario
from secondhand.simulator.statistics.estimators import DRIFTS, FAILURES, Measure
from secondhand.simulator.statistics.moments import Moments
from secondhand.simulator.statistics.quantiles import EmpiricalDistribution
from secondhand.support.arrays import Array, quiet
from secondhand.support.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


class Estimate(NamedTuple):
    """A mean, its standard error and its 95% interval."""

    mean: float
    se: float
    low: float
    high: float

    @classmethod
    def of(cls, mean: float, se: float, runs: int) -> Self:
        margin = float(special.stdtrit(max(runs - 1, 1), 0.975)) * se
        return cls(mean, se, mean - margin, mean + margin)


class Reading(NamedTuple):
    """Metrics read from moments, with the covariance of their estimates by the delta method."""

    means: Array
    covariance: Array
    jumps: Array
    """What one event adds to one run's value of each metric."""
    extremes: Array
    """The share of each metric's variance that its most extreme run accounts for."""

    @property
    def errors(self) -> Array:
        return np.asarray(np.sqrt(np.maximum(np.diag(self.covariance), 0)))


@quiet
def read(moments: Moments, measures: Sequence[Measure]) -> Reading:
    place = {name: index for index, name in enumerate(moments.names)}
    slopes, rows = np.zeros((len(measures), len(place))), []
    for slope, measure in zip(slopes, measures, strict=True):
        top = place[measure.column]
        bottom = moments.mean[place[measure.per]] if measure.per else 1.0
        mean = measure.factor * moments.mean[top] / bottom
        slope[top] = measure.factor / bottom
        if measure.per:
            slope[place[measure.per]] -= mean / bottom
        reach = max(moments.most[top] - moments.mean[top], moments.mean[top] - moments.least[top])
        extreme = reach**2 / moments.scatter[top, top] if moments.scatter[top, top] else 0.0
        # A run far out shows that events can be larger than the scenario let on.
        rows.append((mean, max(measure.jump, reach * extreme) * measure.factor / bottom, extreme))
    means, jumps, extremes = np.array(rows).T
    covariance = slopes @ moments.scatter @ slopes.T / (moments.count * max(moments.count - 1, 1))
    if not np.isfinite(means + np.diag(covariance)).all():
        raise InputError(
            "the results are too large to compute, or no cycle was seen; check sizes and horizons"
        )
    return Reading(means, covariance, jumps, extremes)


def _doubts(moments: Moments, measures: Mapping[str, Measure], reading: Reading) -> list[str]:
    runs = moments.count
    if runs < 30:
        return [f"With only {runs} runs the intervals cannot be trusted; use 30 or more."]
    rare, heavy = [], []
    ordinary = max(0.05, 3 * math.log(runs) ** 2 / runs)  # an exponential tail's extreme holds about ln²n / n
    for (name, measure), mean, extreme in zip(measures.items(), reading.means, reading.extremes, strict=True):
        place = moments.names.index(measure.column)
        scatter = moments.scatter[place, place]
        if not scatter:
            rare += [name] if name in FAILURES and mean == 0 else []
        elif scatter < 20 * measure.jump**2 and extreme > 1 / 20:  # both say that under 20 events were seen
            rare.append(name)
        elif extreme > ordinary:
            heavy.append(name)
    doubts = []
    if rare:
        doubts.append(f"Too few events were seen to trust the interval of {', '.join(rare)}; raise the runs.")
    if heavy:
        doubts.append(
            f"A few extreme runs dominate {', '.join(heavy)}: with so heavy a tail the interval may be too narrow."
        )
    for column in DRIFTS.keys() & set(moments.names):
        drift = read(moments, [Measure(column)])
        if abs(drift.means[0]) > 4 * drift.errors[0] + 1e-9 * np.abs(moments.mean).max():
            doubts.append(DRIFTS[column])
    return sorted(doubts)


@dataclass(frozen=True)
class Result:
    scenario: Scenario = field(repr=False)
    engine: str
    runs: int
    seed: int
    metrics: Mapping[str, Estimate]
    notes: tuple[str, ...]
    """Reasons not to trust some intervals, if there are any."""
    reading: Reading = field(repr=False, compare=False)
    spreads: Mapping[str, EmpiricalDistribution] = field(default_factory=dict, repr=False, compare=False)
    """With `risk=True`: the distribution per lifecycle of `cost`, `profit` and `liability` (claims and downtime)."""
    log: "pd.DataFrame | None" = field(default=None, repr=False, compare=False)
    partial: bool = False

    @classmethod
    def of(
        cls, scenario: Scenario, engine: str, seed: int, moments: Moments, measures: Mapping[str, Measure]
    ) -> Self:
        reading, metrics = read(moments, [*measures.values()]), {}
        for name, mean, se, jump in zip(measures, reading.means, reading.errors, reading.jumps, strict=True):
            metrics[name] = Estimate.of(float(mean), float(se), moments.count)
            if name in FAILURES and mean == 0:  # Poisson's upper limit, having seen none
                metrics[name] = metrics[name]._replace(high=float(-math.log(0.025) * jump / moments.count))
        return cls(
            scenario,
            engine,
            moments.count,
            seed,
            metrics,
            tuple(_doubts(moments, measures, reading)),
            reading,
        )

    @property
    def objective(self) -> Estimate:
        return self.metrics[self.scenario.objective]

    def to_frame(self) -> "pd.DataFrame":
        """A row for each metric, with the columns mean, se, low and high."""
        import pandas as pd

        return pd.DataFrame(list(self.metrics.values()), index=pd.Index(list(self.metrics), name="metric"))


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a simulation. `result` holds the estimate so far."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result
