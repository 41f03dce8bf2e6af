"""A stock of spares that several machines share, fed by a workshop and by orders of new parts."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from secondhand.models.base import Count, Model, NonNegative, Number, Positive
from secondhand.models.decisions import Decision, Domain
from secondhand.models.distributions import Amount
from secondhand.support import limits
from secondhand.support.errors import InputError

_MOST = 1_000_000
Capacity = Annotated[Decision, Domain(high=_MOST, integer=True, infinite="unlimited").validator()]
Quantity = Annotated[Decision, Domain(high=_MOST, integer=True, positive=True).validator()]
Benches = Annotated[
    Decision, Domain(high=_MOST, integer=True, positive=True, infinite="unlimited").validator()
]


class Stock(Model):
    sockets: Annotated[Count, Field(ge=1, le=limits.SOCKETS)]
    benches: Benches = "unlimited"
    refurbish_time: Amount = 0.0
    queue_limit: Capacity = "unlimited"
    reorder_point: Annotated[Decision, Domain(high=_MOST, integer=True).validator()] | None = None
    order_quantity: Quantity = 1
    lead_time: Amount = 0.0
    downtime_cost: NonNegative = 0.0
    holding_cost: NonNegative = 0.0
    life_kept_per_reuse: Annotated[Number, Field(gt=0, le=1)] = 1.0
    max_reuses: Capacity = "unlimited"
    warm_up: NonNegative | None = None
    horizon: Positive | None = None

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        for key, value in self:
            if isinstance(value, str) and value == "optimize":
                raise InputError("needs bounds to be optimised; write { between = [low, high] }", key)
        return self

    def frictions(self) -> list[str]:
        """The keys that set this stock apart from one with instant, unlimited workshop and supply."""
        ideal = {"refurbish_time": 0, "lead_time": 0, "reorder_point": None, "order_quantity": 1}
        ideal_parts = {"life_kept_per_reuse": 1, "max_reuses": "unlimited"}
        return [key for key, value in (ideal | ideal_parts).items() if getattr(self, key) != value]
