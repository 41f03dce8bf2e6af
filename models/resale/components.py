"""The components of a unit for resale, and groups of them that back each other up."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from secondhand.models.base import Count, Model, Name, NonNegative, Share
from secondhand.models.decisions import Among, Between, Decision, Domain, span
from secondhand.models.distributions import Amount, Life
from secondhand.models.resale.prices import ResidualLifeCost, UpgradeCost
from secondhand.support.arrays import Values
from secondhand.support.errors import InputError

Remedy = Literal["repair", "replace", "replace_used"]


class Repair(Model):
    """Imperfect repair (Kijima, 1989). It removes the share `effect` of the virtual age gained
    since the last repair (`kijima1`), or of the whole virtual age (`kijima2`)."""

    model: Literal["kijima1", "kijima2"]
    effect: Share

    def age_after(self, age: Values, after_last_repair: Values) -> Values:
        kept = after_last_repair if self.model == "kijima1" else 0.0
        return kept + (1 - self.effect) * (age - kept)


class Component(Model):
    name: Name
    life: Life
    on_failure: Remedy
    claim_cost: Amount
    upgrade: Annotated[Decision, Domain(high=1).validator()] = 0.0
    upgrade_cost: UpgradeCost | None = None
    past_age: Amount | None = None
    warranty_length: NonNegative | None = None
    repair: Repair | None = None
    repair_probability: Share = 1.0
    replacement_cost: Amount | None = None
    repair_time: Amount = 0.0
    induces: dict[str, Share] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if span(self.upgrade)[1] > 0 and self.upgrade_cost is None:
            raise InputError("is missing; give the price of the upgrade, or set upgrade = 0", "upgrade_cost")
        if (
            span(self.upgrade)[1] > 0
            and isinstance(self.upgrade_cost, ResidualLifeCost)
            and math.isinf(self.life.mean())
        ):
            problem = "the form residual_life needs a life with a finite mean, and some of these never fail"
            raise InputError(f'{problem}; use the form "power", or a number', "upgrade_cost")
        if self.repairable:
            return self
        if self.imperfect_repair or self.repair_probability < 1:
            key = "repair" if self.imperfect_repair else "repair_probability"
            raise InputError('applies only with on_failure = "repair"; set that, or remove this key', key)
        degrees = self.upgrade.among if isinstance(self.upgrade, Among) else span(self.upgrade, 1)
        if isinstance(self.upgrade, Between):
            degrees = tuple({0, 1} & set(degrees)) or degrees
        if set(degrees) - {0, 1}:
            raise InputError(
                "a part that is replaced on failure is upgraded whole or not at all; "
                'use 0, 1 or "optimize", or set on_failure = "repair"',
                "upgrade",
            )
        return self

    @property
    def repairable(self) -> bool:
        return self.on_failure == "repair"

    @property
    def imperfect_repair(self) -> Repair | None:
        """The repair model, unless it comes to minimal repair."""
        return self.repair if self.repair and self.repair.effect > 0 else None

    @property
    def minimally_repaired(self) -> bool:
        """Whether a failure always leaves the component just as it was."""
        return self.repairable and not self.imperfect_repair and self.repair_probability == 1

    def cost_of(self, remedy: Remedy) -> Amount:
        """What a remedy costs. `replacement_cost` prices the new part that stands in for another remedy."""
        if remedy == "replace" != self.on_failure and self.replacement_cost is not None:
            return self.replacement_cost
        return self.claim_cost

    def upgrade_options(self) -> Between | Among:
        """The degrees allowed, whichever way the decision was written."""
        if isinstance(self.upgrade, Among):
            return self.upgrade
        low, high = span(self.upgrade, 1)
        if low == high:
            return Among(among=(low,))
        if self.repairable:
            return Between(between=(low, high))
        return Among(among=tuple(degree for degree in (0.0, 1.0) if low <= degree <= high))


class Group(Model):
    """Components of which `needed` must work. Only the failure of the whole group is a claim."""

    name: Name
    members: tuple[Name, ...] = Field(min_length=1, max_length=12)
    needed: Annotated[Count, Field(ge=1)] = 1
    claim_cost: Amount

    @model_validator(mode="after")
    def _enough_members(self) -> Self:
        if self.needed > len(self.members):
            raise InputError(f"must be at most the number of members, {len(self.members)}", "needed")
        return self
