"""The periods that label the rows and columns of a chart of shipments by returns."""

import re
from datetime import date
from enum import Enum, auto
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from secondhand.fielddata.tables import Table
from secondhand.fielddata.tables.cells import key, text_of
from secondhand.fielddata.tables.dates import ANY_ORDER, MONTHS, month_of, possible_dates
from secondhand.support.errors import InputError

_WORDING = re.compile(
    r"(?<![a-z])(returned|returns?|claims?|failures?|failed|in|months?|weeks?|quarters?|periods?|mis|m|monat|mois|mes)(?![a-z])"
)
_QUARTERS = (
    re.compile(r"(?P<year>(19|20)\d\d)[ /-]?q(?P<quarter>[1-4])"),
    re.compile(r"q(?P<quarter>[1-4])[ /'-]+(?P<year>(19|20)?\d\d)"),
)


class Labelling(Enum):
    """How a period is written."""

    MONTH_AND_YEAR = auto()
    MONTH_NAME = auto()
    QUARTER = auto()
    NUMBER = auto()


class Period(NamedTuple):
    """A period, and how it was written."""

    labelling: Labelling
    number: int  # goes up by one from each period to the next; 0 for a January without a year


class ReturnPeriods(NamedTuple):
    """The columns of returns from first to last, their periods, and the date order that gives those."""

    labelling: Labelling
    columns: list[str]
    numbers: list[int]
    date_order: str


class ShipmentPeriods(NamedTuple):
    """The column that dates the shipments, and each row's period."""

    labelling: Labelling
    column: str
    numbers: list[int]


def month_number(day: date) -> int:
    """The number of the period in which `day` lies, among months that have a year."""
    return 12 * day.year + day.month - 1


def counted_on(months: list[int]) -> list[int]:
    """Months without a year, counted on through December."""
    numbers = months[:1]
    for earlier, later in pairwise(months):
        numbers.append(numbers[-1] + (later - earlier) % 12)
    return numbers


def period_columns(table: Table, date_order: str | None = None) -> list[str]:
    """The columns whose names are periods."""
    orders = _orders_to_try(date_order)
    return [name for name in table.columns if any(_period(name, order) for order in orders)]


def return_periods(columns: list[str], date_order: str | None) -> ReturnPeriods:
    """The periods that the names of `columns` stand for. They must follow one another without a gap."""
    for order in _orders_to_try(date_order):
        periods = [period for name in columns if (period := _period(name, order))]
        labellings = {period.labelling for period in periods}
        if len(periods) < len(columns) or len(labellings) != 1:
            continue
        labelling = labellings.pop()
        numbers = [period.number for period in periods]
        if labelling is Labelling.MONTH_NAME:
            numbers = _as_one_run(numbers)
        rising = sorted(numbers)
        if all(later == earlier + 1 for earlier, later in pairwise(rising)):
            column_of = dict(zip(numbers, columns, strict=True))
            return ReturnPeriods(labelling, [column_of[number] for number in rising], rising, order)
    raise InputError(
        "the columns of returns must be consecutive months or quarters, or periods numbered 1, 2, 3, with none left out"
    )


def shipment_periods(table: Table, date_order: str, *, taken: list[str]) -> ShipmentPeriods | None:
    """The periods in the first column that holds any, and is not `taken`."""
    for column in table.columns:
        if column in taken:
            continue
        periods = periods_in(table, column, date_order)
        readable = [period for period in periods if period]
        if not readable:
            continue
        labelling = readable[0].labelling
        alike = [period is not None and period.labelling is labelling for period in periods]
        table.require(np.array(alike), column, "is not a period like the others; write it as in 2024-03")
        return ShipmentPeriods(labelling, column, [period.number for period in readable])
    return None


def periods_in(table: Table, column: str, date_order: str) -> list[Period | None]:
    """The period in each cell of a column; None for a cell that is none."""
    return [_period(text, date_order) for text in table.texts(column)]


def _orders_to_try(date_order: str | None) -> list[str]:
    return [date_order] if date_order else ["dmy", "mdy"]


def _period(label: str, date_order: str) -> Period | None:
    words = text_of(label).lower().replace("_", " ")
    text = _WORDING.sub("", words).strip(" :-")
    if key(text) in MONTHS:
        return Period(Labelling.MONTH_NAME, MONTHS[key(text)] - 1)
    if re.fullmatch(r"\d{1,3}|(19|20)\d\d", text, re.ASCII):
        return Period(Labelling.NUMBER, int(text))
    for pattern in _QUARTERS:
        if found := pattern.fullmatch(text):
            year = int(found["year"]) + (2000 if len(found["year"]) == 2 else 0)
            return Period(Labelling.QUARTER, 4 * year + int(found["quarter"]) - 1)
    dates = possible_dates(text)
    day = month_of(text) or dates.get(ANY_ORDER) or dates.get(date_order)
    if day is None:
        return None
    return Period(Labelling.MONTH_AND_YEAR, month_number(day))


def _as_one_run(months: list[int]) -> list[int]:
    """Months without a year, counted from the one whose predecessor is missing."""
    starts = [month for month in months if (month - 1) % 12 not in months]
    if not starts:
        return counted_on(months)
    first = starts[0]
    return [first + (month - first) % 12 for month in months]
