"""What a dealer promises and does around a sale: warranty, screening and maintenance."""

from typing import TYPE_CHECKING, Annotated, Literal, Self

import numpy as np
from pydantic import model_validator

from secondhand.models.base import Model
from secondhand.models.decisions import Domain, Setting, Written, fixed, span
from secondhand.models.distributions import Amount, Distribution, mean_of
from secondhand.models.fields import Dimension, Fraction, Money, MoneyPerTime, NonNegative, Positive, Time
from secondhand.models.units import TIE
from secondhand.support import limits
from secondhand.support.arrays import Values, array, quiet
from secondhand.support.errors import InputError

VisitTime = Annotated[Setting, Domain(needs_bounds=False), Dimension.TIME]


class Warranty(Model):
    """The cover that a unit is sold with.

    The dealer's share of a claim made t into a warranty of length w is 1 under "free" terms, 1 − t/w under
    "pro_rata", and under "free_then_lump_sum" 1 until `free_length` and `lump_share` after it.

    Parameters
    ----------
    length : decision
        How long it lasts. If it is left open, it needs bounds.
    terms : {"free", "pro_rata", "free_then_lump_sum"}
    renewing : bool
        Whether each claim restarts that component's warranty.
    free_length, lump_share : float, optional
        For the last of the terms.
    usage_limit : float, optional
        The cover also ends at this usage.
    downtime_cost : float
        For each time unit of repair under warranty.

    Examples
    --------
    >>> import secondhand as sh
    >>> sh.Warranty(length=2, terms="pro_rata").share(0.5, 2)
    0.75
    """

    length: Annotated[Setting, Domain(), Dimension.TIME]
    terms: Literal["free", "pro_rata", "free_then_lump_sum"] = "free"
    renewing: bool = False
    free_length: Time | None = None
    lump_share: Fraction | None = None
    usage_limit: Annotated[Positive, Dimension.USAGE] | None = None
    downtime_cost: MoneyPerTime = 0.0

    if TYPE_CHECKING:

        def __init__(
            self,
            *,
            length: Written,
            terms: str = ...,
            renewing: bool = ...,
            free_length: float | None = ...,
            lump_share: float | None = ...,
            usage_limit: float | None = ...,
            downtime_cost: float = ...,
        ) -> None: ...

    @model_validator(mode="after")
    def _consistent(self) -> Self:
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
            still_free = time <= self.free_length * TIE
            return self.lump_share + (1 - self.lump_share) * still_free
        return 1.0

    @quiet
    def cover(self, length: Values, usage_rate: Values) -> Values:
        """How long a warranty of this `length` lasts for a buyer with this rate of use."""
        if self.usage_limit is None:
            return length
        return array(np.minimum(length, self.usage_limit / array(usage_rate)))


class Usage(Model):
    """How hard buyers use the unit. Components age at (rate / nominal_rate)^wear_exponent times the clock."""

    rate: Annotated[Amount, Dimension.USAGE_PER_TIME]
    nominal_rate: Annotated[Positive, Dimension.USAGE_PER_TIME] | None = None
    wear_exponent: NonNegative = 0.0

    @model_validator(mode="after")
    def _used(self) -> Self:
        if isinstance(self.rate, Distribution):
            may_be_zero = bool(self.rate.cumulative_hazard(0.0) > 0)
        else:
            may_be_zero = self.rate == 0
        if may_be_zero:
            raise InputError("must be above 0", "rate")
        return self

    @quiet
    def pace(self, rate: Values) -> Values:
        """How many times as fast as the clock components age at this rate of use."""
        if not self.wear_exponent:
            return 1.0
        nominal = self.nominal_rate or mean_of(self.rate)
        return array((array(rate) / nominal) ** self.wear_exponent)


class Screening(Model):
    """A trial run before the sale (burn-in). A duration of 0 is no screening, and costs nothing."""

    duration: Annotated[Setting, Domain(needs_bounds=False, jumps_at_zero=True), Dimension.TIME]
    fixed_cost: Money = 0.0
    cost_per_time: MoneyPerTime = 0.0


class Maintenance(Model):
    """Preventive maintenance under warranty: visits that each take some age off the repairable components."""

    count: Annotated[Setting, Domain(high=limits.VISITS, integer=True)]
    first_at: VisitTime | None = None
    age_removed: VisitTime | None = None
    fixed_cost: Money = 0.0
    cost_per_age_removed: MoneyPerTime = 0.0

    def require_room(self, warranty_length: float) -> None:
        """Refuse visits that cannot fall within the warranty, however the open decisions are made."""
        count, _ = span(self.count)
        even = warranty_length / (1 + count)
        first = even if self.first_at is None else min(span(self.first_at))
        step = even if self.age_removed is None else min(span(self.age_removed))
        last = first + (count - 1) * step
        if count and last > warranty_length * TIE:
            problem = f"the last visit falls at {last:g}, after the warranty ends at {warranty_length:g}"
            raise InputError(f"{problem}; lower count, first_at or age_removed", "maintenance")

    def schedule(self, warranty_length: float) -> tuple[list[float], float]:
        """The times of the visits, and the age that each removes."""
        count = int(fixed(self.count))
        even = warranty_length / (count + 1)
        first = even if self.first_at is None else fixed(self.first_at)
        step = even if self.age_removed is None else fixed(self.age_removed)
        return [first + visit * step for visit in range(count)], step

    def visit_cost(self, age_removed: Values) -> Values:
        """The cost of one visit."""
        return self.fixed_cost + self.cost_per_age_removed * age_removed
