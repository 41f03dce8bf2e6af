"""Numbers as people write them: with either decimal mark, grouped thousands or a currency sign."""

import math
import re
from collections.abc import Iterable

from secondhand.fielddata.tables.cells import BadCell, is_empty
from secondhand.support import limits

_CURRENCY = r"(?:[$€£¥₹]|USD|EUR|GBP|CHF)"
# A currency before, after or behind a minus sign, or the apostrophe with which a spreadsheet marks text.
_DECORATION = re.compile(rf"^{_CURRENCY} ?| ?{_CURRENCY}$|(?<=^-){_CURRENCY}|^'")
_GROUPING_MARKS = {".": ", '’", ",": ". '’"}  # under each decimal mark
_INFINITIES = ("inf", "infinity", "∞")


def _grammar(decimal: str) -> re.Pattern[str]:
    """The pattern of a number that has this decimal mark."""
    in_thousands = rf"[1-9]\d{{0,2}}(?P<mark>[{_GROUPING_MARKS[decimal]}])\d{{3}}(?:(?P=mark)\d{{3}})*"
    whole_parts = [r"\d+", in_thousands]
    if decimal == ".":
        whole_parts.append(r"[1-9]\d?(?:,\d\d)+,\d{3}")  # the Indian 12,34,567
    whole_part = "|".join(whole_parts)
    digits = rf"(?:{whole_part})(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[+-]?(?:{digits})(?:[eE][+-]?\d+)?", re.ASCII)


_GRAMMARS = {decimal: _grammar(decimal) for decimal in ".,"}


def _undecorated(text: str) -> str:
    if text[:1].isdigit() and text[-1].isdigit():
        return text
    return _DECORATION.sub("", text.replace("−", "-"))


def decimal_marks(text: str) -> str:
    """The decimal marks under which `text` is a number: none, one or both."""
    bare = _undecorated(text)
    return "".join(mark for mark, grammar in _GRAMMARS.items() if grammar.fullmatch(bare))


def _punctuated(texts: Iterable[str]) -> list[str]:
    return [text for text in texts if "." in text or "," in text]


def proven_marks(texts: Iterable[str]) -> list[str]:
    """The decimal mark of each text that can be read in one way only."""
    possible = map(decimal_marks, _punctuated(texts))
    return [marks for marks in possible if len(marks) == 1]


def ambiguous_numbers(texts: Iterable[str]) -> list[str]:
    """The texts, such as 1,234, whose value depends on the decimal mark."""
    return [text for text in _punctuated(texts) if len(decimal_marks(text)) == 2]


def to_number(text: str, decimal: str, *, endless: bool = False) -> float:
    """The value of `text`, or NaN if it is empty. With `endless`, "inf" counts as empty."""
    if is_empty(text):
        return math.nan
    if endless and text.lower() in _INFINITIES:
        return math.nan
    bare = _undecorated(text)
    if not _GRAMMARS[decimal].fullmatch(bare):
        raise BadCell(text, _why_no_number(text, decimal))
    for mark in _GROUPING_MARKS[decimal]:
        bare = bare.replace(mark, "")
    value = float(bare.replace(",", "."))
    if abs(value) > limits.MAGNITUDE:
        raise BadCell(text, f"is beyond the limit of {limits.MAGNITUDE:g}")
    return value


def _why_no_number(text: str, decimal: str) -> str:
    if not decimal_marks(text):
        return "is not a number; write digits only, such as 1500 or 0.25"
    name = "point" if decimal == "." else "comma"
    return f"does not fit the decimal {name} in use; mend it, or set `decimal=`"
