"""Writing a table as CSV or xlsx, whole or not at all."""

import io
import math
from collections.abc import Iterable
from datetime import date, datetime, time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from secondhand.support.errors import InputError
from secondhand.support.files import PathLike, replacing, require_writable, write_csv

_SHEET_ROWS, _SHEET_COLUMNS, _CELL_LENGTH = 1_048_576, 16_384, 32_767


def require_table_path(path: PathLike, inputs: Iterable[PathLike] = ()) -> None:
    """Refuse, before any long work, a name that `write_table` cannot use or that is also an input."""
    if Path(path).suffix.lower() not in (".csv", ".xlsx"):
        raise InputError("a table's name must end in .csv or .xlsx", source=str(path))
    require_writable(path, inputs)


def _plain(cell: Any) -> Any:
    if pd.isna(cell) is True:
        return ""
    if isinstance(cell, datetime):
        return cell.date() if cell.time() == time() else cell.replace(tzinfo=None)
    return cell.item() if isinstance(cell, np.generic) else cell


def _workbook(rows: list[list[Any]]) -> bytes:
    import xlsxwriter

    if len(rows) > _SHEET_ROWS or len(rows[0]) > _SHEET_COLUMNS:
        raise InputError("the table is too large for a sheet; write it as .csv")
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        sheet, bold = book.add_worksheet(), book.add_format({"bold": True})
        day, moment = (book.add_format({"num_format": form}) for form in ("yyyy-mm-dd", "yyyy-mm-dd hh:mm"))
        for line, row in enumerate(rows):
            for place, cell in enumerate(row):
                if isinstance(cell, bool):
                    sheet.write_boolean(line, place, cell)
                elif isinstance(cell, int | float) and abs(cell) < (
                    1e15 if isinstance(cell, int) else math.inf
                ):
                    sheet.write_number(line, place, cell)
                elif isinstance(cell, date) and cell.year > 1900:
                    sheet.write_datetime(line, place, cell, moment if isinstance(cell, datetime) else day)
                elif len(text := str(cell)) > _CELL_LENGTH:
                    raise InputError(f"a text in row {line + 1} is too long for a sheet; write it as .csv")
                elif text.startswith("<r>") and text.endswith("</r>"):
                    # The writer would pass this on as its own markup.
                    sheet.write_rich_string(line, place, text[0], text[1], text[2:])
                elif text:
                    sheet.write_string(line, place, text, None if line else bold)
        for place, name in enumerate(rows[0]):
            sheet.set_column(place, place, min(max(len(name) + 2, 12), 40))
        sheet.freeze_panes(1, 0)
    return data.getvalue()


def write_table(frame: pd.DataFrame, path: PathLike) -> None:
    """Write `frame`, without its index. Text stays text: never a formula, a link or a number."""
    require_table_path(path)
    header = [str(name) for name in frame.columns]
    rows = [[_plain(cell) for cell in row] for row in frame.itertuples(index=False, name=None)]
    if Path(path).suffix.lower() == ".csv":
        write_csv(path, header, rows)
        return
    data = _workbook([header, *rows])
    with replacing(path) as scratch:
        scratch.write_bytes(data)
