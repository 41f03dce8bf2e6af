"""Decisions: a value that the user fixed, or a range left for an optimiser."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from pydantic import PlainValidator

from secondhand.models.base import Model, number, whole
from secondhand.support.errors import InputError, suggestion

Value = float | Literal["never", "unlimited"]


class Between(Model):
    """Any value from low to high, both included."""

    between: tuple[int | float, int | float]


class Among(Model):
    """One of the listed values."""

    among: tuple[int | Value, ...]


Open = Literal["optimize"] | Between | Among
Decision = Value | Open


def is_open(decision: object) -> bool:
    return isinstance(decision, Between | Among) or (isinstance(decision, str) and decision == "optimize")


def fixed(decision: Decision) -> float:
    """A settled decision as a number; "never" and "unlimited" are infinite."""
    if isinstance(decision, int | float):
        return decision
    if is_open(decision):
        raise InputError("a decision is still open; solve the scenario first, or give the decision a value")
    return math.inf


def span(decision: Decision, high: float = math.inf) -> tuple[float, float]:
    """The least and greatest value that a decision allows; "optimize" spans 0 to `high`."""
    if isinstance(decision, Between):
        return decision.between
    if isinstance(decision, Among):
        values = [fixed(value) for value in decision.among]
        return min(values), max(values)
    return (0.0, high) if decision == "optimize" else (fixed(decision), fixed(decision))


@dataclass(frozen=True)
class Domain:
    """The values that one decision may take. `infinite` is its word for an infinite value, if any."""

    high: float = math.inf
    positive: bool = False
    integer: bool = False
    infinite: str | None = None

    def validator(self) -> PlainValidator:
        """For use as `Annotated[Decision, Domain(...).validator()]`."""
        return PlainValidator(self._decision)

    def _value(self, raw: object) -> Any:
        if isinstance(raw, str):
            words = ["optimize", *([self.infinite] if self.infinite else [])]
            if raw == self.infinite:
                return raw
            if raw[:1].isalpha():
                raise InputError(f"{raw!r:.60} is neither a number nor known here; {suggestion(raw, words)}")
        value = whole(raw) if self.integer else number(raw)
        if value < 0 or (self.positive and value == 0):
            raise InputError(f"must be {'above 0' if self.positive else '0 or more'}, not {value:g}")
        if value > self.high:
            raise InputError(f"must be at most {self.high:g}, not {value:g}")
        return value

    def _decision(self, raw: Any) -> Any:
        if isinstance(raw, str) and raw == "optimize":
            return raw
        if not isinstance(raw, Mapping | Between | Among):
            return self._value(raw)
        table = dict(raw)
        key, items = next(iter(table.items()), (None, None))
        if len(table) != 1 or key not in ("between", "among") or not isinstance(items, list | tuple):
            raise InputError('must be a number, "optimize", { between = [low, high] } or { among = [...] }')
        values = tuple(self._value(item) for item in items)
        if key == "among":
            if not values:
                raise InputError("must list at least one value", key)
            return Among(among=values)
        if len(values) != 2 or self.infinite in values or values[0] > values[1]:
            raise InputError("must be two numbers, the lower one first", key)
        return Between(between=values)
