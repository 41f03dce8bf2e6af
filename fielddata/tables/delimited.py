"""The rows of a text file, and the delimiter that separates their cells."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from secondhand.fielddata.tables.cells import MOST_CELLS
from secondhand.fielddata.tables.header import SAMPLE_ROWS, FileRow, header_index, is_data, trimmed
from secondhand.fielddata.tables.reading import DELIMITERS, Reading, delimiter_character
from secondhand.support.errors import InputError
from secondhand.support.files import UnclearEncoding, decode, encoding_of
from secondhand.support.markdown import without_markdown

_NO_TEXT = "is not a text table; save it as .csv or .xlsx, or name its encoding with `encoding=`"
_NO_DELIMITER = "\0"  # never in a text, so each line is one cell
_NUL_PADDING = re.compile(r'(?<=[^\0])\0+(?=[,;|\t\n"]|$)')  # as exports of fixed width leave after a text
_DOS_END_OF_FILE = "\x1a"
_PADDING = "\n\n"  # put after the text: a cell that ends in it has run on to the end
_EXCEL_HINT = re.compile(r'"?sep=([^"\n])"?[,;\t]*(?=\n)', re.IGNORECASE)
_ROWS_SEARCHED = 20 * SAMPLE_ROWS  # for a sample, as most may be blank


def text_rows(data: bytes, reading: Reading) -> tuple[list[FileRow], str, list[str]]:
    """The rows that are not blank, their delimiter, and notes on what was assumed."""
    text, encoding_notes = _decoded(data, reading.encoding)
    text, markdown_notes = without_markdown(text, reading.header_line)
    delimiter = delimiter_character(reading.delimiter)
    if hint := _EXCEL_HINT.match(text):
        text = text[hint.end() :]
        delimiter = delimiter or hint[1]
    delimiter = delimiter or _detect_delimiter(text, reading.header_line)
    if text.count(delimiter) + text.count("\n") > MOST_CELLS:
        raise InputError(f"has more than the limit of {MOST_CELLS:,} cells")
    rows = list(trimmed(_split(text, delimiter)))
    if delimiter == _NO_DELIMITER:
        delimiter = ","  # one column is a comma-separated file that happens to need no comma
    return rows, delimiter, encoding_notes + markdown_notes


def _decoded(data: bytes, encoding: str | None) -> tuple[str, list[str]]:
    try:
        used = encoding or encoding_of(data)
        text = decode(data, used)
    except UnclearEncoding as doubt:
        if b"\0" in data:
            raise InputError(_NO_TEXT) from None
        raise InputError(f"may be in {doubt.readings}; say which with `encoding=`") from None
    except ValueError:
        tried = encoding or "a known encoding"
        raise InputError(f"is not text in {tried}; name its encoding with `encoding=`") from None
    if "\0" in text:
        text = _NUL_PADDING.sub("", text)
    if "\0" in text:
        raise InputError(_NO_TEXT)
    notes = []
    if not encoding and not used.startswith(("utf", "cp1252")):
        notes.append(f"read the text as {used}; `encoding=` changes that")
    return text.removesuffix(_DOS_END_OF_FILE), notes


def _split(text: str, delimiter: str) -> Iterator[FileRow]:
    reader = csv.reader(io.StringIO(text + _PADDING), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            spans_lines = reader.line_num > line
            if spans_lines and _has_stray_quote(cells, delimiter):
                raise csv.Error
            yield FileRow(line, cells)
            line = reader.line_num + 1
    except csv.Error:
        raise InputError('a quotation mark (") is left open, or a cell is too long', f"line {line}") from None


def _has_stray_quote(cells: list[str], delimiter: str) -> bool:
    """Whether a quotation mark has swallowed the rows up to the next one, or up to the end."""
    if cells[-1].endswith(_PADDING):
        return True
    delimiters_in_a_row = len(cells) - 1
    if not delimiters_in_a_row:
        return False
    for cell in cells:
        inner_lines = cell.split("\n")[1:-1]
        if inner_lines and all(line.count(delimiter) == delimiters_in_a_row for line in inner_lines):
            return True
    return False


def _detect_delimiter(text: str, header_line: int | None) -> str:
    """The delimiter that splits a header and the most rows under it."""
    scores = {_NO_DELIMITER: 0}
    for delimiter in DELIMITERS.values():
        if delimiter in text:
            scores[delimiter] = _rows_split_by(delimiter, text, header_line)
    return max(scores, key=lambda delimiter: scores[delimiter])


def _rows_split_by(delimiter: str, text: str, header_line: int | None) -> int:
    """How many rows of a sample the delimiter splits; 0 if it yields no header."""
    first_line = header_line or 0
    searched = []
    with suppress(InputError):  # the full reading reports it, if this delimiter is the right one
        for row in islice(_split(text, delimiter), first_line + _ROWS_SEARCHED):
            if row.line >= first_line:
                searched.append(row)
    split_lines = {row.line for row in searched if len(row.cells) > 1}
    sample = list(islice(trimmed(searched), SAMPLE_ROWS))

    start = header_index(sample, header_line)
    if start >= len(sample):
        return 0
    header, *body = sample[start:]
    if header.line not in split_lines:
        return 0
    if start > 0 and is_data(header, body):
        return 0
    return 1 + sum(row.line in split_lines for row in body)
