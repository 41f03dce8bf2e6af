"""One reader for users' tables, however they were saved. docs/tables.md states its rules."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from secondhand.fielddata import dates, spellings
from secondhand.fielddata.dates import parse_date
from secondhand.fielddata.grids import read_grid
from secondhand.fielddata.reading import DECIMALS, BadCell, Reading
from secondhand.fielddata.spellings import is_empty, is_numeric, key, text_of
from secondhand.fielddata.writing import write_table
from secondhand.support import limits
from secondhand.support.arrays import Array
from secondhand.support.errors import InputError, naming, suggestion
from secondhand.support.files import PathLike

__all__ = ["Reading", "Table", "parse_date", "read_table", "write_table"]

Source = PathLike | pd.DataFrame


class Table:
    """Named columns of cells. A column is interpreted only when it is asked for.

    `lines` holds each row's line in the file, or for a frame its place counted from 1. `notes` says
    what was skipped or assumed; it grows as columns are read, and a command must show it.
    """

    def __init__(
        self,
        source: str,
        columns: dict[str, Array],
        lines: Array,
        reading: Reading,
        delimiter: str | None = None,
        notes: Iterable[str] = (),
    ) -> None:
        self.source, self.lines, self.reading, self.notes = source, lines, reading, list(notes)
        self.columns = tuple(columns)
        self._cells, self._delimiter = columns, delimiter
        self._coded: dict[str, tuple[Array, list[str]]] = {}

    def __len__(self) -> int:
        return len(self.lines)

    def error(self, row: int, column: str | None, problem: str) -> InputError:
        """An error at the `row`th row, counted from 0, that names the file, the line and the column."""
        place = f"{'row' if self._delimiter is None else 'line'} {self.lines[row]}"
        return InputError(problem, f"{place}, column {column!r}" if column else place, self.source)

    def require(self, sound: Array, column: str | None, problem: str) -> None:
        """Raise `problem` at the first row that is not `sound`."""
        if not sound.all():
            others = int((~sound).sum()) - 1
            raise self.error(
                int(sound.argmin()), column, problem + f" (and {others} more like it)" * bool(others)
            )

    def find(self, aliases: Iterable[str], chosen: str | None = None) -> str | None:
        """The column `chosen`, or else that of the first alias to match one; None if none does."""
        if chosen in self.columns:
            return chosen
        for alias in aliases if chosen is None else [chosen]:
            found = self._by_key.get(key(alias), [])
            if len(found) > 1:
                raise InputError(
                    f"both {found[0]!r} and {found[1]!r} could be {alias!r}; rename one", "", self.source
                )
            if found:
                return found[0]
        if chosen is not None:
            raise InputError(f"has no column {chosen!r}; {suggestion(chosen, self.columns)}", "", self.source)
        return None

    def cells(self, column: str) -> list[Any]:
        """The values as read: text from a text file, typed values from a workbook, "" where empty."""
        return ["" if cell is None else cell for cell in _objects(self._cells[column]).tolist()]

    def texts(self, column: str) -> Array:
        """The values as trimmed text."""
        return self._read(column, str, object)

    def numbers(self, column: str, whole: bool = False, endless: bool = False) -> Array:
        """Floats, NaN where empty. With `whole`, as for a count, 1,234 can only be in thousands.
        With `endless`, "inf" counts as empty."""
        cells = self._cells[column]
        if cells.dtype.kind in "iuf":
            values = cells.astype(float)
        else:
            typed = np.array([is_numeric(cell) for cell in cells], bool)
            mark = self._decimal(column, whole)
            values = self._read(column, lambda text: spellings.to_number(text, mark, endless), float, typed)
            values[typed] = [max(min(cell, 1e300), -1e300) for cell in cells[typed]]
        if endless:
            values[values >= 1e300] = np.nan
        self.require(
            ~(np.abs(values) > limits.MAGNITUDE), column, f"is beyond the limit of {limits.MAGNITUDE:g}"
        )
        if whole:
            self.require(~(values % 1 > 0), column, "must be a whole number")
        return values

    def dates(self, column: str, months: bool = False) -> Array:
        """Days as datetime64[D], NaT where empty. With `months`, 2024-03 stands for its first day."""
        if self._cells[column].dtype.kind == "M":
            return self._cells[column].astype("datetime64[D]")
        found = {text: dates.readings(text) for text in self._distinct(column)[1]}
        orders = self._date_orders(column, found)

        def read(text: str) -> date | None:
            if is_empty(text):
                return None
            return (dates.month_of(text) if months else None) or dates.to_date(text, found[text], orders)

        return self._read(column, read, "datetime64[D]")

    def words(self, column: str) -> Array:
        """Codes and words in one spelling: lower case, no punctuation, "1" for 1.0, "" where empty."""
        return self._read(column, spellings.word_of, object)

    def flags(self, column: str) -> Array:
        """True for yes, true, 1 or failed; False for no, false, 0 or censored. Empty is refused."""
        problem = "is not a flag; write yes or no, true or false, 1 or 0, failed or censored"
        return self.coded(column, spellings.flag_words(self.vocabulary(column)), problem).astype(bool)

    def coded(self, column: str, codes: Mapping[str, int], problem: str) -> Array:
        """The code of each row's word. A word that has none is refused with `problem`."""

        def read(text: str) -> int:
            if (word := spellings.word_of(text)) not in codes:
                raise BadCell(text, problem)
            return codes[word]

        return self._read(column, read, int)

    def vocabulary(self, column: str) -> set[str]:
        """The distinct `words` of a column."""
        return {spellings.word_of(text) for text in self._distinct(column)[1]}

    def holds_dates(self, column: str) -> bool:
        """Whether the column is mostly dates that could not be taken for numbers."""
        if (kind := self._cells[column].dtype.kind) != "O":
            return kind == "M"
        texts = [text for text in self._distinct(column)[1][:50] if not is_empty(text)]
        dated = [text for text in texts if not spellings.decimal_marks(text) and dates.readings(text)]
        return 2 * len(dated) > len(texts)

    @cached_property
    def _by_key(self) -> dict[str, list[str]]:
        """The columns under their plain names, and failing that without a unit in brackets."""
        full: dict[str, list[str]] = {}
        short: dict[str, list[str]] = {}
        for name in self.columns:
            full.setdefault(key(name), []).append(name)
            short.setdefault(key(re.split(r"[(\[]", name)[0]), []).append(name)
        return short | full | {"": []}

    def _distinct(self, column: str) -> tuple[Array, list[str]]:
        """Each row's place among the column's distinct texts, and those texts."""
        if column not in self._coded:
            cells = self._cells[column]
            if cells.dtype.kind == "O":
                cells = np.array([text_of(cell) for cell in cells], object)
            places, values = pd.factorize(cells, use_na_sentinel=False)
            self._coded[column] = places, [text_of(value) for value in _objects(np.asarray(values))]
        return self._coded[column]

    def _read(self, column: str, read: Callable[[str], Any], dtype: Any, skip: Array | None = None) -> Array:
        places, texts = self._distinct(column)
        if skip is not None:
            places, texts = np.where(skip, len(texts), places), [*texts, ""]
        values = np.zeros(len(texts), dtype)
        for place in np.flatnonzero(np.bincount(places)).tolist():
            try:
                values[place] = read(texts[place])
            except BadCell as error:
                raise self.error(int(np.argmax(places == place)), column, str(error)) from None
        return np.asarray(values[places])

    def _spelt(self, column: str) -> list[str]:
        """The distinct cells that are stored as text."""
        cells = self._cells[column] if self._cells[column].dtype.kind == "O" else ()
        return [text_of(cell) for cell in dict.fromkeys(cell for cell in cells if isinstance(cell, str))]

    def _decimal(self, column: str, whole: bool) -> str:
        if self.reading.decimal:
            return DECIMALS[self.reading.decimal]
        texts = self._spelt(column)
        if proven := spellings.proven_marks(texts):
            return Counter(proven).most_common(1)[0][0]
        if not (doubtful := spellings.doubtful_numbers(texts)):
            return "."
        text = doubtful[0]
        if whole and not all(each[-4:] in (".000", ",000") for each in texts if each):
            return "," if "." in text else "."
        # Those who write decimal commas do not separate their columns with commas.
        if self._delimiter in (",", None) and "," not in "".join(doubtful) and "," not in self._file_marks:
            return "."
        if len(self._file_marks) == 1:
            return next(iter(self._file_marks))
        point, comma = (f"{spellings.to_number(text, mark):g}" for mark in ".,")
        problem = (
            f"{text!r} is ambiguous; give --decimal point if it means {point}, or --decimal comma if {comma}"
        )
        raise self.error(int(np.argmax(self.texts(column) == text)), column, problem)

    @cached_property
    def _file_marks(self) -> set[str]:
        """The decimal marks proven by columns that hold nothing but numbers."""
        columns = ([text for text in self._spelt(name) if not is_empty(text)] for name in self.columns)
        numeric = (texts for texts in columns if all(map(spellings.decimal_marks, texts)))
        # 03.2024 is a month, and proves nothing.
        return {
            mark
            for texts in numeric
            if not all(map(dates.month_of, texts))
            for mark in spellings.proven_marks(texts)
        }

    def _date_orders(self, column: str, found: dict[str, dict[str, date]]) -> list[str]:
        if self.reading.date_order:
            return [self.reading.date_order]
        orders = dates.possible_orders(found.values())
        if len(orders) == 1 or all("" in each or not each for each in found.values()):
            return orders
        others = [name for name in self.columns if name == column or self.holds_dates(name)]
        in_file = dates.possible_orders(
            [dates.readings(text) for name in others for text in self._spelt(name)]
        )
        orders = [order for order in orders if order in in_file] or orders
        if orders == ["dmy", "mdy"] and all("." in text[:3] for text, each in found.items() if "dmy" in each):
            if (
                note := "dates with full stops were read day first; --date-order changes that"
            ) not in self.notes:
                self.notes.append(note)
            return ["dmy"]
        return orders


