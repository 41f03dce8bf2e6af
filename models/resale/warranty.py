"""What a dealer promises and does around a sale: warranty, screening and maintenance."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import model_validator

from secondhand.models.base import Model, NonNegative, Positive, Share
from secondhand.models.decisions import Decision, Domain, fixed
from secondhand.models.distributions import Amount, mean_of
from secondhand.models.units import TIE
from secondhand.support import limits
from secondhand.support.arrays import Values, array, quiet
from secondhand.support.errors import InputError

Time = Annotated[Decision, Domain().validator()]


class Warranty(Model):
    length: Time
    terms: Literal["free", "pro_rata", "free_then_lump_sum"] = "free"
    renewing: bool = False
    free_length: NonNegative | None = None
    lump_share: Share | None = None
    usage_limit: Positive | None = None
    downtime_cost: NonNegative = 0.0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.length == "optimize":
            raise InputError("needs bounds to be optimised; write { between = [low, high] }", "length")
        for key in ("free_length", "lump_share"):
            if self.terms == "free_then_lump_sum" and getattr(self, key) is None:
                raise InputError('is missing; the terms "free_then_lump_sum" need it', key)
        return self

    def share(self, time: Values, length: Values) -> Values:
        """The dealer's share of a claim made `time` into a warranty of this `length`."""
        if self.terms == "pro_rata":
            return 1 - time / length
        if self.terms == "free_then_lump_sum":
            assert self.free_length is not None and self.lump_share is not None
            return self.lump_share + (1 - self.lump_share) * (time <= self.free_length * TIE)
        return 1.0

    @quiet
    def cover(self, length: Values, usage_rate: Values) -> Values:
        """How long a warranty of this `length` lasts for a buyer with this rate of use."""
        if self.usage_limit is None:
            return length
        return array(np.minimum(length, self.usage_limit / array(usage_rate)))


class Usage(Model):
    """How hard buyers use the unit. Components age at (rate / nominal_rate)^wear_exponent times the clock."""

    rate: Amount
    nominal_rate: Positive | None = None
    wear_exponent: NonNegative = 0.0

    @model_validator(mode="after")
    def _used(self) -> Self:
        if self.rate == 0 or (not isinstance(self.rate, float) and self.rate.cumulative_hazard(0.0) > 0):
            raise InputError("must be above 0", "rate")
        return self

    @quiet
    def pace(self, rate: Values) -> Values:
        if not self.wear_exponent:
            return 1.0
        return array((array(rate) / (self.nominal_rate or mean_of(self.rate))) ** self.wear_exponent)


class Screening(Model):
    """A trial run before the sale. A duration of 0 is no screening, and costs nothing."""

    duration: Time
    fixed_cost: NonNegative = 0.0
    cost_per_time: NonNegative = 0.0


class Maintenance(Model):
    count: Annotated[Decision, Domain(high=limits.VISITS, integer=True).validator()]
    first_at: Time | None = None
    age_removed: Time | None = None
    fixed_cost: NonNegative = 0.0
    cost_per_age_removed: NonNegative = 0.0

    def schedule(self, warranty_length: float) -> tuple[list[float], float]:
        """The times of the visits, and the age that each removes."""
        count = int(fixed(self.count))
        even = warranty_length / (count + 1)
        first = even if self.first_at is None else fixed(self.first_at)
        step = even if self.age_removed is None else fixed(self.age_removed)
        return [first + visit * step for visit in range(count)], step

    def visit_cost(self, age_removed: Values) -> Values:
        return self.fixed_cost + self.cost_per_age_removed * age_removed
