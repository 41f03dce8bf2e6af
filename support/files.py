"""Reading text however it was saved, and writing files whole or not at all."""

import codecs
import csv
import io
import math
import os
import re
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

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


def make_folder(path: PathLike) -> Path:
    """The folder, which is made if need be."""
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot be used as a folder ({error.strerror}); name another", source=str(path)
        ) from None
    return Path(path)


def require_writable(path: PathLike, inputs: Iterable[PathLike] = ()) -> None:
    """Refuse, before any long work, an output that cannot be written or would overwrite an input."""
    target = Path(path)
    if os.path.isdir(target):
        raise InputError("is a folder; name a file", source=str(path))
    if not os.path.isdir(target.parent):
        raise InputError(f"the folder {target.parent} does not exist; create it first", source=str(path))
    if os.path.exists(target) and any(os.path.exists(item) and target.samefile(item) for item in inputs):
        raise InputError("is also an input; name another file for the output", source=str(path))


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """A scratch path with the same ending, which takes the place of `path` if the block succeeds."""
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".{uuid.uuid4().hex}{target.suffix}")
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            yield Path(path)  # a device or a pipe is written to, never replaced
            return
        try:
            yield scratch
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot be written ({error.strerror})", source=str(path)) from None


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 text, whole or not at all."""
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def _cell(value: object) -> object:
    if isinstance(value, float) and math.isnan(value):
        return ""
    if not isinstance(value, str) or re.fullmatch(r"[+-]?[\d.,]+([eE][+-]?\d+)?", value):
        return value
    risky = value.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r"))
    return "'" + value if risky else value


def write_csv(path: PathLike, header: Sequence[object], rows: Iterable[Iterable[object]]) -> None:
    """Write a table. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    write_text(path, text.getvalue())


def printable(text: object) -> str:
    """`text` with control characters spelt out, so that it cannot steer a terminal or break a figure."""
    hidden = r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]"
    return re.sub(hidden, lambda found: ascii(found[0])[1:-1], str(text))
