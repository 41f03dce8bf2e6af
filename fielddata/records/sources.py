"""The tables in the files that are given to `fit`. A workbook may hold the sales and the claims as two sheets."""

import os
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import pandas as pd

from secondhand.fielddata.records.headers import ideas_in
from secondhand.fielddata.records.understanding import open_table
from secondhand.fielddata.tables import Reading, Source, Table
from secondhand.fielddata.tables.workbooks import SeveralSheets
from secondhand.support.errors import InputError, OptionError
from secondhand.support.files import PathLike


def listed(sources: Source | Sequence[Source]) -> list[Source]:
    """One source or several, as a list."""
    if isinstance(sources, str | os.PathLike | pd.DataFrame):
        return [sources]
    return list(sources)


def distinct_paths(sources: list[Source]) -> tuple[PathLike, ...]:
    """The sources that are files. One that is given twice is refused."""
    paths = tuple(source for source in sources if not isinstance(source, pd.DataFrame))
    for first, second in combinations(paths, 2):
        if os.path.samefile(first, second):
            raise InputError("is given twice, which would count its units twice", source=str(second))
    return paths


def tables_in(source: Source, reading: Reading) -> list[Table]:
    """The table in a source; or the sheets of sales and of claims; or the sheets that `reading` lists."""
    try:
        return [open_table(source, reading)]
    except SeveralSheets as several:
        sheets = _sales_and_claims(source, several.sheets, reading)
        if not sheets:
            several.problem += f', or pool several, as in `sheet="{",".join(several.sheets[:2])}"`'
            raise
    except OptionError as error:
        if error.key != "sheet" or "," not in (reading.sheet or ""):
            raise
        sheets = [name.strip() for name in (reading.sheet or "").split(",")]
    return [_sheet(source, name, reading) for name in dict.fromkeys(sheets)]


def _sheet(source: Source, name: str, reading: Reading) -> Table:
    label = f"{source} [{name}]"
    try:
        table = open_table(source, replace(reading, sheet=name))
    except InputError as error:
        error.source = label
        raise
    table.source = label
    return table


def _sales_and_claims(source: Source, sheets: list[str], reading: Reading) -> list[str]:
    """The one sheet of sales and the one of claims, told by their names or else by their columns of dates."""

    def pair(ideas: dict[str, set[str]]) -> list[str]:
        claims = [name for name in sheets if ideas[name] & {"claim", "failure", "repair"}]
        of_sales = {"sale", "invoice", "ship", "service"}
        sales = [name for name in sheets if ideas[name] & of_sales and name not in claims]
        return [*sales, *claims] if len(sales) == len(claims) == 1 else []

    if by_name := pair({name: set(ideas_in(name)) for name in sheets}):
        return by_name
    of_dates: dict[str, set[str]] = {name: set() for name in sheets}
    for name in sheets:
        try:
            table = _sheet(source, name, reading)
        except InputError:
            continue  # a summary or a list of codes need not be a table
        of_dates[name].update(*(ideas_in(column) for column in table.columns if table.holds_dates(column)))
    return pair(of_dates)