def _objects(cells: Array) -> Array:
    """Python values, with None for those that are missing."""
    values = cells.astype("datetime64[us]" if cells.dtype.kind == "M" else cells.dtype).astype(object)
    values[pd.isna(cells)] = None
    return values


def _from_series(series: "pd.Series[Any]") -> Array:
    if isinstance(series.dtype, np.dtype) and series.dtype.kind in "iufbM":
        return series.to_numpy()
    return _objects(series.to_numpy(object))


def _named(header: Sequence[Any], columns: Sequence[Array]) -> dict[str, Array]:
    named: dict[str, Array] = {}
    for place, (cell, cells) in enumerate(zip(header, columns, strict=True), 1):
        name = cell.strip().strip("\u200b\ufeff") if isinstance(cell, str) else text_of(cell)
        if name in named:
            raise InputError(f"has two columns named {name!r:.60}; rename one")
        if name or any(map(text_of, cells)):
            named[name or f"column {place}"] = cells
    return named


def read_table(source: Source, reading: Reading = Reading()) -> Table:  # noqa: B008 (frozen)
    """Read a CSV, TSV or xlsx file, or take a frame. Raises InputError for anything unreadable."""
    if isinstance(source, pd.DataFrame):
        with naming("the table"):
            columns = _named(list(source.columns), [_from_series(series) for _, series in source.items()])
        return Table("the table", columns, np.arange(1, len(source) + 1), reading)
    with naming(str(source)):
        grid = read_grid(source, reading)
        cells = np.full((len(grid.rows), len(grid.header)), "", object)
        for index, row in enumerate(grid.rows):
            cells[index, : len(row.cells)] = row.cells
        columns = _named(grid.header, list(cells.T))
    lines = np.array([row.line for row in grid.rows], int)
    return Table(str(source), columns, lines, reading, grid.delimiter, grid.notes)
