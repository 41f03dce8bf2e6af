"""Shipments by returns (a Nevada chart): a row for each shipment, a column for each period's returns."""

import re
from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import pandas as pd

from secondhand.fielddata import dates
from secondhand.fielddata.events import FAILED, WORKING
from secondhand.fielddata.layout import Layout
from secondhand.fielddata.spellings import key, text_of
from secondhand.fielddata.tables import Table
from secondhand.support.arrays import Array
from secondhand.support.errors import InputError

_WORDING = re.compile(
    r"(?<![a-z])(returned|returns?|claims?|failures?|failed|in|month|week|period|mis|m)(?![a-z])"
)
Period = tuple[str, int]  # its kind (a dated month, a month's name or a bare number) and its number


def _period(label: str, order: str) -> Period | None:
    text = _WORDING.sub("", text_of(label).lower().replace("_", " ")).strip(" :-")
    if key(text) in dates.MONTHS:
        return "name", dates.MONTHS[key(text)] - 1
    if re.fullmatch(r"\d{1,3}", text, re.ASCII):
        return "number", int(text)
    found = dates.readings(text)
    day = dates.month_of(text) or found.get("") or found.get(order)
    return ("month", 12 * day.year + day.month - 1) if day else None


def return_columns(table: Table, order: str | None = None) -> list[str]:
    """The columns whose names are periods."""
    return [
        name
        for name in table.columns
        if any(_period(name, each) for each in ([order] if order else ["dmy", "mdy"]))
    ]


def _unwrapped(months: list[int]) -> list[int]:
    """Months without a year, counted on through December."""
    return [months[0] + int(step) for step in np.cumsum([0, *np.diff(months) % 12])]


def _return_periods(table: Table, columns: list[str]) -> tuple[str, dict[str, int], str]:
    """The kind of the columns' periods, their numbers in order, and the date order that puts them in a row."""
    for order in [table.reading.date_order] if table.reading.date_order else ["dmy", "mdy"]:
        periods = [period for name in columns if (period := _period(name, order))]
        if len(periods) == len(columns) and len({kind for kind, _ in periods}) == 1:
            kind, numbers = periods[0][0], [number for _, number in periods]
            if kind == "name":  # the run starts at the month whose predecessor is missing
                first = next((month for month in numbers if (month - 1) % 12 not in numbers), None)
                numbers = (
                    _unwrapped(numbers) if first is None else [first + (n - first) % 12 for n in numbers]
                )
            if all(later == earlier + 1 for earlier, later in pairwise(sorted(numbers))):
                return kind, {name: n for n, name in sorted(zip(numbers, columns, strict=True))}, order
    raise InputError(
        "the columns of returns must be consecutive months, or periods numbered 1, 2, 3, with none left out"
    )


def _ship_periods(table: Table, taken: list[str], order: str) -> tuple[str, list[Period]]:
    for column in (name for name in table.columns if name not in taken):
        periods = [_period(text, order) for text in table.texts(column)]
        if first := next(filter(None, periods), None):
            alike = np.array([period is not None and period[0] == first[0] for period in periods])
            table.require(alike, column, "is not a period like the others; write it as in 2024-03")
            return column, list(filter(None, periods))
    raise InputError("needs a column that gives each shipment's month, such as 2024-03")


