"""The rules that decide whether a part found defective is fit for reuse (Santos, 2022)."""

import math
from functools import lru_cache
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, PlainValidator, model_validator

from secondhand.models.base import Model, NonNegative, Number, Share, from_table
from secondhand.models.distributions import Distribution
from secondhand.support.arrays import Values
from secondhand.support.errors import InputError


class TimeInDefect(Model):
    """A part found within `limit` of its defect's start is refurbished, the cheaper the earlier."""

    rule: Literal["time_in_defect"] = "time_in_defect"
    limit: NonNegative | None = None
    limit_quantile: Annotated[Number, Field(ge=0, lt=1)] | None = None
    least_cost_share: Share

    @model_validator(mode="after")
    def _a_limit(self) -> Self:
        if self.limit is None and self.limit_quantile is None:
            raise InputError("is missing; add it, or `limit_quantile` in its place", "limit")
        return self

    def price_share(self, time_in_defect: Values, limit: float) -> Values:
        """The share of the spare's price paid for a part found within the limit."""
        return self.least_cost_share + (1 - self.least_cost_share) * time_in_defect / (limit or 1.0)


class MinorDefect(Model):
    """A part found in its first defect stage is refurbished, if the stage is judged rightly."""

    rule: Literal["minor_defect"] = "minor_defect"
    credit: NonNegative = 0.0
    minor_accuracy: Share = 1.0
    major_accuracy: Share = 1.0
    error_cost: NonNegative = 0.0


Refurbishment = Annotated[
    TimeInDefect | MinorDefect,
    PlainValidator(
        lambda raw: from_table(raw, "rule", {"time_in_defect": TimeInDefect, "minor_defect": MinorDefect})
    ),
]


@lru_cache(maxsize=64)
def quantile_of_sum(laws: tuple[Distribution, ...], share: float) -> float:
    """A quantile of a sum of independent times, by convolution on a fine lattice."""
    if len(laws) == 1:
        return float(laws[0].quantile(share))
    end = sum(float(law.quantile(max(share, 1e-9) ** (1 / len(laws)))) for law in laws)
    if math.isinf(end):
        raise InputError("is infinite for these defect stages; give `limit`", "refurbishment.limit_quantile")
    cells = 2**16
    step = 1.01 * end / cells
    edges = (np.arange(cells) + 0.5) * step
    below = laws[0].cdf(edges)
    for law in laws[1:]:
        masses = np.diff(law.cdf(edges), prepend=0)
        below = np.fft.irfft(np.fft.rfft(below, 2 * cells) * np.fft.rfft(masses, 2 * cells))[:cells]
    return float(np.interp(share, np.maximum.accumulate(below), edges))
