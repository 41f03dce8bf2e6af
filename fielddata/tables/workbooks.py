"""The rows of an xlsx workbook."""

from datetime import date
from typing import TYPE_CHECKING, Any

from secondhand.fielddata.tables.cells import MOST_CELLS, is_numeric, key
from secondhand.fielddata.tables.header import FileRow, trimmed
from secondhand.fielddata.tables.workbook_limits import TOO_LARGE, repacked
from secondhand.support.errors import InputError, OptionError, suggestion

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook

Sheet = list[list[Any]]

_ROWS_SEARCHED = 200  # for a table in a sheet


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
    if len(candidates) > 1:
        raise InputError(f"has several sheets ({', '.join(candidates)}); choose one with `sheet=`")
    chosen = candidates[0]
    notes = []
    if len(filled) > 1:
        notes.append(f"read the sheet {chosen!r}, the only one that holds a table")
    rows = (FileRow(line, cells) for line, cells in enumerate(sheets[chosen], 1))
    return list(trimmed(rows)), notes


def _read_sheets(data: bytes, wanted: str | None) -> dict[str, Sheet]:
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(repacked(data))
    sheets: dict[str, Sheet] = {}
    cells = 0
    for name in _sheet_names(book, wanted):
        sheet = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        cells += sum(map(len, sheet))
        if cells > MOST_CELLS:
            raise InputError(f"{TOO_LARGE}; choose one sheet with `sheet=`")
        sheets[name] = sheet
    return sheets


def _sheet_names(book: "CalamineWorkbook", wanted: str | None) -> list[str]:
    """The sheets that go by the name `wanted`, or without one all that are visible."""
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    worksheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if wanted is None:
        return [sheet.name for sheet in worksheets if sheet.visible == SheetVisibleEnum.Visible]
    known = [sheet.name for sheet in worksheets]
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
