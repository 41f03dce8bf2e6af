"""Reading text however it was saved, and showing it safely."""

import codecs
import os
import re

from secondhand.support.code_pages import likely_code_pages
from secondhand.support.errors import InputError

PathLike = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: PathLike, limit: int) -> bytes:
    """The bytes of a file of at most `limit` bytes."""
    try:
        with open(path, "rb") as file:
            data = file.read(limit + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"cannot be read ({reason}); check the path", source=str(path)) from None
    if len(data) > limit:
        raise InputError(f"is larger than the limit of {limit // 10**6} MB", source=str(path))
    return data


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return False
    return True


class UnclearEncoding(InputError):
    """Text that reads about as well in several code pages."""

    def __init__(self, readings: str, key: str = "", source: str = "") -> None:
        super().__init__(f"may be in {readings}; save it as UTF-8", key, source)
        self.readings = readings
        self.args = (readings, key, source)


def _code_page(data: bytes) -> str:
    """The encoding of text that is not sound UTF-8. Answering "utf-8" has it refused."""
    as_utf8 = data.decode("utf-8", "replace")
    faults = as_utf8.count("\ufffd")
    sound = len(as_utf8) - len(as_utf8.encode("ascii", "ignore")) - faults
    accents = len(re.findall(rb"[A-Za-z][\xc3\xc5][\x80-\xbf][A-Za-z]", data))
    if sound > max(3 * faults, 8) or accents > max(faults / 10, 1):
        return "utf-8"  # it is damaged, and any code page would garble the rest
    guesses = likely_code_pages(data)
    if len(guesses) > 1:
        raise UnclearEncoding(" or ".join(f"{name} ({example!r})" for name, example in guesses[:4]))
    return guesses[0].encoding


def encoding_of(data: bytes) -> str:
    """The encoding that a text is in."""
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    head = data[:4000]
    if head.count(0) > len(head) / 4:  # UTF-16 without a mark: ASCII leaves every other byte empty
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return "utf-8" if _is_utf8(data) else _code_page(data)


def decode(data: bytes, encoding: str | None = None) -> str:
    """The text of a file, with any byte-order mark gone and every line ending in a plain newline."""
    try:
        text = data.decode(encoding or encoding_of(data))
    except (UnicodeError, LookupError):
        raise InputError(f"is not text in {encoding or 'a known encoding'}; save it as UTF-8") from None
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def printable(text: object) -> str:
    """`text` with control characters spelt out, so that it cannot steer a terminal or break a figure."""
    hidden = r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]"
    return re.sub(hidden, lambda found: ascii(found[0])[1:-1], str(text))
