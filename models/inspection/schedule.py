"""When a part is inspected, and when it is replaced whatever its state."""

import math
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import Annotated, Self

from pydantic import model_validator

from secondhand.models.base import Model
from secondhand.models.decisions import Domain, Setting
from secondhand.models.distributions import Distribution
from secondhand.models.fields import Dimension, Money, PositiveTime, Probability, Time
from secondhand.models.inspection.parts import PartType
from secondhand.support.errors import InputError

TimeOrNever = Annotated[Setting, Domain(positive=True, infinite="never", needs_bounds=False), Dimension.TIME]


def longest_run(passing: float, *, rarest: float) -> float:
    """How many inspections in a row, each passed with this probability, are no likelier than `rarest`."""
    if passing == 0:
        return 1
    if passing == 1:
        return math.inf
    return math.ceil(math.log(rarest) / math.log(passing))


def has_no_mean(time: Distribution) -> bool:
    """Whether a time may go on for ever, or so long that its mean is infinite."""
    return math.isinf(time.mean())


class Schedule(Model):
    """The inspections of one part, at ages that count from its fitting."""

    interval: TimeOrNever | None = None
    times: tuple[PositiveTime, ...] | None = None
    count: Annotated[Setting, Domain(integer=True, infinite="unlimited", needs_bounds=False)] = "unlimited"
    cost: Money
    miss_probability: Probability = 0.0
    false_alarm_probability: Probability = 0.0
    downtime: Time | None = None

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

    def span_needed(
        self, parts: Iterable[PartType], *, is_endless: Callable[[Distribution], bool] = has_no_mean
    ) -> float | None:
        """The age up to which inspections must go on for cycles with no replacement age to have a mean length.

        It is 0 if the parts fail by themselves, and None if inspecting for ever is not enough.
        """
        span = 0.0
        for part in parts:
            stays_good = is_endless(part.good)
            stays_defective = any(is_endless(stage) for stage in part.defects)
            if stays_good and self.false_alarm_probability == 0:
                return None
            if stays_defective and self.miss_probability == 1:
                return None
            if stays_good or (stays_defective and self.miss_probability > 0):
                span = math.inf
            elif stays_defective:
                span = max(span, part.good.upper)
        return span


class AgeReplacement(Model):
    """Preventive replacement at a given age."""

    age: TimeOrNever = "never"
