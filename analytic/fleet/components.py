"""The expected upgrades and claims of one component in a machine's stay."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from secondhand.analytic.fleet.claims import CoverStarts, failures_under_cover, replacement_probability
from secondhand.analytic.fleet.handover_age import mean_renewal_price
from secondhand.analytic.numerics.averages import average
from secondhand.models.distributions import Distribution, mean_of
from secondhand.models.fleet import Fleet
from secondhand.models.resale import Component, upgrade_price
from secondhand.support.arrays import Array
from secondhand.support.errors import NoFormula

_MOST_ERROR = 5e-6
_NEGLIGIBLE_CLAIMS = 1e-11
_PANELS_IN_A_SEARCH = 2


class ClaimShare(NamedTuple):
    """A component that is claimed on when another one fails, or that one itself."""

    component: Component
    probability: float

    @property
    def mean_cost(self) -> float:
        """The mean cost of one claim."""
        component = self.component
        repaired = component.repair_probability
        return repaired * mean_of(component.claim_cost) + (1 - repaired) * mean_of(
            component.cost_of("replace")
        )


class ComponentOutcome(NamedTuple):
    """Expected amounts in a stay, by degree of upgrade and by the number of customers less 1."""

    upgrade_cost: Array
    claims: dict[str, Array]
    """Those that its failures bring, by the name of the component that is claimed on."""
    warranty_cost: dict[str, Array]

    @property
    def cost(self) -> Array:
        """All that the component's upgrades and failures cost."""
        return np.asarray(self.upgrade_cost + sum(self.warranty_cost.values()))


class ComponentStay:
    """One component through up to so many `customers`, each for this `term`."""

    def __init__(self, scenario: Fleet, component: Component, term: float, customers: int) -> None:
        self.warranty = scenario.warranty
        self.component = component
        self.term = term
        self.customers = customers
        self.past_age = scenario.age_of(component)
        self.claimed = [ClaimShare(component, 1.0)]
        for other in scenario.component:
            if probability := component.induces.get(other.name):
                self.claimed.append(ClaimShare(other, probability))

    def outcome(self, degrees: Array, *, rough: bool = False) -> ComponentOutcome:
        """The outcome of each degree, averaged over the past age. `rough` is for use within a search."""
        amounts = self._averaged(degrees, rough).cumsum(axis=-1)
        numbers, weighted = np.split(amounts[1:-1], 2)
        allowed = _MOST_ERROR * numbers.max(axis=0) + _NEGLIGIBLE_CLAIMS
        is_doubtful = (amounts[-1] > allowed) | np.isnan(amounts).any(axis=0)
        if not rough and (is_doubtful & ~np.isinf(numbers[0])).any():
            raise NoFormula(f"the claims on {self.component.name!r} to the accuracy required")

        claims = {}
        warranty_cost = {}
        for share, number, paid in zip(self.claimed, numbers, weighted, strict=True):
            claims[share.component.name] = share.probability * number
            warranty_cost[share.component.name] = share.probability * share.mean_cost * paid
        return ComponentOutcome(amounts[0], claims, warranty_cost)

    def _averaged(self, degrees: Array, rough: bool) -> Array:
        """As `_by_term`, by amount, degree and term."""

        def by_age(ages: Array) -> Array:
            amounts = self._by_term(ages.repeat(len(degrees)), np.tile(degrees, len(ages)), rough)
            return amounts.reshape(len(amounts), len(ages), -1).swapaxes(0, 1).reshape(len(ages), -1)

        if isinstance(self.past_age, Distribution):
            is_own = self.component.past_age is not None
            key = f"component.{self.component.name}.past_age" if is_own else "past_age"
            but_for_errors = slice(-len(degrees) * self.customers)
            panels = _PANELS_IN_A_SEARCH if rough else 0
            mean = average(self.past_age, by_age, key, but_for_errors, panels)
        else:
            mean = by_age(np.array([self.past_age]))
        return mean.reshape(-1, len(degrees), self.customers)

    def _by_term(self, past_ages: Array, degrees: Array, rough: bool) -> Array:
        """The upgrade's price, the failures under each cover, the same as paid, and their error.

        Each is by row and term.
        """
        component = self.component
        degree = degrees[:, None]
        ages = np.empty((len(degrees), self.customers))
        ages[:, 0] = past_ages
        for customer in range(1, self.customers):
            ages[:, customer] = (1 - degrees) * ages[:, customer - 1] + self.term
        prices = np.zeros(ages.shape) + upgrade_price(component.upgrade_cost, component.life, ages, degree)
        start_ages = (1 - degree) * ages
        waits = np.zeros(ages.shape)

        # Other remedies leave a random age. With no upgrade, one process of failures runs through all terms.
        if not component.minimally_repaired and self.customers > 1:
            start_ages[degrees == 0] = past_ages[degrees == 0, None]
            waits[degrees == 0] = self.term * np.arange(self.customers)
            if degrees.any():
                prices[degrees == 1, 1:] = self._renewal_price

        starts = CoverStarts(start_ages.ravel(), waits.ravel())
        failures = np.array([self._failures(starts, share.component, rough) for share in self.claimed])
        numbers, weighted, errors = failures.swapaxes(0, 1)
        return np.vstack([prices.ravel(), numbers, weighted, errors.sum(axis=0)]).reshape(-1, *ages.shape)

    @cached_property
    def _renewal_price(self) -> float:
        component = self.component
        replaced = replacement_probability(component)
        return mean_renewal_price(component.upgrade_cost, component.life, replaced, self.term)

    def _failures(self, starts: CoverStarts, claimed_on: Component, rough: bool) -> Array:
        own = claimed_on.warranty_length
        cover = self.term if own is None else min(own, self.term)
        if not cover:
            return np.zeros((3, len(starts.ages)))
        return np.array(failures_under_cover(self.component, starts, cover, self.warranty, rough=rough))
