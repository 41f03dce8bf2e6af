"""The options of every command that reads a user's table. The first are the fields of `Reading`, in order."""

from typing import Annotated

import typer

from secondhand.support.errors import OptionError

Encoding = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The file's encoding, such as cp1250. Detected if left out."),
]
Decimal = Annotated[str | None, typer.Option(metavar="point|comma", help="The decimal mark: settles 1,234.")]
DateOrder = Annotated[str | None, typer.Option(metavar="dmy|mdy|ymd", help="Settles dates like 03/04/2024.")]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="The sheet of a workbook that has several.")]
Delimiter = Annotated[
    str | None, typer.Option(metavar="MARK", help="comma, semicolon, tab, bar or one character.")
]
HeaderLine = Annotated[int | None, typer.Option(metavar="N", help="The line that holds the column names.")]

Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column", metavar="ROLE=NAME", help="The column that plays a role, or `none`. Repeatable."
    ),
]
Where = Annotated[
    list[str] | None,
    typer.Option(metavar="COLUMN=VALUE", help="Keep only these rows, or with != the others. Repeatable."),
]
AllRows = Annotated[bool, typer.Option("--all-rows", help="No row is a total, a remark or a copy.")]


def columns_from(settings: list[str] | None) -> dict[str, str]:
    """The keyword `columns` for the values of --column."""
    columns: dict[str, str] = {}
    for setting in settings or []:
        role, name = _split(setting, "columns", "ROLE=NAME")
        if columns.setdefault(role, name) != name:
            raise OptionError(f"names two columns for {role!r:.60}; give one", "columns")
    return columns


def codes_from(settings: list[str] | None) -> dict[str, str]:
    """The keyword `codes` for the values of --code."""
    return dict(_split(setting, "codes", "VALUE=MEANING") for setting in settings or [])


def where_from(settings: list[str] | None) -> dict[str, list[str]]:
    """The keyword `where` for the values of --where."""
    where: dict[str, list[str]] = {}
    for setting in settings or []:
        column, value = _split(setting, "where", "COLUMN=VALUE")
        if column.endswith("!"):
            column = column[:-1].strip()
            value = f"!{value}"
        where.setdefault(column, []).append(value)
    return where


def _split(setting: str, keyword: str, form: str) -> tuple[str, str]:
    name, sign, value = setting.partition("=")
    if not sign or not name.strip():
        raise OptionError(f"must be written as {form}, not {setting!r:.60}", keyword)
    return name.strip(), value.strip()
