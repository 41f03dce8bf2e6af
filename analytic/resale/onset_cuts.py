"""Averages over a random past age, for lives that have a location.

Claims then turn sharply at the ages from which a part just reaches its location. Those differ from case to
case, so each case cuts the range of ages at its own, and each piece is averaged by itself.
"""

from typing import NamedTuple

import numpy as np

from secondhand.analytic.resale.cases import USAGE_RATE, Cases, upgrade_path
from secondhand.models.decisions import is_open
from secondhand.models.distributions import Distribution, location_of
from secondhand.models.resale import Component
from secondhand.support.arrays import Array, Values


class AgePieces(NamedTuple):
    """Stretches of a distribution of ages, each for one case."""

    row: Array
    start: Array
    """The cumulative hazard at which it begins."""
    share_inside: Array
    """The probability of an age within it, among those that reach it."""

    @property
    def probability(self) -> Array:
        """The probability of an age within each piece."""
        return np.asarray(np.exp(-self.start) * self.share_inside)

    def hazards(self, exponentials: Array) -> Array:
        """Spread unit exponential variates over each piece: a cumulative hazard by variate and piece."""
        beyond = np.exp(-exponentials)[:, None]
        late = -np.log(1 - self.share_inside + self.share_inside * beyond)
        early = -np.log1p(self.share_inside * np.expm1(-exponentials)[:, None])
        return np.asarray(self.start + np.where(beyond < 0.5, late, early))


def onset_cuts(cases: Cases, path: str) -> list[Array]:
    """The past ages at `path` at which costs turn sharply, each as an array by case."""
    cuts = []
    for component in cases.scenario.component:
        if cases.age_path(component) != path:
            continue
        if is_open(component.upgrade) and upgrade_path(component) not in cases.values:
            continue  # a search is at work on another component
        locations = {location_of(part) for _, part in component.life.parts_by_weight()}
        for location in sorted(locations - {0.0}):
            cuts += _cuts_of(cases, component, location)
    return cuts


def _cuts_of(cases: Cases, component: Component, location: float) -> list[Array]:
    scenario = cases.scenario
    wear: Values = cases.warranty_length_of(component)
    if scenario.usage and not cases.random_inputs({USAGE_RATE}):
        wear = scenario.warranty.cover(wear, cases.usage_rate) * scenario.usage.pace(cases.usage_rate)
    # From the second of these, the part or one of its spares reaches the location just as the cover ends.
    ages_at_sale = (location, location - wear % location)
    cuts = [age / (1 - cases.degree(component)) - cases.screening_time for age in ages_at_sale]
    if scenario.screening:
        cuts += [np.full(cases.count, location), location - cases.screening_time]
    return cuts


def pieces_between(distribution: Distribution, cuts: list[Array]) -> AgePieces:
    """The pieces into which each case's cuts divide the distribution, less those that cannot occur."""
    ages = np.sort(np.maximum(np.column_stack(cuts), 0), axis=1)
    inner = np.where(np.isfinite(ages), distribution.cumulative_hazard(ages), np.inf)
    edges = np.column_stack([np.zeros(len(ages)), inner, np.full(len(ages), np.inf)])
    starts = edges[:, :-1]
    shares = -np.expm1(starts - edges[:, 1:])
    rows, places = np.nonzero(np.exp(-starts) * shares > 0)
    return AgePieces(rows, starts[rows, places], shares[rows, places])
