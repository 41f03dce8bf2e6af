"""The cells of one column, with each distinct text held once so that it is interpreted once."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from secondhand.fielddata.tables.cells import is_empty, text_of
from secondhand.fielddata.tables.dates import possible_dates
from secondhand.fielddata.tables.numerals import decimal_marks
from secondhand.support.arrays import Array

_TEXTS_SAMPLED = 50  # to tell whether a column holds dates


class DistinctTexts(NamedTuple):
    """The distinct texts of a column, and for each row the place of its text among them."""

    texts: list[str]
    places: Array

    def blanked(self, rows: Array) -> "DistinctTexts":
        """The same, with an empty text in the `rows` that are True."""
        return DistinctTexts([*self.texts, ""], np.where(rows, len(self.texts), self.places))


class TableColumn:
    """An array of numbers, booleans or dates, or of objects if the cells are text or of mixed types."""

    def __init__(self, cells: Array) -> None:
        self.cells = cells
        self.is_number_array = cells.dtype.kind in "iuf"
        self.is_date_array = cells.dtype.kind == "M"
        self.is_object_array = cells.dtype.kind == "O"

    @cached_property
    def distinct(self) -> DistinctTexts:
        """The cells as trimmed text, in order of first appearance."""
        cells = self.cells
        if self.is_object_array:
            # Cells of mixed types cannot be merged as they are, since 1 equals True.
            rows = np.arange(len(cells))
            if pd.api.types.infer_dtype(cells, skipna=False) == "string":
                rows, cells = pd.factorize(cells)
            places, trimmed = pd.factorize(np.array([text_of(cell) for cell in cells], object))
            return DistinctTexts(trimmed.tolist(), places[rows])
        places, values = pd.factorize(cells, use_na_sentinel=False)
        texts = [text_of(value) for value in as_objects(np.asarray(values))]
        return DistinctTexts(texts, places)

    def written_texts(self) -> list[str]:
        """The distinct cells that are stored as text: only these show how the user writes."""
        if not self.is_object_array:
            return []
        strings = dict.fromkeys(cell for cell in self.cells if isinstance(cell, str))
        return [text_of(string) for string in strings]

    def holds_dates(self) -> bool:
        """Whether the column is mostly dates that could not be taken for numbers."""
        if not self.is_object_array:
            return self.is_date_array
        sample = [text for text in self.distinct.texts[:_TEXTS_SAMPLED] if not is_empty(text)]
        dates = [text for text in sample if not decimal_marks(text) and possible_dates(text)]
        return 2 * len(dates) > len(sample)


def as_objects(cells: Array) -> Array:
    """Python values, with None for those that are missing."""
    missing = pd.isna(cells)
    if cells.dtype.kind == "M":
        cells = cells.astype("datetime64[us]")  # nanoseconds would turn into integers
    values = cells.astype(object)
    values[missing] = None
    return values
