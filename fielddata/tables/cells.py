"""The text of one cell, and the plain form in which names are compared."""

import numbers
import re
import unicodedata
from functools import lru_cache

MOST_CELLS = 20_000_000
LARGEST_EXACT_NUMBER = 1e15  # a spreadsheet keeps 15 digits

_EMPTY = frozenset(
    {"", "-", "--", "–", "—", "na", "n/a", "n.a.", "#n/a", "nan", "nat", "null", "none", "\\n"}
)
_INVISIBLE = re.compile("[\u200b-\u200f\u2060\ufeff]")


class BadCell(ValueError):
    """A value that cannot be read. The table adds the file, the line and the column."""

    def __init__(self, text: str, problem: str) -> None:
        super().__init__(f"{text!r:.60} {problem}")
        self.text = text


def as_shown(cell: object) -> object:
    """A whole number as an integer. Spreadsheets store every number as a float, serial numbers too."""
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < LARGEST_EXACT_NUMBER:
        return int(cell)
    return cell


def text_of(cell: object) -> str:
    """A cell as trimmed text, with full-width digits and hard spaces made plain."""
    if cell is None:
        return ""
    text = str(as_shown(cell))
    if not text.isascii():
        text = _INVISIBLE.sub("", unicodedata.normalize("NFKC", text))
    return text.strip()


def is_empty(text: str) -> bool:
    """Whether the text is blank, or one of the ways of writing "no value"."""
    return text.lower() in _EMPTY


def is_numeric(cell: object) -> bool:
    """Whether a spreadsheet or a frame holds the cell as a number, so that it has no spelling."""
    return isinstance(cell, numbers.Real) and not isinstance(cell, bool)


def key(name: object) -> str:
    """A name without its letter case, accents, spaces and punctuation."""
    return _plain(str(name))


@lru_cache(maxsize=2048)  # the same few hundred aliases are tried on every table
def _plain(name: str) -> str:
    decomposed = unicodedata.normalize("NFKD", name)
    return "".join(filter(str.isalnum, decomposed.casefold()))
