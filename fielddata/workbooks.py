"""The rows of an xlsx workbook."""

import io
import re
import zipfile
from datetime import date
from typing import Any

from secondhand.fielddata.spellings import is_numeric, key
from secondhand.support import limits
from secondhand.support.errors import InputError, suggestion

CELLS = 20_000_000
_TOO_LARGE = f"unpacks to more than the limit of {limits.TABLE_BYTES // 10**6} MB or {CELLS:,} cells"


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1]))


def _area(sheet: bytes) -> int:
    """The cells that the sheet spans, empty ones too: the parser sets memory aside for them all."""
    rows = map(int, re.findall(rb"""\sr\s*=\s*["'][A-Za-z]*(\d{1,18})""", sheet))
    columns = map(_column_number, set(re.findall(rb"""\sr\s*=\s*["']([A-Za-z]{1,9})\d""", sheet)))
    return max(rows, default=0) * max(columns, default=1)


def _vetted(data: bytes) -> io.BytesIO:
    """The workbook packed afresh, once it is known to fit in memory."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        items = [item for item in archive.infolist() if item.filename.endswith((".xml", ".rels"))]
        if sum(item.file_size for item in items) > limits.TABLE_BYTES:
            raise InputError(_TOO_LARGE)
        # A bounded read, as the sizes that an archive declares may be false.
        parts = {item.filename: archive.open(item).read(item.file_size) for item in items}
    if "xl/workbook.xml" not in map(str.lower, parts):
        raise InputError("is not an xlsx workbook; save it as .xlsx or .csv")
    shared = b"".join(part for name, part in parts.items() if "sharedstrings" in name.lower())
    lengths = [len(item) for item in re.split(rb"<(?:\w+:)?si\b", shared)[1:]]
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, part in parts.items():
            if b"sheetData" in part:
                # A text is stored once, however many cells repeat it.
                uses = map(int, re.findall(rb"""t=["']s["'][^<]*<(?:\w+:)?v>(\d{1,9})""", part))
                text = sum(lengths[use] for use in uses if use < len(lengths))
                if _area(part) > CELLS or text > limits.TABLE_BYTES:
                    raise InputError(
                        f"{_TOO_LARGE}; delete stray cells far from the table, or save it as CSV"
                    )
                # The parser would hand over #REF! and its like as empty cells.
                part = re.sub(rb"""(<(?:\w+:)?c\s[^<>]*\bt=)["']e["']""", rb'\1"str"', part)
            archive.writestr(name, re.sub(rb"""\suniqueCount=["']\d+["']""", b"", part))
    packed.seek(0)
    return packed


def _sheets(data: bytes, wanted: str | None) -> dict[str, list[list[Any]]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(_vetted(data))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    if wanted is not None:
        known = [sheet.name for sheet in sheets]
        names = [wanted] if wanted in known else [name for name in known if key(name) == key(wanted)]
        if not names:
            raise InputError(f"there is no sheet {wanted!r}; {suggestion(wanted, known)}", "--sheet")
    found: dict[str, list[list[Any]]] = {}
    for name in names:
        found[name] = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        if sum(len(rows) * len(rows[0]) for rows in found.values() if rows) > CELLS:
            raise InputError(f"{_TOO_LARGE}; choose one sheet with --sheet")
    return found


def _holds_table(rows: list[list[Any]]) -> bool:
    """Whether the sheet is more than a cover or a few remarks."""
    filled = [cells for row in rows[:200] if (cells := [cell for cell in row if cell != ""])]
    return sum(len(row) > 1 or is_numeric(row[0]) or isinstance(row[0], date) for row in filled) > 1


def sheet_rows(data: bytes, wanted: str | None, notes: list[str]) -> list[list[Any]]:
    """The rows of the sheet `wanted`, or of the only sheet that holds a table."""
    try:
        sheets = _sheets(data, wanted)
    except (InputError, KeyboardInterrupt, SystemExit, ImportError):
        raise
    except BaseException:  # a panic in the parser, which is written in Rust, is no Exception
        raise InputError("is a damaged or protected workbook; save it again as .xlsx or .csv") from None
    filled = [name for name, rows in sheets.items() if rows]
    names = [name for name in filled if _holds_table(sheets[name])] or filled
    if len(names) > 1:
        raise InputError(f"has several sheets ({', '.join(names)}); choose one with --sheet")
    if len(filled) > 1:
        notes.append(f"read the sheet {names[0]!r}, the only one that holds a table")
    return sheets[names[0]] if names else []
