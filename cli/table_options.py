"""The options of every command that reads a user's table. They are the fields of `Reading`, in order."""

from typing import Annotated

import typer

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
