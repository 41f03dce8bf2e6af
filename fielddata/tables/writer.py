"""Writing a table as CSV or xlsx, whole or not at all."""

import io
import math
from collections.abc import Iterable
from datetime import date, datetime, time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from secondhand.fielddata.tables.cells import LARGEST_EXACT_NUMBER
from secondhand.support.errors import InputError
from secondhand.support.files import PathLike, replacing, require_writable, write_csv

# What a sheet can hold.
_MOST_ROWS = 1_048_576
_MOST_COLUMNS = 16_384
_LONGEST_TEXT = 32_767
_FIRST_YEAR = 1901

# The width of a column, in characters.
_NARROWEST = 12
_WIDEST = 40


def require_table_path(path: PathLike, inputs: Iterable[PathLike] = ()) -> None:
    """Refuse, before any long work, a name that `write_table` cannot use or that is also an input."""
    if Path(path).suffix.lower() not in (".csv", ".xlsx"):
        raise InputError("a table's name must end in .csv or .xlsx", source=str(path))
    require_writable(path, inputs)


def write_table(frame: pd.DataFrame, path: PathLike) -> None:
    """Write a frame as CSV or xlsx, whole or not at all.

    In a workbook, text stays text: never a formula, a link or a number. In CSV, text that a
    spreadsheet would run as a formula gets a leading apostrophe.

    Parameters
    ----------
    frame : DataFrame
        The table. Its index is left out.
    path : path
        The file, whose name ends in .csv or .xlsx. One that exists is replaced.

    Raises
    ------
    InputError
        If the file cannot be written, or the table is too large for a sheet.

    Examples
    --------
    >>> import secondhand as sh
    >>> import pandas as pd
    >>> sh.write_table(pd.DataFrame({"serial": ["007"], "past_age": [1.5]}), "stock.xlsx")
    >>> sh.read_table("stock.xlsx").cells("serial")
    ['007']
    """
    require_table_path(path)
    header = [str(name) for name in frame.columns]
    rows = [[_plain(cell) for cell in row] for row in frame.itertuples(index=False, name=None)]
    if Path(path).suffix.lower() == ".csv":
        write_csv(path, header, rows)
        return
    data = _workbook(header, rows)
    with replacing(path) as scratch:
        scratch.write_bytes(data)


def _plain(cell: Any) -> Any:
    """A frame's cell as a Python value: "" if it is missing, and a date if its time is midnight."""
    if pd.isna(cell) is True:  # for a cell that holds a list, it is an array
        return ""
    if isinstance(cell, datetime):
        return cell.date() if cell.time() == time() else cell.replace(tzinfo=None)
    if isinstance(cell, np.generic):
        return cell.item()
    return cell


def _workbook(header: list[str], rows: list[list[Any]]) -> bytes:
    import xlsxwriter

    if 1 + len(rows) > _MOST_ROWS or len(header) > _MOST_COLUMNS:
        raise InputError("the table is too large for a sheet; write it as .csv")
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        writer = _SheetWriter(book)
        writer.write_header(header)
        for row, cells in enumerate(rows, 1):
            for column, cell in enumerate(cells):
                writer.write_cell(row, column, cell)
    return data.getvalue()


class _SheetWriter:
    """Writes each cell by its own type, where xlsxwriter would guess a type from the text."""

    def __init__(self, book: Any) -> None:
        self._sheet = book.add_worksheet()
        self._bold = book.add_format({"bold": True})
        self._day = book.add_format({"num_format": "yyyy-mm-dd"})
        self._day_and_time = book.add_format({"num_format": "yyyy-mm-dd hh:mm"})

    def write_header(self, names: list[str]) -> None:
        """Write the first row, which stays in view, and fit the columns to it."""
        for column, name in enumerate(names):
            self._write_text(0, column, name, style=self._bold)
            width = min(max(len(name) + 2, _NARROWEST), _WIDEST)
            self._sheet.set_column(column, column, width)
        self._sheet.freeze_panes(1, 0)

    def write_cell(self, row: int, column: int, cell: Any) -> None:
        """Write a value, as text if a sheet has no type that holds it exactly."""
        if isinstance(cell, bool):
            self._sheet.write_boolean(row, column, cell)
        elif _is_sheet_number(cell):
            self._sheet.write_number(row, column, cell)
        elif isinstance(cell, date) and cell.year >= _FIRST_YEAR:
            style = self._day_and_time if isinstance(cell, datetime) else self._day
            self._sheet.write_datetime(row, column, cell, style)
        else:
            self._write_text(row, column, str(cell))

    def _write_text(self, row: int, column: int, text: str, *, style: Any = None) -> None:
        if len(text) > _LONGEST_TEXT:
            raise InputError(f"a text in row {row + 1} is too long for a sheet; write it as .csv")
        if text.startswith("<r>") and text.endswith("</r>"):
            # In one piece, xlsxwriter would pass this on as its own markup.
            self._sheet.write_rich_string(row, column, text[0], text[1], text[2:])
        elif text:
            self._sheet.write_string(row, column, text, style)


def _is_sheet_number(cell: object) -> bool:
    if isinstance(cell, int):
        return abs(cell) < LARGEST_EXACT_NUMBER
    return isinstance(cell, float) and math.isfinite(cell)
