"""The cost rate as the search sees it."""

import math
from functools import cached_property

import numpy as np

from secondhand.analytic.inspection.horizon import span_needed
from secondhand.analytic.inspection.lower_bound import LowerBound, least_price
from secondhand.analytic.inspection.part_mix import fitted_parts, mixed_cycle
from secondhand.analytic.inspection.precision import SEARCH, Precision
from secondhand.analytic.inspection.time_scales import TimeScales
from secondhand.analytic.inspection.timetable import PolicyArrays, Timetable
from secondhand.models.inspection import Inspection
from secondhand.support.arrays import Array

_POLICIES_AT_ONCE = 2000
_MARGIN = 0.25  # a trial point stands for its surroundings, where the bound may be this much lower


class CostRate:
    """The cost rate of one scenario at one share of reused parts. It remembers the least rate it has given."""

    def __init__(self, scenario: Inspection, share: float | None) -> None:
        self._scenario = scenario
        self._parts = list(fitted_parts(scenario, share).values())
        self.share = share
        self.downtimes = scenario.downtimes
        self.timetable = Timetable(scenario)
        self.scales = TimeScales(self._parts)
        self.best = math.inf

    @property
    def least_age(self) -> float:
        """Below this age the spares alone cost more than keeping every part for a typical life."""
        scenario = self._scenario
        if any(self.downtimes):
            # Downtime keeps a cycle long however early the part comes out, so no age can be ruled out.
            return self.scales.negligible_age
        life = self.scales.shortest_median
        if scenario.discount_rate:
            life = min(life, 1 / scenario.discount_rate)
        new = scenario.part
        cheapest_cycle = min(least_price(scenario, part) for part in self._parts)
        dearest_cycle = max(part.price for part in self._parts) + new.failure_penalty + new.disposal_cost
        dearest_cycle += (new.cost_per_time_defective or 0.0) * life
        if cheapest_cycle <= 0:
            return 1e-9 * life
        return life * (cheapest_cycle / dearest_cycle / 100)

    @cached_property
    def span_needed(self) -> float | None:
        """The age up to which inspections must go on if there is no replacement age; None if that is no help."""
        return span_needed(self._parts, self.timetable)

    @cached_property
    def _lower_bound(self) -> LowerBound:
        return LowerBound(self._scenario, self._parts, self.share)

    def __call__(
        self, policies: PolicyArrays, *, precision: Precision = SEARCH, screen: bool = False
    ) -> Array:
        """Cost rates; infinite for a policy that is refused or, if screened, that cannot be the best."""
        skip = self.scales.too_many_inspections(policies)
        if screen and self.best < math.inf:
            skip |= self._lower_bound(policies) > self.best + _MARGIN * abs(self.best)
        (wanted,) = np.nonzero(~skip)
        rates = np.full(len(skip), np.inf)
        for start in range(0, len(wanted), _POLICIES_AT_ONCE):
            some = wanted[start : start + _POLICIES_AT_ONCE]
            cycle, _ = mixed_cycle(
                self._scenario,
                self.share,
                policies.take(some),
                precision,
                discount_rate=self._scenario.discount_rate,
            )
            rates[some] = cycle.cost / cycle.length
        self.best = min(self.best, float(rates.min()))
        return rates
