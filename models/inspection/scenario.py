"""The inspection scenario: a part is good, then defective in stages, then failed (the delay-time model)."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from secondhand.models.base import Model, NonNegative, Positive, Share
from secondhand.models.decisions import Decision, Domain, fixed, is_open
from secondhand.models.distributions import Life, mean_of
from secondhand.models.inspection.refurbishment import Refurbishment, TimeInDefect, quantile_of_sum
from secondhand.models.inspection.stock import Stock
from secondhand.models.scenario import Metric, Scenario
from secondhand.models.units import TIE
from secondhand.support import limits
from secondhand.support.errors import InputError

Defects = Annotated[tuple[Life, ...], Field(max_length=20)]
TimeOrNever = Annotated[Decision, Domain(positive=True, infinite="never").validator()]


class PartType(Model):
    """A new part."""

    good: Life
    defects: Defects = ()
    price: NonNegative
    disposal_cost: NonNegative = 0.0
    failure_penalty: NonNegative
    mass: NonNegative | None = None
    co2: NonNegative | None = None


class Reused(Model):
    """How reused parts differ from new ones. What is left out is as for a new part."""

    share: Annotated[Decision, Domain(high=1).validator()] | None = None
    good: Life | None = None
    defects: Defects | None = None
    price: NonNegative | None = None


class Schedule(Model):
    interval: TimeOrNever | None = None
    times: tuple[Positive, ...] | None = None
    count: Annotated[Decision, Domain(integer=True, infinite="unlimited").validator()] = "unlimited"
    cost: NonNegative
    miss_probability: Share = 0.0
    false_alarm_probability: Share = 0.0

    @model_validator(mode="after")
    def _one_schedule(self) -> Self:
        if self.interval is None and self.times is None:
            raise InputError("is missing; add it, or list the ages to inspect at as `times`", "interval")
        if self.times is not None and self.interval is not None and self.interval != "optimize":
            raise InputError("give either `times` or a fixed `interval`, not both", "times")
        if any(later <= earlier for earlier, later in pairwise(self.times or ())):
            raise InputError("must rise; they are ages of the part, not the gaps between them", "times")
        return self


class AgeReplacement(Model):
    age: TimeOrNever = "never"


_PER_TIME, _MONEY = "per {time}", "{money} per {time}"
_COSTS = {
    "spare_cost_rate": "spares, less refurbishment",
    "inspection_cost_rate": "inspections",
    "failure_cost_rate": "failures",
    "disposal_cost_rate": "disposal and sorting errors",
}
_STOCK_COSTS = {"downtime_cost_rate": "downtime", "holding_cost_rate": "holding stock"}
_STOCK = {
    "reused_share": Metric("share of fitted parts reused"),
    "availability": Metric("availability"),
    "stockout_share": Metric("share of demands that wait"),
    "stockout_rate": Metric("stock-outs", _PER_TIME),
    "new_parts_rate": Metric("new parts bought", _PER_TIME),
    "shelf_parts": Metric("parts on the shelf"),
    "workshop_parts": Metric("parts in the workshop"),
}
ENDINGS = {
    "found_minor": "found minor",
    "found_major": "found major",
    "replaced_by_age": "replaced by age",
    "failed": "failed",
    "false_alarm": "false alarm",
}


class Inspection(Scenario):
    """A cycle runs from fitting a part until a defect is found, it fails, or it reaches the replacement age.

    Ties: a defect or failure at the moment of an inspection or replacement comes first; an inspection due
    at the replacement age is made and paid. A false alarm ends the cycle as a defect of age 0 would.
    """

    kind: Literal["inspection"] = "inspection"
    part: PartType
    reused: Reused | None = None
    inspection: Schedule | None = None
    replacement: AgeReplacement | None = None
    refurbishment: Refurbishment | None = None
    stock: Stock | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.reused and self.reused.share is None and not self.stock:
            raise InputError("is missing; add it, or add a [stock] that decides it", "reused.share")
        rule = self.refurbishment
        if isinstance(rule, TimeInDefect) and rule.limit_quantile is not None and not self.part.defects:
            raise InputError("needs a defect stage in part.defects", "refurbishment.limit_quantile")
        return self

    @property
    def objective(self) -> str:
        return "cost_rate"

    def _costs(self) -> dict[str, str]:
        return _COSTS | (_STOCK_COSTS if self.stock else {})

    def metrics(self) -> dict[str, Metric]:
        metrics = {
            name: Metric(label, _MONEY) for name, label in ({"cost_rate": "cost"} | self._costs()).items()
        }
        metrics["failure_rate"] = Metric("number of failures", _PER_TIME)
        metrics["cycle_length"] = Metric("cycle length", "{time}")
        metrics["inspections"] = Metric("number of inspections", "per cycle")
        for ending, label in ENDINGS.items():
            if ending != "false_alarm" or (self.inspection and self.inspection.false_alarm_probability):
                metrics[f"{ending}_share"] = Metric(f"share {label}")
        metrics["refurbished_share"] = Metric("share refurbished")
        metrics["disposal_rate"] = Metric("parts scrapped", _PER_TIME)
        if self.part.mass is not None:
            metrics["waste_rate"] = Metric("mass scrapped", _PER_TIME)
        if self.part.co2 is not None:
            metrics["co2_rate"] = Metric("CO2 of parts scrapped", _PER_TIME)
        return metrics | (_STOCK if self.stock else {})

    def cost_parts(self) -> list[str]:
        return list(self._costs())

    def decisions(self) -> dict[str, Any]:
        found: dict[str, Any] = {}
        if self.inspection:
            if self.inspection.times is None:
                found["inspection.interval"] = self.inspection.interval
            found["inspection.count"] = self.inspection.count
        found["replacement.age"] = self.replacement.age if self.replacement else "never"
        if self.stock:
            found |= {f"stock.{key}": value for key, value in self.stock if is_open(value)}
        elif self.reused and is_open(self.reused.share):
            found["reused.share"] = self.reused.share
        return found

    def doing_nothing(self) -> Mapping[str, Any]:
        return {"replacement.age": "never"} | ({"inspection.count": 0} if self.inspection else {})

    @property
    def reused_part(self) -> PartType:
        differences = {key: value for key, value in self.reused or () if value is not None and key != "share"}
        return self.part.model_copy(update=differences)

    @property
    def reused_share(self) -> float:
        """The given share of reused parts. A stock does not use it."""
        return fixed(self.reused.share) if self.reused and self.reused.share is not None else 0.0

    @property
    def replacement_age(self) -> float:
        return fixed(self.replacement.age) if self.replacement else math.inf

    @property
    def most_inspections(self) -> float:
        """How many inspections fall due in a cycle that nothing cuts short; it may be infinite."""
        plan = self.inspection
        if plan is None or fixed(plan.count) == 0:
            return 0
        if plan.times is not None:
            return min(fixed(plan.count), sum(time <= self.replacement_age * TIE for time in plan.times))
        assert plan.interval is not None
        if math.isinf(interval := fixed(plan.interval)):
            return 0
        return min(fixed(plan.count), float(np.floor(self.replacement_age * TIE / interval)))

    def refurbishment_limit(self) -> float:
        """Under `time_in_defect`, the longest time since the defect arose that allows refurbishment."""
        rule = self.refurbishment
        assert isinstance(rule, TimeInDefect)
        if rule.limit_quantile is not None:
            return quantile_of_sum(self.part.defects, rule.limit_quantile)
        assert rule.limit is not None
        return rule.limit

    def parts_in_use(self) -> list[PartType]:
        if self.stock:
            return [self.part, self.reused_part]
        shares = (1 - self.reused_share, self.reused_share)
        return [part for part, share in zip((self.part, self.reused_part), shares, strict=True) if share > 0]

    def typical_life(self, share: float = 0.5) -> float:
        """Roughly the time that this share of cycles stay within, were nothing inspected."""
        lives = [sum(float(law.quantile(share)) for law in (p.good, *p.defects)) for p in self.parts_in_use()]
        return min(max(lives), self.replacement_age)

    def inspections_within(self, time: float) -> float:
        plan, most = self.inspection, self.most_inspections
        return (
            min(most, time / fixed(plan.interval))
            if most and plan and plan.interval and not plan.times
            else most
        )

    def cautions(self) -> list[str]:
        rule, found = self.refurbishment, []
        if self.stock and self.reused and self.reused.share is not None:
            found.append("reused.share is not used: with a stock, that share is a result.")
        if self.inspection and self.inspection.times is not None and self.inspection.interval is not None:
            found.append("inspection.interval is not used, as inspection.times is given.")
        if isinstance(rule, TimeInDefect) and rule.limit is not None and rule.limit_quantile is not None:
            found.append("refurbishment.limit is not used, as limit_quantile is given.")
        return found

    def workload(self) -> float:
        cycle = 3 + len(self.part.defects) + self.inspections_within(self.typical_life())
        return cycle * (self.stock.sockets * sum(self.window()) / self.typical_life() if self.stock else 1)

    def window(self) -> tuple[float, float]:
        """The warm-up of a stock, and the time for which it is then watched."""
        stock = self.stock
        assert stock is not None
        turnover = self.typical_life() + mean_of(stock.lead_time) + mean_of(stock.refurbish_time)
        # The slowest cycle of all may be that of a large order being used up.
        turnover = max(turnover, self.typical_life() * fixed(stock.order_quantity) / stock.sockets)
        return 15 * turnover if stock.warm_up is None else stock.warm_up, stock.horizon or 60 * turnover

    def require_finite(self) -> None:
        endless = any(
            math.isinf(law.mean()) for part in self.parts_in_use() for law in (part.good, *part.defects)
        )
        if endless and math.isinf(self.replacement_age):
            raise InputError(
                "some parts never fail, so cycles have no mean length; set an age", "replacement.age"
            )
        if self.inspections_within(self.typical_life(0.999)) > limits.EVENTS_PER_LIFECYCLE:
            problem = f"a part could be inspected over {limits.EVENTS_PER_LIFECYCLE:,} times in one life"
            raise InputError(f"{problem}; lengthen the interval or limit the count", "inspection.interval")
