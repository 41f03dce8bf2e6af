"""A first row that belongs to the header: the units of the columns, or their names under a row of headings."""

import re

from secondhand.fielddata.records.contents import is_quantity, is_value
from secondhand.fielddata.records.headers import bracketed, ideas_in, unit_named
from secondhand.fielddata.tables import Table
from secondhand.fielddata.tables.cells import is_empty, text_of

_OTHER_UNIT = re.compile(r"k?[$€£¥₹]|%|USD|EUR|GBP|CHF|pcs")


def with_units_row(table: Table) -> Table | None:
    """The table with a first row such as "(hours)" moved into its header; None if it has no such row."""
    if len(table) < 2:
        return None
    first = {column: text_of(table.stored(column)[0]) for column in table.columns}
    filled = {column: text for column, text in first.items() if not is_empty(text)}
    if not filled or any(map(is_value, filled.values())):
        return None
    over_numbers = [column for column in filled if is_quantity(text_of(table.stored(column)[1]))]
    if not any(_is_unit(filled[column]) for column in over_numbers):
        return None
    columns = {}
    for column in table.columns:
        unit = bracketed(first[column]) or first[column]
        is_unit = column in over_numbers or (unit_named(unit) and len(unit) > 1)
        columns[f"{column} ({unit})" if is_unit else column] = table.stored(column)
    return table.derived(columns, slice(1, None))


def _is_unit(text: str) -> bool:
    return bool(unit_named(text) or text[0] in "([" or _OTHER_UNIT.fullmatch(text))


def with_names_row(table: Table) -> Table | None:
    """The table named by its first row, if that has only names, and says more than the header. Otherwise None."""
    if len(table) < 2:
        return None
    names = [text_of(table.stored(column)[0]) for column in table.columns]
    if len(set(names)) < len(names) or any(is_empty(name) or is_value(name) for name in names):
        return None
    over_values = [
        name
        for name, column in zip(names, table.columns, strict=True)
        if is_value(text_of(table.stored(column)[1]))
    ]
    says_more = sum(bool(ideas_in(name)) for name in names) > sum(
        bool(ideas_in(name)) for name in table.columns
    )
    if not says_more or not any(map(ideas_in, over_values)):
        return None
    return table.derived(dict(zip(names, map(table.stored, table.columns), strict=True)), slice(1, None))
