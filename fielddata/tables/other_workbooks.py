"""The sheets of an xls or ods workbook.

A small file of either kind can describe a vast sheet, and the parser would end the whole process on running
out of memory. So it runs in a process of its own, with a limit.
"""

import bisect
import io
import pickle
import re
import struct
import subprocess
import sys
import zipfile
from typing import Any, NamedTuple

from secondhand.fielddata.tables.cells import MOST_CELLS
from secondhand.fielddata.tables.workbook_limits import TOO_LARGE, unpacked
from secondhand.support.errors import InputError

XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"

_MOST_MEMORY = 100 * MOST_CELLS
_DAMAGED = 3
_PARSE = f"""
import io, pickle, sys
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum
try:
    import resource
    resource.setrlimit(resource.RLIMIT_AS, (int(sys.argv[1]),) * 2)
except (ImportError, ValueError, OSError):
    pass
try:
    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    rows = [book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False) for sheet in sheets]
except MemoryError:
    raise
except BaseException:
    sys.exit({_DAMAGED})
visible = [sheet.visible == SheetVisibleEnum.Visible for sheet in sheets]
pickle.dump(list(zip([sheet.name for sheet in sheets], visible, rows)), sys.stdout.buffer)
"""

# The parser hands over #REF! and its like as empty cells, so they are sought in the file itself.
_ODS_ERROR = re.compile(rb'(?:office:string-value="" )?calcext:value-type="error"')
_XLS_SHEET = re.compile(rb"\x09\x08\x10\x00\x00\x06\x10\x00")
_XLS_ERRORS = (
    re.compile(rb"\x06\x00..(...\x00)..\x02.(.)...\xff\xff", re.DOTALL),  # the result of a formula
    re.compile(rb"\x05\x02\x08\x00(...\x00)..(.)\x01", re.DOTALL),  # pasted as a value
)
_ERROR_NAMES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}


class ParsedSheet(NamedTuple):
    """A worksheet and its rows of cells."""

    name: str
    visible: bool
    rows: list[list[Any]]


def is_ods(data: bytes) -> bool:
    """Whether this archive is an OpenDocument spreadsheet."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return "mimetype" in archive.namelist() and b"spreadsheet" in archive.open("mimetype").read(100)


def ods_sheets(data: bytes) -> list[ParsedSheet]:
    """The worksheets of an OpenDocument spreadsheet."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        for name, xml in unpacked(data).items():
            archive.writestr(name, _ODS_ERROR.sub(b"", xml))
    return _parsed(packed.getvalue())


def xls_sheets(data: bytes) -> list[ParsedSheet]:
    """The worksheets of a workbook in the format of Excel 97 to 2003."""
    sheets = _parsed(data)
    starts = [found.start() for found in _XLS_SHEET.finditer(data)][: len(sheets)]
    for pattern in _XLS_ERRORS:
        for found in pattern.finditer(data):
            place = bisect.bisect(starts, found.start())
            rows = sheets[place - 1].rows if place else []
            row, column = struct.unpack("<HH", found[1])
            if row < len(rows) and column < len(rows[row]) and rows[row][column] == "":
                rows[row][column] = _ERROR_NAMES.get(ord(found[2]), "")
    return sheets


def _parsed(data: bytes) -> list[ParsedSheet]:
    command = [sys.executable, "-P", "-c", _PARSE, str(_MOST_MEMORY)]
    done = subprocess.run(command, input=data, capture_output=True, check=False)
    if done.returncode == _DAMAGED:
        raise ValueError("the parser refused the workbook")
    if done.returncode:
        raise InputError(f"{TOO_LARGE}; delete stray cells far from the table, or save it as CSV")
    return [ParsedSheet(*sheet) for sheet in pickle.loads(done.stdout)]
