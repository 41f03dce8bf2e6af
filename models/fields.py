"""The numbers that a scenario holds. Each type states its range, and what it measures."""

import math
from enum import Enum
from numbers import Real
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from secondhand.support import limits
from secondhand.support.errors import InputError


class Dimension(Enum):
    """What a field measures. It labels output, and tells how a value in another unit is converted.

    A field declares it in its annotation. A field that declares none is a plain `NUMBER`.

    Examples
    --------
    >>> from typing import Annotated
    >>> import secondhand as sh
    >>> class Loan(sh.Scenario):
    ...     term: Annotated[float, sh.Dimension.TIME]
    >>> Loan(kind="loan", term=3, time_unit="month").unit_at("term")
    'month'
    """

    NUMBER = "number"
    TIME = "time"
    PER_TIME = "per time"
    MONEY = "money"
    MONEY_PER_TIME = "money per time"
    PROBABILITY = "probability"
    FRACTION = "fraction"
    USAGE = "usage"
    """Measured in the user's own unit of use, such as miles, which the scenario does not name."""
    USAGE_PER_TIME = "usage per time"
    VARIATE = "variate"
    """For a distribution's parameter: whatever the distribution is one of, such as a time or a cost."""
    PER_VARIATE = "per variate"


def number(value: object) -> float:
    """`value` as a finite float. Unlike pydantic's own rule, this refuses true and false."""
    if isinstance(value, str):
        try:
            value = float(value)
        except ValueError:
            raise InputError(f"must be a number such as 1500 or 0.25, not {value!r:.60}") from None
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"must be a number, not {value!r:.60}")
    size: Any = abs(value)  # not yet a float: a whole number may be too large to become one
    if not size < math.inf:
        raise InputError(f"must be a finite number, not {value}")
    if size and not 1 / limits.MAGNITUDE <= size <= limits.MAGNITUDE:
        raise InputError(f"must be 0, or of a size from {1 / limits.MAGNITUDE:g} to {limits.MAGNITUDE:g}")
    return float(value)


def whole(value: object) -> int:
    """`value` as a whole number."""
    found = number(value)
    if not found.is_integer():
        raise InputError(f"must be a whole number, not {found:g}")
    return int(found)


def non_negative(value: object) -> float:
    """`value` as a finite float of 0 or more."""
    found = number(value)
    if found < 0:
        raise InputError(f"must be 0 or more, not {found:g}")
    return found


Number = Annotated[float, BeforeValidator(number)]
Positive = Annotated[float, Field(gt=0), BeforeValidator(number)]
NonNegative = Annotated[float, Field(ge=0), BeforeValidator(number)]
Count = Annotated[int, Field(ge=0), BeforeValidator(whole)]
Name = Annotated[str, Field(min_length=1, max_length=200)]

Time = Annotated[NonNegative, Dimension.TIME]
PositiveTime = Annotated[Positive, Dimension.TIME]
Rate = Annotated[NonNegative, Dimension.PER_TIME]
Money = Annotated[NonNegative, Dimension.MONEY]
MoneyPerTime = Annotated[NonNegative, Dimension.MONEY_PER_TIME]
Probability = Annotated[float, Field(ge=0, le=1), BeforeValidator(number), Dimension.PROBABILITY]
Fraction = Annotated[float, Field(ge=0, le=1), BeforeValidator(number), Dimension.FRACTION]
