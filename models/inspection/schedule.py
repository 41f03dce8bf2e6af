"""When a part is inspected, and when it is replaced whatever its state."""

from itertools import pairwise
from typing import Annotated, Self

from pydantic import model_validator

from secondhand.models.base import Model
from secondhand.models.decisions import Domain, Setting
from secondhand.models.fields import Dimension, Money, PositiveTime, Probability
from secondhand.support.errors import InputError

TimeOrNever = Annotated[Setting, Domain(positive=True, infinite="never", needs_bounds=False), Dimension.TIME]


class Schedule(Model):
    """The inspections of one part, at ages that count from its fitting."""

    interval: TimeOrNever | None = None
    times: tuple[PositiveTime, ...] | None = None
    count: Annotated[Setting, Domain(integer=True, infinite="unlimited", needs_bounds=False)] = "unlimited"
    cost: Money
    miss_probability: Probability = 0.0
    false_alarm_probability: Probability = 0.0

    @model_validator(mode="after")
    def _one_schedule(self) -> Self:
        if self.times is None:
            if self.interval is None:
                raise InputError("is missing; add it, or list the ages to inspect at as `times`", "interval")
            return self
        if self.interval not in (None, "optimize"):
            raise InputError("give either `times` or a fixed `interval`, not both", "times")
        if any(later <= earlier for earlier, later in pairwise(self.times)):
            raise InputError("must rise; they are ages of the part, not the gaps between them", "times")
        return self


class AgeReplacement(Model):
    """Preventive replacement at a given age."""

    age: TimeOrNever = "never"
