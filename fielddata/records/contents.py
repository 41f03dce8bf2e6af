"""What a column holds, judged from a sample of its distinct cells so that a long table costs little."""

import re
from collections.abc import Callable
from functools import cached_property

import numpy as np
import pandas as pd

from secondhand.fielddata.records.headers import unit_named
from secondhand.fielddata.tables import Table
from secondhand.fielddata.tables.cells import is_empty, text_of
from secondhand.fielddata.tables.column import as_objects
from secondhand.fielddata.tables.dates import month_of, possible_dates
from secondhand.fielddata.tables.numerals import decimal_marks
from secondhand.fielddata.tables.words import word_of
from secondhand.support.arrays import Array

_SAMPLED = 60
_FIRST_DAY_NUMBER = 30_000
_FIRST_ROWS = 1000  # if these differ enough, the others are not looked at
_DATE_AS_NUMBER = re.compile(
    r"[34]\d{4}([.,]\d+)?|(19|20)\d{6}"
)  # a spreadsheet's count of days, or 20240331
_AMOUNT = re.compile(r"(\d[\d.,' ]*?|[.,]\d+) ?-?([^\W\d_]+)\.?[ ,]*")


def amounts_in(text: str) -> list[tuple[str, str]]:
    """The numbers and units in a text such as "18 months" or "1 yr 6 mo"; none if it holds anything else."""
    if _AMOUNT.sub("", text):
        return []
    amounts = [(number, unit_named(word) or "") for number, word in _AMOUNT.findall(text)]
    return amounts if all(unit for _, unit in amounts) else []


def is_quantity(text: str) -> bool:
    """Whether a text is a number, with or without a unit."""
    return bool(decimal_marks(text) or amounts_in(text))


def is_value(text: str) -> bool:
    """Whether a text is a number, a length or a date."""
    return is_quantity(text) or bool(possible_dates(text) or month_of(text))


def _is_date(text: str) -> bool:
    return not decimal_marks(text) and bool(possible_dates(text) or month_of(text))


class Contents:
    """Facts about the cells of one column. Each is worked out when it is first asked for."""

    def __init__(self, table: Table, column: str) -> None:
        self.name = column
        self._cells = table.stored(column)
        self._kind = self._cells.dtype.kind

    @cached_property
    def _distinct(self) -> Array:
        return np.asarray(pd.unique(self._cells))

    @cached_property
    def sample(self) -> list[str]:
        """The first distinct texts that are not empty."""
        distinct = np.asarray(pd.unique(self._cells[:_FIRST_ROWS]))
        if len(distinct) < _SAMPLED:
            distinct = self._distinct
        texts = map(text_of, as_objects(distinct[:_SAMPLED]))
        return [text for text in texts if not is_empty(text)]

    @cached_property
    def words(self) -> set[str]:
        """The sample as codes in one spelling."""
        return set(map(word_of, self.sample))

    @cached_property
    def filled(self) -> Array:
        """Whether each cell has a value."""
        if self._kind != "O":
            return np.asarray(pd.notna(self._cells))
        places, distinct = pd.factorize(self._cells, use_na_sentinel=False)
        is_filled = [not is_empty(cell if isinstance(cell, str) else text_of(cell)) for cell in distinct]
        return np.array(is_filled, bool)[places]

    @property
    def variety(self) -> int:
        """The number of distinct cells."""
        return len(self._distinct)

    def _mostly(self, test: Callable[[str], object]) -> bool:
        return 2 * sum(bool(test(text)) for text in self.sample) > len(self.sample)

    @cached_property
    def dates(self) -> bool:
        """Whether most cells are days or months that could not be taken for numbers."""
        return self._kind == "M" or (self._kind == "O" and self._mostly(_is_date))

    @cached_property
    def day_numbers(self) -> bool:
        """Whether every cell is a number that may stand for a date. So it is in an empty column."""
        if self._kind in "iub" and self._cells[0] < _FIRST_DAY_NUMBER:
            return False
        return all(_DATE_AS_NUMBER.fullmatch(text) for text in self.sample)

    @cached_property
    def numbers(self) -> bool:
        """Whether most cells are numbers, with or without a unit."""
        return self._kind in "iuf" or (self._kind == "O" and self._mostly(is_quantity))

    @cached_property
    def counts(self) -> bool:
        """Whether every cell is a whole number, 0 or more."""
        return bool(self.sample) and all(
            re.fullmatch(r"\d+([.,]0+)?|\d{1,3}([., ']\d{3})+", text) for text in self.sample
        )

    @cached_property
    def years(self) -> bool:
        """Whether every cell is a year of the calendar."""
        return bool(self.words) and all(re.fullmatch(r"(19|20)\d\d", word) for word in self.words)

    @cached_property
    def units(self) -> bool:
        """Whether every cell names a unit of time or of use."""
        return self._kind == "O" and bool(self.sample) and all(map(unit_named, self.sample))
