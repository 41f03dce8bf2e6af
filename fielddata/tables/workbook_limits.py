"""Making sure that a workbook fits in memory, before the parser sees it."""

import io
import re
import zipfile

from secondhand.fielddata.tables.cells import MOST_CELLS
from secondhand.support import limits
from secondhand.support.errors import InputError

TOO_LARGE = f"unpacks to more than the limit of {limits.TABLE_BYTES // 10**6} MB or {MOST_CELLS:,} cells"

_ROW_NUMBER = re.compile(rb"""\sr\s*=\s*["'][A-Za-z]*(\d{1,18})""")
_COLUMN_LETTERS = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]{1,9})\d""")
_EMPTY_CELL = re.compile(rb"<(?:\w+:)?c\s[^<>]*(?:/>|></(?:\w+:)?c>)")
_EMPTY_ROW = re.compile(rb"<(?:\w+:)?row\s[^<>]*(?:/>|>\s*</(?:\w+:)?row>)")
_UNNUMBERED = re.compile(rb"<(?:\w+:)?(?:c|row)(?![^<>]*\sr\s*=)[\s/>]")
_SHARED_TEXT = re.compile(rb"<(?:\w+:)?si\b")
_SHARED_TEXT_USE = re.compile(rb"""t=["']s["'][^<]*<(?:\w+:)?v>(\d{1,9})""")
_DECLARED_TEXT_COUNT = re.compile(rb"""\suniqueCount=["']\d+["']""")
_ERROR_CELL = re.compile(rb"""(<(?:\w+:)?c\s[^<>]*\bt=)["']e["']""")


def repacked(data: bytes) -> io.BytesIO:
    """The workbook packed afresh, once it is known to fit in memory."""
    members = unpacked(data)
    if "xl/workbook.xml" not in map(str.lower, members):
        raise InputError("is not an xlsx, xls or ods workbook; save it as .xlsx or .csv")
    text_lengths = _shared_text_lengths(members)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, xml in members.items():
            if b"sheetData" in xml:
                _require_small_sheet(xml, text_lengths)
                # The parser would hand over #REF! and its like as empty cells.
                xml = _ERROR_CELL.sub(rb'\1"str"', xml)
            archive.writestr(name, _DECLARED_TEXT_COUNT.sub(b"", xml))
    packed.seek(0)
    return packed


def unpacked(data: bytes) -> dict[str, bytes]:
    """The XML files in the workbook, by name."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith((".xml", ".rels"))]
        if sum(member.file_size for member in members) > limits.TABLE_BYTES:
            raise InputError(TOO_LARGE)
        # A bounded read, as the sizes that an archive declares may be false.
        return {member.filename: archive.open(member).read(member.file_size) for member in members}


def _shared_text_lengths(members: dict[str, bytes]) -> list[int]:
    xml = b"".join(xml for name, xml in members.items() if "sharedstrings" in name.lower())
    _preamble, *texts = _SHARED_TEXT.split(xml)
    return [len(text) for text in texts]


def _require_small_sheet(sheet: bytes, text_lengths: list[int]) -> None:
    # A text is stored once, however many cells repeat it.
    uses = map(int, _SHARED_TEXT_USE.findall(sheet))
    text_bytes = sum(text_lengths[use] for use in uses if use < len(text_lengths))
    if _spans_too_much(sheet) or text_bytes > limits.TABLE_BYTES:
        raise InputError(f"{TOO_LARGE}; delete stray cells far from the table, or save it as CSV")


def _spans_too_much(sheet: bytes) -> bool:
    if _cells_spanned(sheet) <= MOST_CELLS:
        return False
    if _UNNUMBERED.search(sheet):  # its place follows from the one before it, which may be empty
        return True
    # Rows and cells that hold only a height or a colour take no memory.
    return _cells_spanned(_EMPTY_ROW.sub(b"", _EMPTY_CELL.sub(b"", sheet))) > MOST_CELLS


def _cells_spanned(sheet: bytes) -> int:
    """The cells that the sheet spans, empty ones too: the parser sets memory aside for them all."""
    rows = map(int, _ROW_NUMBER.findall(sheet))
    columns = map(_column_number, set(_COLUMN_LETTERS.findall(sheet)))
    return max(rows, default=0) * max(columns, default=1)


def _column_number(letters: bytes) -> int:
    """1 for A, 26 for Z, 27 for AA."""
    number = 0
    for letter in letters.upper():
        number = 26 * number + (letter - ord("A") + 1)
    return number
