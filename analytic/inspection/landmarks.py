"""Where a distribution keeps its mass, so that integrals and searches look there in any time unit."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from secondhand.analytic.numerics.kinks import find_kinks
from secondhand.models.distributions import (
    Distribution,
    Gamma,
    Lognormal,
    Never,
    PowerHazard,
    TruncatedExponential,
    Uniform,
    belongs_to,
    location_of,
)
from secondhand.support.arrays import Array
from secondhand.support.errors import NoFormula

HAZARDS = np.array([1e-16, 1e-8, 1e-4, 1e-3, 4e-3, 0.015, 0.05, 0.15, 0.4, math.log(2), 1.2, 2.5, 6, 15, 36])
"""The cumulative hazards at which each sub-population is marked."""

# Places in HAZARDS, each with its quantile level.
EARLIEST = 0  # 1e-16
VERY_EARLY = 2  # 0.0001
EARLY = 7  # 0.14
MEDIAN = 9
LATE = 11  # 0.92
VERY_LATE = 12  # 0.998
_PLACES_TO_CUT = [EARLIEST, 1, 3, MEDIAN, VERY_LATE, 14]
NARROW = 12
"""A feature this many times narrower than its cell gets panels of its own."""
_CROWDING = 0.01  # of the time from a start to the median
_TAIL_STEPS = 200.0 ** np.arange(1, 100)  # the same

_TAIL_HAZARDS = HAZARDS[-1] * 1.2 ** np.arange(16)
_NEGLIGIBLE_PART_OF_MEAN = 1e-13
_MOST_SUMS = 100  # further landmarks of a sum are left for the error control to find
_FAMILIES_THAT_DECLARE_KINKS = (PowerHazard, Gamma, Lognormal, Uniform, TruncatedExponential)


class Cuts(NamedTuple):
    """Ages at which an integral may have to be cut."""

    ages: Array
    spreads: Array
    """The width of the feature that each age belongs to; 0 for a kink."""

    def joined(self, other: "Cuts") -> "Cuts":
        """These cuts and the other's."""
        return Cuts(np.concatenate([self.ages, other.ages]), np.concatenate([self.spreads, other.spreads]))


@dataclass(frozen=True)
class Landmarks:
    """Quantiles and kinks of one distribution."""

    ages: Array
    """A row for each sub-population that ends, a column for each of HAZARDS."""
    spreads: Array
    """For each row, the width of the middle three quarters or so of its mass."""
    kinks: Array
    horizon: float
    """The age beyond which these rows add nothing that counts to the mass or to the mean."""
    endless: bool
    """Whether the mean is infinite, so that the horizon does not end the distribution."""
    locations: tuple[float, ...] = ()
    """The ages other than 0 at which a sub-population starts, perhaps with a pole."""

    @property
    def medians(self) -> Array:
        """The median of each sub-population."""
        return self.ages[:, MEDIAN]

    @cached_property
    def cuts(self) -> Cuts:
        """A few quantiles of each sub-population, and the kinks. Its start serves for those that crowd it."""
        starts = np.where(self.kinks <= self.ages[:, [EARLIEST]], self.kinks, 0).max(axis=1, initial=0)
        since_start = self.ages - starts[:, None]
        rows, places = np.nonzero(since_start[:, _PLACES_TO_CUT] >= _CROWDING * since_start[:, [MEDIAN]])
        quantiles = Cuts(self.ages[:, _PLACES_TO_CUT][rows, places], self.spreads[rows])
        return quantiles.joined(self._tail_cuts(starts)).joined(Cuts(self.kinks, np.zeros(len(self.kinks))))

    def _tail_cuts(self, starts: Array) -> Cuts:
        """Further cuts for a tail that spans many decades, which one panel would seem to fit when it does not."""
        since_start = self.ages - starts[:, None]
        with np.errstate(over="ignore"):
            steps = since_start[:, [MEDIAN]] * _TAIL_STEPS
        is_long = (steps[:, :1] > 0) & (steps[:, :1] < since_start[:, [-1]])
        # Ages that next to no part reaches may still count towards the mean.
        rows, places = np.nonzero(is_long & (steps < self.horizon))
        # Out there a feature is as wide as its age, so only a cell that is wider still needs the cut.
        return Cuts(starts[rows] + steps[rows, places], steps[rows, places] / NARROW)

    def plus(self, other: "Landmarks") -> "Landmarks":
        """Rough landmarks for the sum of two independent times; the horizon is a safe one."""
        ages = (self.ages[:, None] + other.ages).reshape(-1, len(HAZARDS))
        spreads = np.maximum.outer(self.spreads, other.spreads).ravel()
        # The start of either time acts as a kink too.
        kinks = np.unique(np.add.outer(np.append(self.kinks, 0), np.append(other.kinks, 0)))
        return Landmarks(
            ages=ages[:_MOST_SUMS],
            spreads=spreads[:_MOST_SUMS],
            kinks=kinks[kinks > 0][:_MOST_SUMS],
            horizon=self.horizon + other.horizon,
            endless=self.endless or other.endless,
        )


@lru_cache(maxsize=256)
def landmarks(distribution: Distribution) -> Landmarks:
    """The landmarks of one time: the good time, or a stage of a defect."""
    populations = [population for _, population in distribution.parts_by_weight()]
    mortal = [population for population in populations if not belongs_to(population, Never)]
    hazards = np.concatenate([HAZARDS, _TAIL_HAZARDS])
    ages = np.array([population.age_at(hazards) for population in mortal]).reshape(-1, len(hazards))
    body = ages[:, : len(HAZARDS)]
    tail = ages[:, len(HAZARDS) :]
    if not np.isfinite(body).all():
        raise NoFormula("a distribution whose tail is too long for numbers to hold")

    # t·S(t) is below the mean at every t, and far out it measures what the tail adds to the mean.
    least_mean = (body * np.exp(-HAZARDS)).max(axis=1, keepdims=True)
    spent = tail * np.exp(-_TAIL_HAZARDS) < _NEGLIGIBLE_PART_OF_MEAN * least_mean
    horizons = tail[np.arange(len(tail)), spent.argmax(axis=1)]
    some_never_end = len(mortal) < len(populations)

    kinks = [kink for kink in distribution.kinks if kink > 0]
    for population, quantiles in zip(mortal, body, strict=True):
        kinks += _undeclared_kinks(population, quantiles)
    return Landmarks(
        ages=body,
        spreads=body[:, LATE] - body[:, EARLY],
        kinks=np.array(kinks),
        horizon=float(horizons.max(initial=0)),
        endless=some_never_end or not spent.any(axis=1).all(),
        locations=tuple(filter(None, map(location_of, mortal))),
    )


@lru_cache(maxsize=64)
def life_landmarks(good: Distribution, stages: tuple[Distribution, ...]) -> Landmarks:
    """The landmarks of a whole life, from fitting to failure."""
    marks = landmarks(good)
    for stage in stages:
        marks = marks.plus(landmarks(stage))
    return marks


def _undeclared_kinks(population: Distribution, quantiles: Array) -> list[float]:
    """The kinks in the density of a SciPy distribution, or of a user's own."""
    if any(belongs_to(population, family) for family in _FAMILIES_THAT_DECLARE_KINKS):
        return []
    # A kink on an edge would go unseen, and a symmetric triangle has one at its median.
    edges = np.concatenate([quantiles[VERY_EARLY:MEDIAN], quantiles[MEDIAN + 1 : VERY_LATE + 1]])
    return find_kinks(population.pdf, edges)
