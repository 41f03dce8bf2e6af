"""The rules that decide whether a part found defective is fit for reuse (Santos, 2022)."""

import math
from functools import lru_cache
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PlainValidator, model_validator

from secondhand.models.base import Model, from_tagged_table
from secondhand.models.distributions import Distribution
from secondhand.models.fields import Dimension, Fraction, Money, Number, Probability, Time
from secondhand.models.inspection.parts import PartType
from secondhand.support.arrays import Values
from secondhand.support.errors import InputError

_CELLS = 2**16


class TimeInDefect(Model):
    """A part found within `limit` of its defect's start is refurbished, the cheaper the earlier."""

    rule: Literal["time_in_defect"] = "time_in_defect"
    limit: Time | None = None
    limit_quantile: Annotated[Number, Field(ge=0, lt=1), Dimension.PROBABILITY] | None = None
    least_cost_share: Fraction

    @model_validator(mode="after")
    def _a_limit(self) -> Self:
        if self.limit is None and self.limit_quantile is None:
            raise InputError("is missing; add it, or `limit_quantile` in its place", "limit")
        return self

    def require_suited_to(self, part: PartType) -> None:
        """Refuse a quantile of defect stages that the part does not have."""
        if self.limit_quantile is not None and not part.defects:
            raise InputError("needs a defect stage in part.defects", "refurbishment.limit_quantile")

    def limit_for(self, part: PartType) -> float:
        """The limit as a time, where `part` is the new type."""
        if self.limit_quantile is not None:
            return quantile_of_sum(part.defects, self.limit_quantile)
        assert self.limit is not None
        return self.limit

    def price_share(self, time_in_defect: Values, limit: float) -> Values:
        """The share of the spare's price paid for a part found within the limit."""
        return self.least_cost_share + (1 - self.least_cost_share) * time_in_defect / (limit or 1.0)


class MinorDefect(Model):
    """A part found in its first defect stage is refurbished, if the stage is judged rightly."""

    rule: Literal["minor_defect"] = "minor_defect"
    credit: Money = 0.0
    minor_accuracy: Probability = 1.0
    major_accuracy: Probability = 1.0
    error_cost: Money = 0.0

    def require_suited_to(self, part: PartType) -> None:
        """This rule suits any part."""


def _rule(raw: Any) -> Any:
    return from_tagged_table(raw, "rule", {"time_in_defect": TimeInDefect, "minor_defect": MinorDefect})


Refurbishment = Annotated[TimeInDefect | MinorDefect, PlainValidator(_rule)]


@lru_cache(maxsize=64)
def quantile_of_sum(times: tuple[Distribution, ...], level: float) -> float:
    """A quantile of a sum of independent times, by convolution on a fine lattice."""
    first, *others = times
    if not others:
        return float(first.quantile(level))
    from scipy.signal import fftconvolve

    # If each time stays within this quantile of its own, all of them do with probability `level`.
    each = max(level, 1e-9) ** (1 / len(times))
    end = sum(float(time.quantile(each)) for time in times)
    if math.isinf(end):
        raise InputError("is infinite for these defect stages; give `limit`", "refurbishment.limit_quantile")
    edges = (np.arange(_CELLS) + 0.5) * (1.01 * end / _CELLS)
    cdf = first.cdf(edges)
    for time in others:
        masses = np.diff(time.cdf(edges), prepend=0)
        cdf = fftconvolve(cdf, masses)[:_CELLS]
    return float(np.interp(level, np.maximum.accumulate(cdf), edges))
