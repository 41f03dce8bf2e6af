"""Finding the column that plays each role, by its name and its values."""

import re
from collections.abc import Sequence

from secondhand.fielddata.records.column_names import ALIASES, TIME_UNITS, USAGE_UNITS, Roles
from secondhand.fielddata.records.options import NO_COLUMN
from secondhand.fielddata.tables import Table
from secondhand.fielddata.tables.cells import key
from secondhand.models.units import DAYS_IN

_DATE_ROLES = ("sold", "claim", "end")
_QUANTITY_KEYS = ("shipments", "unitssold", "sales", "quantity", "qty", "units")
_DATE_AS_NUMBER = re.compile(r"[34]\d{4}|(19|20)\d{6}")  # a spreadsheet's count of days, or 20240331


def find_roles(table: Table, roles: Sequence[str], chosen: Roles, *, pooled: bool) -> Roles:
    """The column of each of `roles` that the table has: first those `chosen`, then those recognised."""
    found: Roles = {}
    for role in roles:
        if role not in chosen:
            continue
        may_be_absent = pooled and role != "time"  # another of the pooled files may have it
        if column := _chosen_column(table, chosen[role], may_be_absent=may_be_absent):
            found[role] = column
    for role in roles:
        if role in chosen:
            continue
        if column := _recognised_column(table, role, taken=list(found.values())):
            found[role] = column
    return found


def _chosen_column(table: Table, name: str, *, may_be_absent: bool) -> str | None:
    if name == NO_COLUMN and name not in table.columns:
        return None
    if may_be_absent:
        return table.find([name])
    return table.find([], name)


def _recognised_column(table: Table, role: str, *, taken: list[str]) -> str | None:
    for alias in ALIASES[role]:
        column = table.find([alias])
        if column and column not in taken and _values_suit(table, column, role):
            return column
    return None


def _values_suit(table: Table, column: str, role: str) -> bool:
    """Whether a column with a fitting name also has fitting values: "claim" may hold dates or flags."""
    if role in _DATE_ROLES:
        return "date" in key(column) or table.holds_dates(column) or _could_be_dates(table, column)
    if role == "warranty":
        return _holds_warranty_lengths(table, column)
    if role == "id":
        return not _holds_unit_names(table, column)
    return not table.holds_dates(column)


def _could_be_dates(table: Table, column: str) -> bool:
    """Whether the column is empty, or holds only numbers that may be dates."""
    if key(column) in _QUANTITY_KEYS:
        return False
    return all(_DATE_AS_NUMBER.fullmatch(word) for word in table.vocabulary(column) if word)


def _holds_warranty_lengths(table: Table, column: str) -> bool:
    """A column about the warranty may as well say yes or no, or name a plan."""
    numeric = all(re.fullmatch(r"[\d., ]+", text) for text in table.texts(column) if text)
    if not numeric or table.holds_dates(column):
        return False
    is_flag = key(column) == "warranty" and table.vocabulary(column) <= {"0", "1", ""}
    return not is_flag


def _holds_unit_names(table: Table, column: str) -> bool:
    """A column named "unit" may well say "hours"."""
    first_cell = table.cells(column)[0]
    return key(first_cell) in (*DAYS_IN, *TIME_UNITS, *USAGE_UNITS)
