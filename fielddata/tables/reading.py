"""The choices that settle how an ambiguous file is read."""

from dataclasses import dataclass

from secondhand.support.errors import OptionError, suggestion

DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ","}
DATE_ORDERS = ("dmy", "mdy", "ymd")
DELIMITERS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ","}
_NEVER_DELIMITERS = '"\r\n\0'


@dataclass(frozen=True)
class Reading:
    """How to read a table. Whatever is left at None is worked out from the file.

    Where a file cannot say what it means, the reader stops and names the option that settles it.

    Parameters
    ----------
    encoding : str, optional
        The code page of a text file, such as "cp1250".
    decimal : {"point", "comma"}, optional
        The decimal mark, which settles 1,234 and 1.234.
    date_order : {"dmy", "mdy", "ymd"}, optional
        The order of day, month and year, which settles 03/04/2024.
    sheet : str, optional
        The sheet of a workbook that has several.
    delimiter : str, optional
        "comma", "semicolon", "tab", "bar" or any one character.
    header_line : int, optional
        The line that holds the column names, counted from 1.

    Examples
    --------
    >>> import secondhand as sh
    >>> import pandas as pd
    >>> sales = pd.DataFrame({"sold": ["03/04/2024"]})
    >>> table = sh.read_table(sales, sh.Reading(date_order="dmy"))
    >>> print(table.dates("sold")[0])
    2024-04-03
    """

    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    sheet: str | None = None
    delimiter: str | None = None
    header_line: int | None = None

    def __post_init__(self) -> None:
        if self.decimal is not None and self.decimal not in DECIMALS:
            raise OptionError(f"must be point or comma, not {self.decimal!r:.60}", "decimal")
        if self.date_order is not None and self.date_order not in DATE_ORDERS:
            raise OptionError(f"must be dmy, mdy or ymd, not {self.date_order!r:.60}", "date_order")
        character = delimiter_character(self.delimiter)
        if character is not None and (len(character) != 1 or character in _NEVER_DELIMITERS):
            raise OptionError(f"is unknown; {suggestion(self.delimiter, DELIMITERS)}", "delimiter")
        if self.header_line is not None and self.header_line < 1:
            raise OptionError("must be 1 or more", "header_line")


def delimiter_character(delimiter: str | None) -> str | None:
    """The character for a delimiter that may be given by its name."""
    if delimiter is None:
        return None
    return DELIMITERS.get(delimiter, delimiter)
