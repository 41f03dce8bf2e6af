"""A stock of spares that several machines share, fed by a workshop and by orders of new parts."""

from typing import Annotated, Any

from pydantic import Field

from secondhand.models.base import Model
from secondhand.models.decisions import Domain, Setting, is_open
from secondhand.models.distributions import RandomTime
from secondhand.models.fields import Count, Dimension, MoneyPerTime, Number, PositiveTime, Time
from secondhand.support import limits


def _whole(*, positive: bool = False, infinite: str | None = None) -> Domain:
    return Domain(high=1_000_000, integer=True, needs_bounds=True, positive=positive, infinite=infinite)


Capacity = Annotated[Setting, _whole(infinite="unlimited")]

_FRICTIONLESS = {
    "refurbish_time": 0,
    "lead_time": 0,
    "reorder_point": None,
    "order_quantity": 1,
    "life_kept_per_reuse": 1,
    "max_reuses": "unlimited",
}


class Stock(Model):
    """The shelf, workshop and supplier that `sockets` machines draw on."""

    sockets: Annotated[Count, Field(ge=1, le=limits.SOCKETS)]
    benches: Annotated[Setting, _whole(positive=True, infinite="unlimited")] = "unlimited"
    refurbish_time: RandomTime = 0.0
    queue_limit: Capacity = "unlimited"
    reorder_point: Annotated[Setting, _whole()] | None = None
    order_quantity: Annotated[Setting, _whole(positive=True)] = 1
    lead_time: RandomTime = 0.0
    downtime_cost: MoneyPerTime = 0.0
    holding_cost: MoneyPerTime = 0.0
    life_kept_per_reuse: Annotated[Number, Field(gt=0, le=1), Dimension.FRACTION] = 1.0
    max_reuses: Capacity = "unlimited"
    warm_up: Time | None = None
    horizon: PositiveTime | None = None

    def open_decisions(self) -> dict[str, Any]:
        """Its own decisions that are left for an optimiser, by key."""
        return {key: value for key, value in self.entries().items() if is_open(value)}

    def frictions(self) -> list[str]:
        """The keys that set this stock apart from one with instant, unlimited workshop and supply."""
        return [key for key, ideal in _FRICTIONLESS.items() if getattr(self, key) != ideal]
