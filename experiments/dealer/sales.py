"""Reading a table of sales: when each row was sold, and how many units it stands for."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from secondhand.fielddata.records.column_names import ALIASES
from secondhand.fielddata.tables import Table
from secondhand.fielddata.tables.dates import month_of
from secondhand.support.arrays import Array
from secondhand.support.errors import InputError

MOST_UNITS = 5_000_000

_DATE_NAMES = (*ALIASES["sold"], "date", "month", "sale_month", "ship_month")
_COUNT_NAMES = (*ALIASES["count"], *ALIASES["shipped"])


class Sales(NamedTuple):
    """The rows of a table of sales."""

    days: Array
    spans: Array
    """The number of days over which each row's units were sold: 1, or the length of a month."""
    units: Array
    columns: list[str | None]
    """The columns that these were read from."""
    notes: list[str]


def _columns_named(table: Table, names: Iterable[str]) -> list[str]:
    found = (table.find([name]) for name in names)
    return [column for column in found if column]


def _holds_dates_or_months(table: Table, column: str) -> bool:
    return table.holds_dates(column) or all(map(month_of, table.texts(column)[:20]))


def _date_column(table: Table, given: str | None) -> str:
    if column := table.find([], given):
        return column
    named = _columns_named(table, _DATE_NAMES)
    if not named:
        raise InputError("has no column of sale dates; name it with `sold=`", source=table.source)
    return next((column for column in named if _holds_dates_or_months(table, column)), named[0])


def _count_column(table: Table, given: str | None, sold: str) -> str | None:
    if column := table.find([], given):
        return column
    named = _columns_named(table, _COUNT_NAMES)
    return next(
        (column for column in named if column != sold and not _holds_dates_or_months(table, column)), None
    )


def _spans(days: Array, monthly: Array, today: np.datetime64) -> Array:
    """A month that is under way has had its sales up to today."""
    next_month = (days.astype("datetime64[M]") + 1).astype("datetime64[D]")
    end = np.where(days <= today, np.minimum(next_month, today + 1), next_month)
    return np.where(monthly, (end - days).astype(int), 1)


def _notes_on_dates(days: Array, monthly: Array) -> list[str]:
    if monthly.any():
        return ["Where only the month is given, its sales are spread evenly over its days."]
    if len(np.unique(days)) > 2 and (days.astype("datetime64[M]") == days).all():
        return ["Every sale is dated the 1st. If these stand for whole months, write them as 2026-03."]
    return []


def read_sales(
    table: Table, today: np.datetime64, *, sold: str | None, count: str | None, id: str | None
) -> Sales:
    """The options name the columns, where their own names do not tell."""
    sold = _date_column(table, sold)
    days = table.dates(sold, months=True)
    table.require(~np.isnat(days), sold, "is empty; every unit needs its date of sale")
    monthly = np.array([month_of(text) is not None for text in table.texts(sold)], bool)

    count = _count_column(table, count, sold)
    units = table.numbers(count, whole=True) if count else np.ones(len(table))
    table.require(units >= 0, count, "must be a number of units, 0 or more")

    notes = []
    serial = None if id == "none" else table.find(ALIASES["id"], id)
    if serial and units.max(initial=0) <= 1:  # a file of claims lists a unit once for each claim
        names = table.texts(serial)
        repeated = pd.DataFrame({"id": names, "sold": days}).duplicated().to_numpy() & (names != "")
        units = np.where(repeated, 0, units)
        if repeated.any():
            found = f"{repeated.sum()} rows repeat an earlier {serial!r} and sale date"
            notes.append(f'{found}, and count as that unit; `id="none"` counts them apart.')
    if units.sum() > MOST_UNITS:
        raise InputError(f"holds over the limit of {MOST_UNITS:,} units", source=table.source)

    each = f"numbers of units from {count!r}" if count else "each row is one unit (`count=` changes that)"
    notes.append(f"Sale dates are from {sold!r}, and {each}.")
    notes += _notes_on_dates(days, monthly)
    if later := int(units[days > today].sum()):
        notes.append(f"{later:,} units are sold after {today}; their claims are included.")
    return Sales(days, _spans(days, monthly, today), units.astype(int), [sold, count, serial], notes)
