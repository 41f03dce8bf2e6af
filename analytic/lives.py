"""Many lives at once: a component, or a k-out-of-n group, from each of several sets of ages."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from secondhand.models.distributions import Distribution
from secondhand.support.arrays import Array, array, quiet


@dataclass(frozen=True)
class Lives:
    laws: tuple[Distribution, ...]
    ages: Array
    """A row for each life, a column for each member."""
    needed: int = 1
    hazard_share: float = 1.0

    def at(self, ages: Array) -> Self:
        return replace(self, ages=ages)

    @quiet
    def hazard(self, rows: Array, times: Array) -> Array:
        """The cumulative hazard over a line of `times` for each of the `rows`."""
        members = [law.hazard_gained(self.ages[rows, i, None], times) for i, law in enumerate(self.laws)]
        if len(members) == 1:
            return array(members[0] if self.hazard_share == 1 else self.hazard_share * members[0])
        # Wang, Xie and Li's (2019) equation 22, widened to k out of n: ln P(exactly j members work).
        working = np.full((len(members) + 1, *times.shape), -np.inf)
        working[0] = 0
        for gained in members:
            one_more = working[:-1] - gained
            working += np.log(-np.expm1(-gained))
            working[1:] = np.logaddexp(working[1:], one_more)
        failed = np.exp(working[: self.needed]).sum(axis=0)
        return array(np.where(failed < 0.5, -np.log1p(-failed), -np.logaddexp.reduce(working[self.needed :])))

    def cdf(self, rows: Array, times: Array) -> Array:
        return np.asarray(-np.expm1(-self.hazard(rows, times)))

    def kinks(self) -> list[Array]:
        return [kink - self.ages[:, i] for i, law in enumerate(self.laws) for kink in law.kinks]

    @quiet
    def finest_detail(self) -> Array:
        """The shortest interquartile range among the members' sub-populations, by row."""
        detail = np.full(len(self.ages), np.inf)
        for i, law in enumerate(self.laws):
            for _, part in law.parts_by_weight():
                early, late = part.draw(self.ages[:, i, None], np.array([0.29, 1.39])).T
                counts = law.hazard_gained(self.ages[:, i], late) > 1e-8
                detail = np.where(counts, np.fmin(detail, late - early), detail)
        return detail

    @quiet
    def onsets(self) -> set[float]:
        """Each power β such that some part fails as t^β when new."""
        powers = set()
        for law in self.laws:
            for _, part in law.parts_by_weight():
                start = part.cumulative_hazard(part.age_at(1e-12) * np.array([0.5, 1]))
                powers.add(round(float(np.log2(start[1] / start[0])), 8))
        return {power for power in powers if 0.02 < power < 5}
