"""A table that has been read: named columns, interpreted on request."""

import re
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from secondhand.fielddata.tables.cells import BadCell, as_shown, is_empty, is_numeric, key
from secondhand.fielddata.tables.column import TableColumn, as_objects
from secondhand.fielddata.tables.conventions import WritingConventions
from secondhand.fielddata.tables.dates import month_of, possible_dates, to_date
from secondhand.fielddata.tables.numerals import to_number
from secondhand.fielddata.tables.reading import Reading
from secondhand.fielddata.tables.words import flag_words, word_of
from secondhand.support import limits
from secondhand.support.arrays import Array
from secondhand.support.errors import InputError, suggestion

_AS_GOOD_AS_INFINITE = 1e300


class Table:
    """Named columns of cells, as `read_table` gives them. A column is interpreted when it is asked for.

    Attributes
    ----------
    source : str
        The file's name.
    columns : tuple of str
        The names of the columns.
    lines : array of int
        Each row's line in the file, or for a frame its place counted from 1.
    reading : Reading
        The options with which it is read.
    notes : list of str
        What was skipped or assumed. It grows as columns are read, so show it afterwards.
    """

    def __init__(
        self,
        source: str,
        columns: dict[str, Array],
        lines: Array,
        reading: Reading,
        *,
        delimiter: str | None = None,
        notes: Iterable[str] = (),
    ) -> None:
        """`delimiter` is empty for a workbook, and None for a frame."""
        self.source = source
        self.columns = tuple(columns)
        self.lines = lines
        self.reading = reading
        self.notes = list(notes)
        self._delimiter = delimiter
        self._word_for_line = "row" if delimiter is None else "line"
        self._columns = {name: TableColumn(cells) for name, cells in columns.items()}
        self._conventions = WritingConventions(list(self._columns.values()), reading, delimiter)

    def __len__(self) -> int:
        return len(self.lines)

    def stored(self, column: str) -> Array:
        """The cells as they are held: an array of numbers, booleans or dates, or else of objects."""
        return self._columns[column].cells

    def derived(self, columns: dict[str, Array], rows: Array | slice = slice(None)) -> "Table":
        """A table of the same file, with some `rows` of other `columns`."""
        cells = {name: column[rows] for name, column in columns.items()}
        lines = self.lines[rows]
        return Table(self.source, cells, lines, self.reading, delimiter=self._delimiter, notes=self.notes)

    def error(self, row: int, column: str | None, problem: str) -> InputError:
        """An error at the `row`th row, counted from 0, that names the file, the line and the column."""
        place = f"{self._word_for_line} {self.lines[row]}"
        if column:
            place += f", column {column!r}"
        return InputError(problem, place, self.source)

    def require(self, sound: Array, column: str | None, problem: str) -> None:
        """Raise `problem` at the first row that is not `sound`, an array with a boolean for each row."""
        if sound.all():
            return
        first, *others = np.flatnonzero(~sound).tolist()
        if others:
            problem += f" (and {len(others)} more like it)"
        raise self.error(first, column, problem)

    def find(self, aliases: Iterable[str], chosen: str | None = None) -> str | None:
        """The column `chosen`, or else that of the first alias to match one; None if none does.

        Names match without regard to case, spaces, punctuation or a unit in brackets.
        It is an error if `chosen` is given and the table has no such column.
        """
        if chosen is None:
            matches = filter(None, map(self._column_like, aliases))
            return next(matches, None)
        if chosen in self.columns:
            return chosen
        if column := self._column_like(chosen):
            return column
        raise InputError(f"has no column {chosen!r}; {suggestion(chosen, self.columns)}", source=self.source)

    def cells(self, column: str) -> list[Any]:
        """The values as read: text from a text file, typed values from a workbook, "" where empty."""
        values = as_objects(self._columns[column].cells).tolist()
        return ["" if value is None else as_shown(value) for value in values]

    def texts(self, column: str) -> Array:
        """The values as trimmed text."""
        distinct = self._columns[column].distinct
        return np.asarray(np.array(distinct.texts, object)[distinct.places])

    def numbers(self, column: str, whole: bool = False, endless: bool = False) -> Array:
        """The values as floats, NaN where empty.

        With `whole`, as for a count, fractions are refused and 1,234 can only be in thousands.
        With `endless`, "inf" counts as empty.
        """
        if self._columns[column].is_number_array:
            values = self._columns[column].cells.astype(float)
        else:
            values = self._parse_numbers(column, whole=whole, endless=endless)
        if endless:
            values[values >= _AS_GOOD_AS_INFINITE] = np.nan
        too_large = np.abs(values) > limits.MAGNITUDE
        self.require(~too_large, column, f"is beyond the limit of {limits.MAGNITUDE:g}")
        if whole:
            fractional = values % 1 > 0
            self.require(~fractional, column, "must be a whole number")
        return values

    def decimal_mark(self, column: str) -> str | None:
        """The decimal mark of a column that holds nothing but numbers; None for any other, or if it is unclear."""
        try:
            self.numbers(column)
            return self._conventions.decimal_mark(self._columns[column], whole=False)
        except (InputError, BadCell):
            return None

    def dates(self, column: str, months: bool = False) -> Array:
        """Days as datetime64[D], NaT where empty. With `months`, 2024-03 stands for its first day."""
        stored = self._columns[column]
        if stored.is_date_array:
            return stored.cells.astype("datetime64[D]")
        candidates = {text: possible_dates(text) for text in stored.distinct.texts}
        orders, note = self._conventions.date_orders(stored, candidates)
        if note and note not in self.notes:
            self.notes.append(note)

        def parse(text: str) -> date | None:
            if is_empty(text):
                return None
            if months and (first_day := month_of(text)):
                return first_day
            return to_date(text, candidates[text], orders)

        return self._interpret(column, parse, "datetime64[D]")

    def words(self, column: str) -> Array:
        """Codes and words in one spelling: lower case, no punctuation, "1" for 1.0, "" where empty."""
        return self._interpret(column, word_of, object)

    def flags(self, column: str) -> Array:
        """True for yes, true, 1 or failed; False for no, false, 0 or censored. Empty is refused."""
        meanings = flag_words(self.vocabulary(column))
        problem = "is not a flag; write yes or no, true or false, 1 or 0, failed or censored"
        return self.coded(column, meanings, problem).astype(bool)

    def coded(self, column: str, codes: Mapping[str, int], problem: str) -> Array:
        """The code of each row's word. A word that has none is refused with `problem`."""

        def parse(text: str) -> int:
            word = word_of(text)
            if word not in codes:
                raise BadCell(text, problem)
            return codes[word]

        return self._interpret(column, parse, int)

    def vocabulary(self, column: str) -> set[str]:
        """The distinct `words` of a column."""
        return {word_of(text) for text in self._columns[column].distinct.texts}

    def holds_dates(self, column: str) -> bool:
        """Whether the column is mostly dates that could not be taken for numbers."""
        return self._columns[column].holds_dates()

    def _column_like(self, alias: str) -> str | None:
        matches = self._names_by_key.get(key(alias))
        if not matches:
            return None
        if len(matches) > 1:
            problem = f"both {matches[0]!r} and {matches[1]!r} could be {alias!r}; rename one"
            raise InputError(problem, source=self.source)
        return matches[0]

    @cached_property
    def _names_by_key(self) -> dict[str, list[str]]:
        """The columns under their plain names, and failing that without a unit in brackets."""
        by_full_name: dict[str, list[str]] = {}
        by_short_name: dict[str, list[str]] = {}
        for name in self.columns:
            before_brackets = re.split(r"[(\[]", name)[0]
            by_full_name.setdefault(key(name), []).append(name)
            by_short_name.setdefault(key(before_brackets), []).append(name)
        names = by_short_name | by_full_name
        names.pop("", None)  # names of nothing but punctuation are not alike
        return names

    def _parse_numbers(self, column: str, *, whole: bool, endless: bool) -> Array:
        """The numbers in a column of text, or of text mixed with numbers."""
        stored = self._columns[column]
        try:
            mark = self._conventions.decimal_mark(stored, whole=whole)
        except BadCell as error:
            row = int(np.argmax(self.texts(column) == error.text))
            raise self.error(row, column, str(error)) from None

        def parse(text: str) -> float:
            return to_number(text, mark, endless=endless)

        numeric = np.array([is_numeric(cell) for cell in stored.cells], bool)
        values = self._interpret(column, parse, float, skip=numeric)
        # Clipped, as a Python integer may be too large for a float.
        bound = _AS_GOOD_AS_INFINITE
        values[numeric] = [max(min(cell, bound), -bound) for cell in stored.cells[numeric]]
        return values

    def _interpret(
        self, column: str, parse: Callable[[str], Any], dtype: DTypeLike, *, skip: Array | None = None
    ) -> Array:
        """`parse` of each row's text. The rows in `skip` count as empty."""
        distinct = self._columns[column].distinct
        if skip is not None:
            distinct = distinct.blanked(skip)
        values = np.zeros(len(distinct.texts), dtype)
        places_in_use = np.flatnonzero(np.bincount(distinct.places))
        for place in places_in_use.tolist():
            try:
                values[place] = parse(distinct.texts[place])
            except BadCell as error:
                row = int(np.argmax(distinct.places == place))
                raise self.error(row, column, str(error)) from None
        return np.asarray(values[distinct.places])
