"""A user's Python function in the place of a price form: what it is passed, and what it may answer."""

import inspect
import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from secondhand.support.arrays import Array, Values, array, quiet
from secondhand.support.errors import InputError

PriceFunction = Callable[..., Any]

_SPOT_CHECKS = 8
_ROUNDING = 1e-9


class PriceArguments(NamedTuple):
    """The names of the values that a function is passed, in either way."""

    by_position: tuple[str, ...]
    by_name: tuple[str, ...]

    @property
    def names(self) -> tuple[str, ...]:
        """All of them."""
        return self.by_position + self.by_name


@dataclass(frozen=True)
class PriceSignature:
    """What one of the prices offers to its function."""

    key: str
    in_order: tuple[str, ...]
    on_request: tuple[str, ...] = ()
    """Passed only to a parameter of that name."""

    def arguments(self, function: PriceFunction) -> PriceArguments:
        """What to pass to the function. One that fits neither by name nor by position is refused."""
        if isinstance(function, Hashable):
            return _remembered_arguments(self, function)
        return _arguments(self, function)

    def price(self, function: PriceFunction, **offered: Values) -> Array:
        """The function's prices, whether it is written for plain floats or for arrays.

        The result has the common shape of those values that the function asks for.
        """
        call = _PriceCall(self.key, function, self.arguments(function))
        values = [offered[name] for name in call.arguments.names]
        if not any(isinstance(value, np.ndarray) and value.ndim for value in values):
            return array(call.at_one([float(value) for value in values]))
        columns = np.broadcast_arrays(*map(array, values))
        return call.at_many([column.ravel() for column in columns]).reshape(columns[0].shape)


def _name_of(function: PriceFunction) -> str:
    return str(getattr(function, "__name__", type(function).__name__))


def _arguments(price: PriceSignature, function: PriceFunction) -> PriceArguments:
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):  # a compiled function need not tell its parameters
        return PriceArguments(price.in_order, ())
    for arguments in (_by_name(price, signature), _by_position(price, signature)):
        if arguments is not None and _fits(arguments, signature):
            return arguments
    problem = f"the function {_name_of(function)}{signature} does not fit f({', '.join(price.in_order)})"
    names = ", ".join(price.in_order + price.on_request)
    raise InputError(f"{problem}; take those in that order, or any of these by name: {names}")


_remembered_arguments = lru_cache(maxsize=256)(_arguments)


def _by_name(price: PriceSignature, signature: inspect.Signature) -> PriceArguments | None:
    known = price.in_order + price.on_request
    parameters = signature.parameters.values()
    kinds = {parameter.kind for parameter in parameters}
    named = [parameter for parameter in parameters if parameter.name in known]
    if inspect.Parameter.VAR_POSITIONAL in kinds:
        return None
    if inspect.Parameter.VAR_KEYWORD in kinds and not named:
        return PriceArguments((), known)
    if parameters and not named:
        return None
    positional = tuple(item.name for item in named if item.kind is item.POSITIONAL_ONLY)
    return PriceArguments(positional, tuple(item.name for item in named if item.name not in positional))


def _by_position(price: PriceSignature, signature: inspect.Signature) -> PriceArguments | None:
    known = price.in_order + price.on_request
    for parameter, passed in zip(signature.parameters, price.in_order, strict=False):
        if parameter in known and parameter != passed:  # it would get another value than its name says
            return None
    requested = tuple(name for name in price.on_request if name in signature.parameters)
    return PriceArguments(price.in_order, requested)


def _fits(arguments: PriceArguments, signature: inspect.Signature) -> bool:
    try:
        signature.bind(*arguments.by_position, **dict.fromkeys(arguments.by_name))
    except TypeError:
        return False
    return True


class _PriceCall(NamedTuple):
    """A function, with the way to call it. Values come in the order of `arguments.names`."""

    key: str
    function: PriceFunction
    arguments: PriceArguments

    def _call(self, *values: Values) -> Any:
        positional = len(self.arguments.by_position)
        named: Mapping[str, Values] = dict(zip(self.arguments.by_name, values[positional:], strict=True))
        return self.function(*values[:positional], **named)

    @quiet
    def at_one(self, values: Sequence[float]) -> float:
        """The price at one point."""
        try:
            answer = self._call(*values)
        except Exception as error:
            prices = self._on_arrays([np.array([value]) for value in values])
            if prices is None:
                raise self._error(f"raised {error!r}", values) from error
            answer = prices.item()
        try:
            price = float(answer)
        except (TypeError, ValueError):
            raise self._error(f"gave {answer!r:.60}", values) from None
        if not 0 <= price < math.inf:
            raise self._error(f"gave {price:g}", values)
        return price

    @quiet
    def at_many(self, columns: Sequence[Array]) -> Array:
        """The prices at many points: in one call if the function can do that, and otherwise one by one."""
        prices = self._on_arrays(columns) if len(columns[0]) > _SPOT_CHECKS else None
        if prices is None or not self._agrees_with_floats(prices, columns):
            prices = self._on_floats(columns)
        faulty = np.flatnonzero(~((prices >= 0) & (prices < math.inf)))
        if len(faulty):
            values = [float(column[faulty[0]]) for column in columns]
            self.at_one(values)  # its message tells a None from a NaN
            raise self._error(f"gave {prices[faulty[0]]:g}", values)
        return prices

    def _on_arrays(self, columns: Sequence[Array]) -> Array | None:
        try:
            # The function gets copies, as `age -= 1` would change an array for its owner too.
            prices = np.asarray(self._call(*(column.copy() for column in columns)))
        except Exception:
            return None
        is_sound = bool(columns) and prices.shape == columns[0].shape and prices.dtype.kind in "biuf"
        return array(prices) if is_sound else None

    def _on_floats(self, columns: Sequence[Array]) -> Array:
        lists = [column.tolist() for column in columns]
        call = self._call if self.arguments.by_name else self.function
        try:
            return np.fromiter(map(call, *lists), float, len(lists[0]))
        except Exception:  # again, slowly, to name the point at fault
            return np.array([self.at_one(values) for values in zip(*lists, strict=True)])

    def _agrees_with_floats(self, prices: Array, columns: Sequence[Array]) -> bool:
        """Code for floats may run on arrays and mean something else, as `(age > 1) + (age > 2)` does."""
        places = set(range(0, len(prices), len(prices) // _SPOT_CHECKS))
        for values in (prices, *columns):
            places |= {int(values.argmin()), int(values.argmax())}
        for place in sorted(places):
            price = self.at_one([float(column[place]) for column in columns])
            if not math.isclose(price, prices[place], rel_tol=_ROUNDING):
                return False
        return True

    def _error(self, what: str, values: Sequence[float]) -> InputError:
        pairs = zip(self.arguments.names, values, strict=True)
        point = ", ".join(f"{name}={value:g}" for name, value in pairs) or "any point"
        problem = f"the function {_name_of(self.function)} {what} at {point}"
        return InputError(f"{problem}; a price must be a finite number, 0 or more", self.key)


UPGRADE_SIGNATURE = PriceSignature("upgrade_cost", ("age", "degree"))
PURCHASE_SIGNATURE = PriceSignature("purchase", ("age",))
SALE_SIGNATURE = PriceSignature("sale", ("purchase", "warranty_length", "degree"), on_request=("age",))
