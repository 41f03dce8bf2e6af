"""Names, numbers and yes-or-no answers as people write them."""

import math
import numbers
import re
import unicodedata
from collections.abc import Collection, Iterable

from secondhand.fielddata.reading import BadCell
from secondhand.support import limits

EMPTY = frozenset({"", "-", "--", "–", "—", "na", "n/a", "n.a.", "#n/a", "nan", "nat", "null", "none", "\\n"})
FLAGS = {
    **dict.fromkeys(["1", "yes", "y", "true", "t", "x", "ja", "oui", "si", "wahr", "vrai"], True),
    **dict.fromkeys(["0", "no", "n", "false", "nein", "non", "falsch", "faux"], False),
}
STATES = {
    **dict.fromkeys(["failed", "failure", "fail", "claim", "claimed", "broken", "dead", "returned"], True),
    **dict.fromkeys(["censored", "rightcensored", "c", "suspended", "suspension", "s", "survived"], False),
    **dict.fromkeys(["survivor", "working", "stillworking", "running", "alive", "ok", "inservice"], False),
    **dict.fromkeys(["notfailed", "nofailure", "noclaim"], False),
}

_INVISIBLE = re.compile("[\u200b-\u200f\u2060\ufeff]")
_CURRENCY = r"(?:[$€£¥₹]|USD|EUR|GBP|CHF)"
_DRESSING = re.compile(rf"^{_CURRENCY} ?| ?{_CURRENCY}$|(?<=^-){_CURRENCY}|^'")


def _grammar(decimal: str, grouping: str) -> re.Pattern[str]:
    western = rf"[1-9]\d{{0,2}}(?P<mark>[{grouping} '’])\d{{3}}(?:(?P=mark)\d{{3}})*"
    indian = rf"[1-9]\d?(?:[{grouping}]\d\d)+[{grouping}]\d{{3}}" if grouping == "," else "(?!)"
    digits = rf"(?:\d+|{western}|{indian})(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[+-]?(?:{digits})(?:[eE][+-]?\d+)?", re.ASCII)


_NUMBER = {".": _grammar(".", ","), ",": _grammar(",", ".")}


def text_of(cell: object) -> str:
    """A cell as trimmed text, with full-width digits and hard spaces made plain."""
    if cell is None:
        return ""
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15:
        return str(int(cell))
    text = str(cell)
    return (text if text.isascii() else _INVISIBLE.sub("", unicodedata.normalize("NFKC", text))).strip()


def is_empty(text: str) -> bool:
    return text.lower() in EMPTY


def key(name: object) -> str:
    """A name without its letter case, accents, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", str(name)).casefold()))


def is_numeric(cell: object) -> bool:
    """Whether a spreadsheet or a frame holds the cell as a number, so that it has no spelling."""
    return isinstance(cell, numbers.Real) and not isinstance(cell, bool)


def _bare(text: str) -> str:
    return text if text[:1].isdigit() and text[-1].isdigit() else _DRESSING.sub("", text.replace("−", "-"))


def decimal_marks(text: str) -> str:
    """The decimal marks under which `text` is a number: none, one or both."""
    bare = _bare(text)
    return "".join(mark for mark, grammar in _NUMBER.items() if grammar.fullmatch(bare))


def proven_marks(texts: Iterable[str]) -> list[str]:
    """The decimal mark of each text that can be read in one way only."""
    return [
        marks for text in texts if ("." in text or "," in text) and len(marks := decimal_marks(text)) == 1
    ]


def doubtful_numbers(texts: Collection[str]) -> list[str]:
    """The texts, such as 1,234, whose value depends on the decimal mark."""
    return [text for text in texts if ("." in text or "," in text) and len(decimal_marks(text)) == 2]


def to_number(text: str, decimal: str, endless: bool = False) -> float:
    if is_empty(text) or (endless and text.lower() in ("inf", "infinity", "∞")):
        return math.nan
    bare = _bare(text)
    if not _NUMBER[decimal].fullmatch(bare):
        if decimal_marks(text):
            name = "point" if decimal == "." else "comma"
            raise BadCell(text, f"does not fit the decimal {name} in use; mend it, or set --decimal")
        raise BadCell(text, "is not a number; write digits only, such as 1500 or 0.25")
    for grouping in " '’" + ("," if decimal == "." else "."):
        bare = bare.replace(grouping, "")
    value = float(bare.replace(",", "."))
    if abs(value) > limits.MAGNITUDE:
        raise BadCell(text, f"is beyond the limit of {limits.MAGNITUDE:g}")
    return value


def word_of(text: str) -> str:
    """A code or a word in one spelling: 1.0 is "1", −1 is "-1" and "Still working" is "stillworking"."""
    if whole := re.fullmatch(r"\+?(-?\d{1,9})(?:[.,]0+)?", text.replace("−", "-")):
        return str(int(whole[1]))
    return text if decimal_marks(text) else "" if is_empty(text) else key(text) or text


def flag_words(words: Collection[str]) -> dict[str, bool]:
    """What each word means as a flag. F is "false" beside T, and otherwise "failed"."""
    return FLAGS | STATES | {"f": "t" not in words}
