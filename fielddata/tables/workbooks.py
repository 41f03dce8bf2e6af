"""The rows of a workbook."""

from collections.abc import Callable
from datetime import date
from typing import Any

from secondhand.fielddata.tables.cells import MOST_CELLS, is_numeric, key
from secondhand.fielddata.tables.header import FileRow, trimmed
from secondhand.fielddata.tables.other_workbooks import XLS_SIGNATURE, is_ods, ods_sheets, xls_sheets
from secondhand.fielddata.tables.workbook_limits import TOO_LARGE, repacked
from secondhand.support.errors import InputError, OptionError, suggestion

Sheet = list[list[Any]]

_REMARKS = ("summary", "notes", "readme", "about", "cover", "legend", "instructions")
_ROWS_SEARCHED = 200  # for a table in a sheet


class SeveralSheets(InputError):
    """More than one of a workbook's `sheets` holds a table."""

    sheets: list[str]


def sheet_rows(data: bytes, wanted: str | None) -> tuple[list[FileRow], list[str]]:
    """The rows of the sheet `wanted`, or of the only sheet that holds a table; and notes on the choice."""
    try:
        sheets = _read_sheets(data, wanted)
    except (InputError, KeyboardInterrupt, SystemExit, ImportError):
        raise
    except BaseException:  # a panic in the parser, which is written in Rust, is no Exception
        raise InputError("is a damaged or protected workbook; save it again as .xlsx or .csv") from None

    filled = [name for name, sheet in sheets.items() if sheet]
    if not filled:
        return [], []
    candidates = [name for name in filled if _holds_table(sheets[name])] or filled
    candidates = [name for name in candidates if key(name) not in _REMARKS] or candidates
    if len(candidates) > 1:
        several = SeveralSheets(f"has several sheets ({', '.join(candidates)}); choose one with `sheet=`")
        several.sheets = candidates
        raise several
    chosen = candidates[0]
    notes = []
    if len(filled) > 1:
        notes.append(f"read the sheet {chosen!r}; `sheet=` chooses another")
    rows = (FileRow(line, cells) for line, cells in enumerate(sheets[chosen], 1))
    return list(trimmed(rows)), notes


def _opened(data: bytes) -> tuple[dict[str, bool], Callable[[str], Sheet]]:
    """Whether each worksheet is visible, by its name; and a function that reads one."""
    if data.startswith(XLS_SIGNATURE) or is_ods(data):
        parsed = xls_sheets(data) if data.startswith(XLS_SIGNATURE) else ods_sheets(data)
        rows = {sheet.name: sheet.rows for sheet in parsed}
        return {sheet.name: sheet.visible for sheet in parsed}, rows.__getitem__
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(repacked(data))
    worksheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    visible = {sheet.name: sheet.visible == SheetVisibleEnum.Visible for sheet in worksheets}
    return visible, lambda name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)


def _read_sheets(data: bytes, wanted: str | None) -> dict[str, Sheet]:
    visible, read = _opened(data)
    sheets: dict[str, Sheet] = {}
    cells = 0
    for name in _sheet_names(visible, wanted):
        sheet = read(name)
        cells += sum(map(len, sheet))
        if cells > MOST_CELLS:
            raise InputError(f"{TOO_LARGE}; choose one sheet with `sheet=`")
        sheets[name] = sheet
    return sheets


def _sheet_names(visible: dict[str, bool], wanted: str | None) -> list[str]:
    """The sheets that go by the name `wanted`, or without one all that are visible."""
    known = list(visible)
    if wanted is None:
        return [name for name in known if visible[name]]
    if wanted in known:
        return [wanted]
    alike = [name for name in known if key(name) == key(wanted)]
    if not alike:
        raise OptionError(f"there is no sheet {wanted!r}; {suggestion(wanted, known)}", "sheet")
    return alike


def _holds_table(sheet: Sheet) -> bool:
    """Whether the sheet is more than a cover or a few remarks."""
    return sum(map(_is_table_row, sheet[:_ROWS_SEARCHED])) > 1


def _is_table_row(cells: list[Any]) -> bool:
    filled = [cell for cell in cells if cell != ""]
    return len(filled) > 1 or any(is_numeric(cell) or isinstance(cell, date) for cell in filled)
