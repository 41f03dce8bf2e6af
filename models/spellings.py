"""Words and percentages as people write them in a scenario: "Weibull", "pro-rata", "optimise", "5%"."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from functools import cache
from typing import Any, Literal, NamedTuple, get_args, get_origin

from pydantic import BaseModel

from secondhand.models.fields import Dimension
from secondhand.support.errors import InputError

_PERCENTAGE = re.compile(r"\s*([+-]?(?:\d{1,30}(?:\.\d{0,30})?|\.\d{1,30}))\s*%\s*")
_PURE_NUMBERS = (Dimension.NUMBER, Dimension.FRACTION, Dimension.PROBABILITY, Dimension.PER_TIME)


class _Accepted(NamedTuple):
    """What one field takes."""

    words: list[str]
    percentages: bool
    holds_numbers_by_name: bool


def plain_word(word: str) -> str:
    """A word without its letter case, spaces and punctuation, and with -ize for -ise."""
    return re.sub(r"ise$", "ize", re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", word).casefold()))


def respelt(word: Any, known: Iterable[str]) -> Any:
    """The one of the `known` words that is meant, or else `word` as it is."""
    if not isinstance(word, str):
        return word
    options = list(known)
    if word in options:
        return word
    return next((option for option in options if plain_word(option) == plain_word(word)), word)


def _parts(annotation: Any) -> Iterator[Any]:
    """The types, words and markers that an annotation is made of."""
    origin = get_origin(annotation)
    yield origin or annotation
    arguments = get_args(annotation)
    for argument in arguments[1:] if origin is dict else arguments:
        yield from [argument] if origin is Literal else _parts(argument)


@cache
def _accepted(owner: type[BaseModel], key: str) -> _Accepted:
    field = owner.model_fields[key]
    parts = [*_parts(field.annotation), *field.metadata]
    types = [part for part in parts if isinstance(part, type)]
    dimensions = [part for part in parts if isinstance(part, Dimension)]
    is_pure = not dimensions or dimensions[-1] in _PURE_NUMBERS
    if str in types:
        return _Accepted([], percentages=False, holds_numbers_by_name=False)
    words = [part for part in parts if isinstance(part, str)]
    return _Accepted(words, float in types and is_pure, dict in types and float in types)


def _value(value: Any, accepted: _Accepted) -> Any:
    if isinstance(value, str):
        if accepted.percentages and (percentage := _PERCENTAGE.fullmatch(value)):
            return float(Decimal(percentage[1]) / 100)  # exactly the float that 0.07 is
        return respelt(value, accepted.words)
    if type(value) is list:
        return [_value(item, accepted) for item in value]
    if type(value) is dict and (accepted.holds_numbers_by_name or value.keys() <= {"between", "among"}):
        return {key: _value(item, accepted) for key, item in value.items()}
    return value


def in_known_spelling(table: Mapping[str, Any], owner: type[BaseModel]) -> dict[str, Any]:
    """The table with its words as the fields of `owner` spell them, and its percentages as numbers."""
    fields = owner.model_fields
    found = {}
    for written, value in table.items():
        key = written
        if key not in fields and str(key).endswith("ise"):
            key = respelt(key, fields)
            if key != written and key in table:
                raise InputError(f"is given twice, also as {key}; keep one", written)
        may_differ = key in fields and isinstance(value, str | list | dict)
        found[key] = _value(value, _accepted(owner, key)) if may_differ else value
    return found
