"""From a file to a header and the rows under it."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

from secondhand.fielddata import dates, workbooks
from secondhand.fielddata.reading import DELIMITERS, Reading
from secondhand.fielddata.spellings import decimal_marks, is_empty, key, text_of
from secondhand.support import limits
from secondhand.support.errors import InputError
from secondhand.support.files import PathLike, decode, read_bytes

_SAMPLE = 60  # the rows from which the delimiter and the header are judged
_NO_DELIMITER = "\0"
_TOTALS = ("total", "totals", "grandtotal", "sum", "summe", "gesamt")


class Row(NamedTuple):
    line: int
    cells: Sequence[Any]  # without the empty cells at its end


class Grid(NamedTuple):
    header: Sequence[Any]
    rows: list[Row]
    delimiter: str  # empty for a workbook
    notes: list[str]


def _filled(records: Iterable[tuple[int, list[Any]]]) -> Iterator[Row]:
    for line, record in records:
        cells = [cell.strip() if isinstance(cell, str) else cell for cell in record]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            yield Row(line, cells)


def _records(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text + "\n\n"), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for record in reader:
            # A stray quotation mark swallows the rows up to the next one, or up to the end.
            if reader.line_num > line and not _well_quoted(record, delimiter):
                raise csv.Error
            yield line, record
            line = reader.line_num + 1
    except csv.Error:
        raise InputError('a quotation mark (") is left open, or a cell is too long', f"line {line}") from None


def _well_quoted(record: list[str], delimiter: str) -> bool:
    def swallowed(cell: str) -> bool:
        later = cell.split("\n")[1:-1]
        return (
            bool(later) and len(record) > 1 and all(row.count(delimiter) == len(record) - 1 for row in later)
        )

    return not record[-1].endswith("\n\n") and not any(map(swallowed, record))


def _is_value(cell: object) -> bool:
    text = text_of(cell)
    return bool(decimal_marks(text) or dates.readings(text))


def _is_name(cell: object) -> bool:
    return not _is_value(cell) and not is_empty(text_of(cell))


def _heads_values(row: Row, below: list[Row]) -> bool:
    """Whether some word in `row` stands over a column of numbers or dates."""
    for place, cell in enumerate(row.cells):
        column = [other.cells[place] for other in below if place < len(other.cells)]
        if _is_name(cell) and sum(map(_is_value, column)) > sum(map(_is_name, column)):
            return True
    return False


def _is_title(row: Row, below: list[Row], width: int) -> bool:
    filled = [cell for cell in row.cells if cell != ""]
    if not below or not any(map(_is_name, filled)):
        return False
    if len(row.cells) < width or len(filled) == 1 < width - 1:
        # Narrower than the table. It is still the header if only data follow.
        return any(not any(map(_is_value, other.cells)) or _heads_values(other, below[1:]) for other in below)
    after = below[0]
    if any(map(_is_value, after.cells)):
        return False
    if len(after.cells) > len(row.cells):
        return True
    if 2 * len(filled) <= len(after.cells) and all(map(_is_name, after.cells)):  # headings over the header
        return _heads_values(after, below[1:])
    set_apart = after.line > row.line + 1 or text_of(filled[0]).startswith("#") or any(map(_is_value, filled))
    phrase = width == 1 and " " in text_of(filled[0])
    # A title may run over several lines before the header comes.
    names = [index for index, other in enumerate(below[:6]) if all(map(_is_name, other.cells))]
    return (set_apart or phrase) and 0 in names and _heads_values(below[names[-1]], below[names[-1] + 1 :])


def _header_index(sample: list[Row], reading: Reading) -> int:
    if reading.header_line is not None:
        return sum(row.line < reading.header_line for row in sample)
    widths = Counter(len(row.cells) for row in sample)
    width = max(widths, key=lambda each: (widths[each], each), default=0)
    titles = (_is_title(row, sample[index + 1 :], width) for index, row in enumerate(sample))
    return next((index for index, title in enumerate(titles) if not title), 0)


def _is_data(row: Row, below: list[Row]) -> bool:
    return any(map(_is_value, row.cells)) and not _heads_values(row, below)


def _delimiter(text: str, reading: Reading) -> str:
    """The delimiter that splits a header and the most rows under it."""
    scores = {_NO_DELIMITER: 0}
    for delimiter in DELIMITERS.values():
        if delimiter not in text:
            continue
        sample: list[Row] = []
        split = set()
        try:
            for line, record in islice(_records(text, delimiter), 20 * _SAMPLE + (reading.header_line or 0)):
                split |= {line} if len(record) > 1 else set()
                if len(sample) < _SAMPLE and line >= (reading.header_line or 0):
                    sample += _filled([(line, record)])
        except InputError:
            pass  # the full reading reports it, if this delimiter is the right one
        start = _header_index(sample, reading)
        rows = sample[start:]
        if rows and rows[0].line in split and not (start and _is_data(rows[0], rows[1:])):
            scores[delimiter] = sum(row.line in split for row in rows)
    return max(scores, key=lambda delimiter: scores[delimiter])


def _text_rows(data: bytes, reading: Reading) -> tuple[list[Row], str]:
    try:
        text = decode(data, reading.encoding).removesuffix("\x1a")
    except ValueError:
        raise InputError(
            f"is not text in {reading.encoding or 'a known encoding'}; name its encoding with --encoding"
        ) from None
    if "\0" in text:
        raise InputError(
            "is not a text table; save it as .csv or .xlsx, or name its encoding with --encoding"
        )
    delimiter = DELIMITERS.get(reading.delimiter or "", reading.delimiter)
    if declared := re.match(r'"?sep=([^"\n])"?[,;\t]*(?=\n)', text, re.I):  # Excel's own hint
        text, delimiter = text[declared.end() :], delimiter or declared[1]
    delimiter = delimiter or _delimiter(text, reading)
    if text.count(delimiter) + text.count("\n") > workbooks.CELLS:
        raise InputError(f"has more than the limit of {workbooks.CELLS:,} cells")
    # One column is a comma-separated file that happens to need no comma.
    return list(_filled(_records(text, delimiter))), delimiter.replace(_NO_DELIMITER, ",")


def read_grid(path: PathLike, reading: Reading) -> Grid:
    data = read_bytes(path, limits.TABLE_BYTES)
    notes: list[str] = []
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old or password-protected workbook; save it as plain .xlsx or .csv")
    if data.startswith(b"PK\x03\x04"):
        rows, delimiter = list(_filled(enumerate(workbooks.sheet_rows(data, reading.sheet, notes), 1))), ""
    else:
        rows, delimiter = _text_rows(data, reading)
    start = _header_index(rows if reading.header_line else rows[:_SAMPLE], reading)
    if start >= len(rows):
        raise InputError("holds no table; it needs a line of column names, then a line for each row")
    if start:
        title = text_of(next(cell for cell in rows[0].cells if cell != ""))
        notes.append(f"the header is on line {rows[start].line}; skipped what is above it ({title!r:.50})")
    header, body = rows[start].cells, rows[start + 1 :]
    if reading.header_line is None and body and _is_data(rows[start], body[:_SAMPLE]):
        if start or len(header) > 1:
            raise InputError(
                "holds values where column names are expected; add a line of names, or give --header-line",
                f"line {rows[start].line}",
            )
        notes.append("has no header, so its first line was read as data")
        header, body = ["column 1"], rows
    if len(header) * len(body) > workbooks.CELLS:
        raise InputError(f"has more than the limit of {workbooks.CELLS:,} cells")
    for row in body:
        if len(row.cells) > len(header):
            raise InputError(
                f"has {len(row.cells)} cells, but the header names {len(header)} columns; "
                "name every column, and put quotation marks round any value that holds the delimiter",
                f"line {row.line}",
            )
    if body and key(next(cell for cell in body[-1].cells if cell != "")) in _TOTALS:
        raise InputError("is a row of totals, which would count as data; delete it", f"line {body[-1].line}")
    return Grid(header, body, delimiter, notes)
