"""Decisions: a value that the user fixed, or a range left for an optimiser."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import GetCoreSchemaHandler, PlainValidator
from pydantic_core import CoreSchema

from secondhand.models.base import Model
from secondhand.models.fields import number, whole
from secondhand.models.spellings import respelt
from secondhand.support.errors import InputError, suggestion

Settled = float | Literal["never", "unlimited"]


class Between(Model):
    """Any value from low to high, both included."""

    between: tuple[int | float, int | float]


class Among(Model):
    """One of the listed values."""

    among: tuple[int | Settled, ...]


Open = Literal["optimize"] | Between | Among
Setting = Settled | Open
"""What a decision is set to."""

Written = float | str | Mapping[str, Any]
"""A decision as a user writes it."""


def is_open(decision: object) -> bool:
    """Whether the decision is left for an optimiser."""
    return isinstance(decision, Between | Among) or (isinstance(decision, str) and decision == "optimize")


def fixed(decision: Setting) -> float:
    """A settled decision as a number; "never" and "unlimited" are infinite."""
    if isinstance(decision, int | float):
        return decision
    if is_open(decision):
        raise InputError("a decision is still open; solve the scenario first, or give the decision a value")
    return math.inf


def span(decision: Setting, high: float = math.inf) -> tuple[float, float]:
    """The least and greatest value that a decision allows; "optimize" spans 0 to `high`."""
    if isinstance(decision, Between):
        return decision.between
    if isinstance(decision, Among):
        values = [fixed(value) for value in decision.among]
        return min(values), max(values)
    if decision == "optimize":
        return 0.0, high
    return fixed(decision), fixed(decision)


def least(decision: Between | Among) -> Settled:
    """The least value that an open decision with bounds allows."""
    return min(decision.between if isinstance(decision, Between) else decision.among, key=fixed)


@dataclass(frozen=True, kw_only=True)
class Domain:
    """The values that a decision may take. In a field's annotation, it makes that field a decision.

    Parameters
    ----------
    low, high : float
        The bounds, both included. "optimize" ranges over them.
    positive : bool
        Whether 0 is ruled out.
    integer : bool
        Whether the value must be whole.
    infinite : str, optional
        The word for an infinite value, "never" or "unlimited", if there is one.
    needs_bounds : bool
        Whether "optimize" is refused, as no search could cover the whole domain. The default is to
        refuse it where a bound is infinite.
    jumps_at_zero : bool
        Whether 0 means doing nothing, so that a fixed cost sets in just above it.

    Examples
    --------
    >>> from typing import Annotated
    >>> import secondhand as sh
    >>> class Overhaul(sh.Scenario):
    ...     depth: Annotated[sh.Decision, sh.Domain(high=1)] = "optimize"
    >>> Overhaul(kind="overhaul").open_decisions()
    {'depth': 'optimize'}
    """

    low: float = 0.0
    high: float = math.inf
    positive: bool = False
    integer: bool = False
    infinite: str | None = None
    needs_bounds: bool | None = None
    jumps_at_zero: bool = False

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return PlainValidator(self.checked).__get_pydantic_core_schema__(source, handler)

    def checked(self, raw: Any) -> Setting:
        """The decision that a user wrote, if it lies within the domain."""
        if isinstance(raw, str) and respelt(raw, ["optimize"]) == "optimize":
            unbounded = math.isinf(self.high - self.low)
            if unbounded if self.needs_bounds is None else self.needs_bounds:
                raise InputError("needs bounds to be optimised; write { between = [low, high] }")
            return "optimize"
        if isinstance(raw, Mapping | Between | Among):
            return self._options(dict(raw))
        settled: Settled = self._value(raw)
        return settled

    def _options(self, table: dict[str, Any]) -> Between | Among:
        items = next(iter(table.values()), None)
        if list(table) not in (["between"], ["among"]) or not isinstance(items, list | tuple | range):
            raise InputError('must be a number, "optimize", { between = [low, high] } or { among = [...] }')
        values = tuple(self._value(item) for item in items)
        if "among" in table:
            if not values:
                raise InputError("must list at least one value", "among")
            return Among(among=values)
        if len(values) != 2 or self.infinite in values or values[0] > values[1]:
            raise InputError("must be two numbers, the lower one first", "between")
        return Between(between=values)

    def _value(self, raw: object) -> Any:
        if isinstance(raw, str) and self.infinite and respelt(raw, [self.infinite]) == self.infinite:
            return self.infinite
        if isinstance(raw, str) and raw[:1].isalpha():
            words = ["optimize", self.infinite] if self.infinite else ["optimize"]
            raise InputError(f"{raw!r:.60} is neither a number nor known here; {suggestion(raw, words)}")
        value = whole(raw) if self.integer else number(raw)
        if self.positive and value <= 0:
            raise InputError(f"must be above 0, not {value:g}")
        if value < self.low:
            raise InputError(f"must be {self.low:g} or more, not {value:g}")
        if value > self.high:
            raise InputError(f"must be at most {self.high:g}, not {value:g}")
        return value


# `Any` lets type checkers accept an open decision where one is given. A model's code sees only the number.
Decision = Annotated[float | Any, Domain(low=-math.inf)]
"""The type of a field that is a number, or is left open as {"between": [low, high]} or {"among": [...]}."""

IntDecision = Annotated[int | Any, Domain(low=-math.inf, integer=True)]
"""As `Decision`, for a whole number."""