def _ages(table: Table, shipments: list[Period], kind: str, periods: list[int], returns: Array) -> Array:
    """The age at each cell of the chart; NaN where that age has not been reached."""
    shipped, blank = [number for _, number in shipments], np.isnan(returns)
    unreached = np.logical_and.accumulate(blank[:, ::-1], axis=1)[:, ::-1]
    steps = np.diff(unreached.sum(axis=1))
    staircase = unreached.any() and ((steps >= 0).all() or (steps <= 0).all())
    # Numbered shipments under numbered periods are a calendar, unless returns would precede them.
    early = (np.add.outer(-np.array(shipped), periods) < 0) & (returns > 0)
    if kind == "number" and staircase and (shipments[0][0] != "number" or early.any()):
        table.notes.append(
            "the columns are ages, and empty cells at the end of a row are ages not yet reached"
        )
        return np.where(unreached, np.nan, periods)
    if kind == shipments[0][0] == "number" and staircase and not blank[:, 0].any():
        raise InputError("its columns may be ages or periods; name the shipments by month, as in 2024-03")
    if kind != shipments[0][0]:
        raise InputError(
            "names shipments and returns in different ways; give both as months such as 2024-03, or if "
            "the columns are ages, leave those not yet reached empty"
        )
    if kind == "name":  # the returns start within a year of the first shipment
        in_order = (np.diff(shipped) % 12 < 6).all()
        shipped = (
            _unwrapped(shipped)
            if in_order
            else [periods[0] + (month - periods[0] + 1) % 12 - 1 for month in shipped]
        )
        periods = [
            period - periods[0] + min(shipped) + (periods[0] - min(shipped)) % 12 for period in periods
        ]
        if not in_order and len(periods) > 11:
            raise InputError("the months of shipment are out of order; add their years, as in 2024-03")
    return np.asarray(np.add.outer(-np.array(shipped, float), periods))


def read_chart(table: Table, found: dict[str, str], layout: Layout) -> tuple[pd.DataFrame, str, list[str]]:
    """A record for each cell and for each shipment's survivors, the unit of their ages, and the columns used."""
    columns = [name for name in return_columns(table, table.reading.date_order) if name not in found.values()]
    if not columns:
        raise InputError("has no columns of returns; name them by their months, such as 2024-03")
    kind, numbered, order = _return_periods(table, columns)
    columns, periods = list(numbered), list(numbered.values())
    month, shipments = _ship_periods(table, [*columns, *found.values()], order)
    shipped = table.numbers(found["shipped"], whole=True)
    table.require(shipped >= 0, found["shipped"], "must be the number of units shipped")
    returns = np.column_stack([table.numbers(name, whole=True) for name in columns])
    ages = _ages(table, shipments, kind, periods, returns)
    observed = np.logical_or.accumulate(~np.isnan(returns).all(axis=0)[::-1])[::-1]
    if layout.as_of is not None:
        if kind != "month":
            raise InputError("applies to a chart only if its columns are months with years", "--as-of")
        next_day = date(1970, 1, 1) + timedelta(layout.as_of + 1)
        observed &= np.array(periods) < 12 * next_day.year + next_day.month - 1
    if not observed.all():
        table.notes.append(
            f"returns from {columns[observed.argmin()]!r} on are left out: empty, or after the cut-off"
        )
    returns = np.nan_to_num(returns)
    for place, name in enumerate(columns):
        table.require(returns[:, place] >= 0, name, "must be 0 or more")
        table.require(
            (returns[:, place] == 0) | (ages[:, place] >= 0), name, "has returns before the shipment"
        )
    table.require(
        ~(ages[:, 0] > 1), month, "was shipped before the returns begin; add the earlier months' columns"
    )
    table.require(returns.sum(axis=1) <= shipped, found["shipped"], "is less than the returns in this row")
    returns, ages = returns * observed, np.where(observed, np.nan_to_num(ages), 0).clip(0)
    rows, places = np.nonzero(returns)
    records = {
        "row": np.append(rows, np.arange(len(table))),
        "kind": np.repeat([FAILED, WORKING], [len(rows), len(table)]),
        "age": np.append(ages[rows, places], ages.max(axis=1)),
        "count": np.append(returns[rows, places], shipped - returns.sum(axis=1)),
    }
    unit = "" if kind == "number" and shipments[0][0] == "number" else "month"
    table.notes.append(
        f"read as shipments ({month!r}) by returns ({columns[0]!r} to {columns[-1]!r}), at ages in whole "
        f"{unit or 'period'}s; units not returned are taken as still working"
    )
    return pd.DataFrame(records), unit, [month, *columns]
