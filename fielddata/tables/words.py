"""Codes and yes-or-no answers as people write them."""

import re
from collections.abc import Collection

from secondhand.fielddata.tables.cells import is_empty, key
from secondhand.fielddata.tables.numerals import decimal_marks

YES = ("1", "yes", "y", "true", "t", "x", "ja", "oui", "si", "wahr", "vrai")
NO = ("0", "no", "n", "false", "nein", "non", "falsch", "faux")
FAILED_STATES = ("failed", "failure", "fail", "claim", "claimed", "broken", "dead", "returned")
WORKING_STATES = (
    *("censored", "rightcensored", "c", "suspended", "suspension", "s", "survived", "survivor"),
    *("working", "stillworking", "running", "alive", "ok", "inservice", "notfailed", "nofailure", "noclaim"),
)

_WHOLE_NUMBER = re.compile(r"\+?(-?\d{1,9})(?:[.,]0+)?")


def word_of(text: str) -> str:
    """A code or a word in one spelling: 1.0 is "1", −1 is "-1" and "Still working" is "stillworking"."""
    if whole := _WHOLE_NUMBER.fullmatch(text.replace("−", "-")):
        return str(int(whole[1]))
    if decimal_marks(text):
        return text
    if is_empty(text):
        return ""
    return key(text) or text


def f_means_false(vocabulary: Collection[str]) -> bool:
    """Whether F stands for "false", as it does in a column that also holds T, and not for "failed"."""
    return "t" in vocabulary


def flag_words(vocabulary: Collection[str]) -> dict[str, bool]:
    """What each known word means as a flag, in a column that holds these words."""
    flags = dict.fromkeys(YES + FAILED_STATES, True) | dict.fromkeys(NO + WORKING_STATES, False)
    flags["f"] = not f_means_false(vocabulary)
    return flags
