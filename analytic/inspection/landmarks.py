"""Where a law keeps its mass, so that quadrature and searches look there in any time unit."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev

from secondhand.models.distributions import Distribution, FromScipy, Never
from secondhand.support.arrays import Array
from secondhand.support.errors import NoFormula

# Cumulative hazards at which each sub-population is marked.
HAZARDS = np.array([1e-16, 1e-8, 1e-4, 1e-3, 4e-3, 0.015, 0.05, 0.15, 0.4, math.log(2), 1.2, 2.5, 6, 15, 36])
_CUTS = [0, 1, 3, 9, 12, 14]
EARLY, MEDIAN, LATE = 7, 9, 11  # the columns of the quantiles 0.14, 0.5 and 0.92
_TAIL_HAZARDS = 36 * 1.2 ** np.arange(16)
_TAIL_SHARE = 1e-13
_MOST_SUMS = 100  # further landmarks of a sum are left for the error control to find


@dataclass(frozen=True)
class Landmarks:
    ages: Array
    """A row for each sub-population that ends, a column for each of HAZARDS."""
    spreads: Array
    """For each row, the width of the middle three quarters or so of its mass."""
    kinks: Array
    horizon: float
    """The age beyond which neither the mass nor the mean of these rows has a share that counts."""
    endless: bool
    """Whether the mean is infinite, so that the horizon does not end the law."""

    @property
    def medians(self) -> Array:
        return self.ages[:, MEDIAN]

    def cuts(self) -> tuple[Array, Array]:
        """Ages at which to cut an integral, and the width of the feature that each belongs to."""
        return (
            np.concatenate([self.ages[:, _CUTS].ravel(), self.kinks]),
            np.concatenate([self.spreads.repeat(len(_CUTS)), np.zeros(len(self.kinks))]),
        )

    def plus(self, other: "Landmarks") -> "Landmarks":
        """Rough landmarks for the sum of two independent times; the horizon is a safe one."""
        kinks = np.unique(np.add.outer(np.append(self.kinks, 0), np.append(other.kinks, 0)))[1:]
        return Landmarks(
            (self.ages[:, None] + other.ages).reshape(-1, len(HAZARDS))[:_MOST_SUMS],
            np.maximum.outer(self.spreads, other.spreads).ravel()[:_MOST_SUMS],
            kinks[:_MOST_SUMS],
            self.horizon + other.horizon,
            self.endless or other.endless,
        )


def _hidden_kinks(law: Distribution, edges: Array) -> list[float]:
    """The ages at which a density bends or jumps without saying so, as a triangular one does at its peak.

    Panels are halved while no polynomial fits. Only a kink keeps that going for long.
    """
    nodes = chebyshev.chebpts2(13)
    to_highest = np.linalg.inv(chebyshev.chebvander(nodes, 12))[-2:].T
    low, high = edges[:-1], edges[1:]
    found: list[float] = []
    for depth in range(45):
        density = law.pdf(low[:, None] + (high - low)[:, None] * (1 + nodes) / 2)
        rough = np.abs(density @ to_highest).sum(axis=1) > 1e-11 * density.max(axis=1)
        if depth > 16:
            half = len(low) // 2
            found += high[:half][~(rough[:half] | rough[half:]) | (depth == 44)].tolist()
        low, high = low[rough], high[rough]
        if not 0 < len(low) < 10 * _MOST_SUMS:
            break
        middle = np.sqrt(low) * np.sqrt(high)
        low, high = np.concatenate([low, middle]), np.concatenate([middle, high])
    return found if len(found) <= _MOST_SUMS else []


@lru_cache(maxsize=256)
def landmarks(law: Distribution) -> Landmarks:
    parts = [part for _, part in law.parts_by_weight()]
    hazards = np.concatenate([HAZARDS, _TAIL_HAZARDS])
    mortal = [part for part in parts if not isinstance(part, Never)]
    ages = np.array([part.age_at(hazards) for part in mortal]).reshape(-1, len(hazards))
    body, tail = ages[:, : len(HAZARDS)], ages[:, len(HAZARDS) :]
    if not np.isfinite(body).all():
        raise NoFormula("a law whose tail is too long for numbers to hold")
    # t·S(t) is below the mean at every t, and far out it measures what the tail adds to the mean.
    least_mean = (body * np.exp(-HAZARDS)).max(axis=1, keepdims=True)
    spent = tail * np.exp(-_TAIL_HAZARDS) < _TAIL_SHARE * least_mean
    horizon = float(tail[np.arange(len(tail)), spent.argmax(axis=1)].max(initial=0))
    endless = len(mortal) < len(parts) or not spent.any(axis=1).all()
    kinks = [kink for kink in law.kinks if kink > 0]
    for part, marks in zip(mortal, body, strict=True):
        if isinstance(part, FromScipy):
            kinks += _hidden_kinks(part, np.delete(marks, MEDIAN)[2:-2])  # a kink on an edge would go unseen
    return Landmarks(body, body[:, LATE] - body[:, EARLY], np.array(kinks), horizon, endless)
