"""Telling a table's header from the titles above it and the data below it."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from secondhand.fielddata.tables.cells import is_empty, text_of
from secondhand.fielddata.tables.dates import possible_dates
from secondhand.fielddata.tables.numerals import decimal_marks

SAMPLE_ROWS = 60  # the rows from which the delimiter and the header are judged
_LONGEST_TITLE = 6  # in rows


class FileRow(NamedTuple):
    """The cells of a row, and the line of the file on which it starts."""

    line: int
    cells: Sequence[Any]

    @property
    def filled(self) -> list[Any]:
        """The cells that are not blank."""
        return [cell for cell in self.cells if cell != ""]


def trimmed(rows: Iterable[FileRow]) -> Iterator[FileRow]:
    """The rows that are not blank, without spaces round their cells or blank cells at their ends."""
    for row in rows:
        cells = [cell.strip() if isinstance(cell, str) else cell for cell in row.cells]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            yield FileRow(row.line, cells)


def header_index(rows: list[FileRow], header_line: int | None) -> int:
    """The place of the header among `rows`: at `header_line`, or else the first row that is no title."""
    if header_line is not None:
        return sum(row.line < header_line for row in rows)
    sample = rows[:SAMPLE_ROWS]
    width = _usual_width(sample)
    for index, row in enumerate(sample):
        if not _is_title(row, sample[index + 1 :], width):
            return index
    return 0


def is_data(row: FileRow, below: list[FileRow]) -> bool:
    """Whether `row` holds values, and no name for the values below it."""
    return _has_value(row) and not _heads_values(row, below)


def _usual_width(rows: list[FileRow]) -> int:
    """The commonest number of cells in a row; the greater, in a tie."""
    counts = Counter(len(row.cells) for row in rows)
    return max(counts, key=lambda width: (counts[width], width), default=0)


def _is_value(cell: object) -> bool:
    text = text_of(cell)
    return bool(decimal_marks(text) or possible_dates(text))


def _is_name(cell: object) -> bool:
    return not _is_value(cell) and not is_empty(text_of(cell))


def _has_value(row: FileRow) -> bool:
    return any(map(_is_value, row.cells))


def _has_only_names(row: FileRow) -> bool:
    return all(map(_is_name, row.cells))


def _heads_values(row: FileRow, below: list[FileRow]) -> bool:
    """Whether some word in `row` stands over a column of numbers or dates."""
    for place, cell in enumerate(row.cells):
        if not _is_name(cell):
            continue
        column = [other.cells[place] for other in below if place < len(other.cells)]
        if sum(map(_is_value, column)) > sum(map(_is_name, column)):
            return True
    return False


def _is_title(row: FileRow, below: list[FileRow], width: int) -> bool:
    """Whether `row` is a title or a heading above the header of a table that is `width` cells wide."""
    if not below or not any(map(_is_name, row.filled)):
        return False

    stands_alone = len(row.filled) == 1 and width > 2
    if len(row.cells) < width or stands_alone:
        # Narrower than the table. It is still the header if only data follow.
        return any(not _has_value(other) or _heads_values(other, below[1:]) for other in below)

    following = below[0]
    if _has_value(following):
        return False
    if len(following.cells) > len(row.cells):
        return True
    spans_columns = 2 * len(row.filled) <= len(following.cells)
    if spans_columns and _has_only_names(following):
        return _heads_values(following, below[1:])
    return _is_set_apart(row, following, width) and _header_follows(below)


def _is_set_apart(row: FileRow, following: FileRow, width: int) -> bool:
    """Whether something other than its width marks `row` as a title."""
    first_text = text_of(row.filled[0])
    blank_line_follows = following.line > row.line + 1
    is_comment = first_text.startswith("#")
    is_phrase = width == 1 and " " in first_text
    return blank_line_follows or is_comment or is_phrase or _has_value(row)


def _header_follows(rows: list[FileRow]) -> bool:
    """Whether `rows` start with the header, or with further lines of a title and then the header."""
    if not _has_only_names(rows[0]):
        return False
    last = max(index for index, row in enumerate(rows[:_LONGEST_TITLE]) if _has_only_names(row))
    return _heads_values(rows[last], rows[last + 1 :])
