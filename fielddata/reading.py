"""The choices that settle how an ambiguous file is read."""

from dataclasses import dataclass

from secondhand.support.errors import InputError, suggestion

DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ","}
DATE_ORDERS = ("dmy", "mdy", "ymd")
DELIMITERS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ","}


@dataclass(frozen=True)
class Reading:
    """How to read a table. Whatever is left at None is worked out from the file."""

    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    sheet: str | None = None
    delimiter: str | None = None
    header_line: int | None = None

    def __post_init__(self) -> None:
        if self.decimal is not None and self.decimal not in DECIMALS:
            raise InputError(f"must be point or comma, not {self.decimal!r:.60}", "--decimal")
        if self.date_order is not None and self.date_order not in DATE_ORDERS:
            raise InputError(f"must be dmy, mdy or ymd, not {self.date_order!r:.60}", "--date-order")
        mark = DELIMITERS.get(self.delimiter or "", self.delimiter)
        if mark is not None and (len(mark) != 1 or mark in '"\r\n\0'):
            raise InputError(f"is unknown; {suggestion(self.delimiter, DELIMITERS)}", "--delimiter")
        if self.header_line is not None and self.header_line < 1:
            raise InputError("must be 1 or more", "--header-line")


class BadCell(ValueError):
    """A value that cannot be read. The table adds the file, the line and the column."""

    def __init__(self, text: str, problem: str) -> None:
        super().__init__(f"{text!r:.60} {problem}")
        self.text = text
