"""Dates as people write them."""

import re
from collections.abc import Collection
from datetime import date, timedelta

import numpy as np

from secondhand.fielddata.tables.cells import BadCell, key, text_of
from secondhand.fielddata.tables.reading import DATE_ORDERS
from secondhand.support.errors import OptionError

DatesByOrder = dict[str, date]
"""The date that a text means under each order of day, month and year that fits it."""

ANY_ORDER = ""
"""The order under which a date is listed if it can be read in one way only."""

_MONTH_NAMES = (
    "january januar janvier enero",
    "february februar fevrier febrero",
    "march marz mrz mars marzo",
    "april avril abril",
    "may mai mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august aout agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember decembre diciembre",
)
_TIME_OF_DAY = re.compile(
    r"(?:T|,? +)\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?"  # hours, minutes and perhaps seconds
    r" ?(?:[ap]\.?m\.?)?"
    r" ?(?:Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?$",  # the zone
    re.IGNORECASE,
)
_FILLER = re.compile(
    r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? |(?<=\d)(?:st|nd|rd|th)\b|\b(?:of|de)\b", re.IGNORECASE
)
_TOKEN = re.compile(r"[^\W\d_]+|\d+|[^-/., ']")  # a word, a number, or a sign that is no separator
_LONGEST_DATE = 59

_DAY_NUMBER = re.compile(r"([1-6]\d{4})(?:[.,]\d+)?", re.ASCII)  # a spreadsheet's count of days
_FIRST_DAY_NUMBER = 20_000  # in 1954
_SPREADSHEET_EPOCH = date(1899, 12, 30)

_YEARS = range(1900, 2201)
_FIRST_SHORT_YEAR = 69  # two-digit years run from 1969 to 2068


def _month_numbers() -> dict[str, int]:
    """The number of each month, under its names and their abbreviations."""
    numbers = {}
    for number, names in enumerate(_MONTH_NAMES, 1):
        for name in names.split():
            for spelling in (name[:3], name[:4], name):
                numbers[spelling] = number
    del numbers["jui"]  # juin or juillet
    return numbers


MONTHS = _month_numbers()


def _full_year(year: str) -> int:
    if len(year) == 4:
        return int(year)
    century = 2000 if int(year) < _FIRST_SHORT_YEAR else 1900
    return century + int(year)


def _date(*, year: str, month: int, day: str) -> date | None:
    """The date, if there is such a day."""
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    full_year = _full_year(year)
    if full_year not in _YEARS or not 1 <= month <= 12:
        return None
    try:
        return date(full_year, month, int(day))
    except ValueError:
        return None


def _tokens(text: str) -> list[str]:
    """The numbers and the month's name in `text`; nothing if it holds anything else."""
    if len(text) > _LONGEST_DATE:
        return []
    text = _TIME_OF_DAY.sub("", text)
    text = _FILLER.sub("", text)
    text = re.sub("[年月日]", "-", text)
    tokens = _TOKEN.findall(text)
    for token in tokens:
        is_number = token.isascii() and token.isdigit()
        if not is_number and key(token) not in MONTHS:
            return []
    return tokens


def _from_numbers(first: str, second: str, third: str) -> dict[str, date | None]:
    year_first = _date(year=first, month=int(second), day=third)
    if len(first) == 4:
        return {ANY_ORDER: year_first}
    return {
        "dmy": _date(year=third, month=int(second), day=first),
        "mdy": _date(year=third, month=int(first), day=second),
        "ymd": year_first,
    }


def _from_named_month(name: str, first: str, second: str) -> date | None:
    month = MONTHS[key(name)]
    if len(first) == 4:
        return _date(year=first, month=month, day=second)
    return _date(year=second, month=month, day=first)


def possible_dates(text: str) -> DatesByOrder:
    """The dates that `text` can mean; none if it is no date."""
    if day_number := _DAY_NUMBER.fullmatch(text):
        days = int(day_number[1])
        if days < _FIRST_DAY_NUMBER:
            return {}
        return {ANY_ORDER: _SPREADSHEET_EPOCH + timedelta(days)}

    tokens = _tokens(text)
    numbers = [token for token in tokens if token.isdigit()]
    names = [token for token in tokens if not token.isdigit()]
    if len(numbers) == 3 and not names:
        found = _from_numbers(*numbers)
    elif len(numbers) == 2 and len(names) == 1:
        found = {ANY_ORDER: _from_named_month(*names, *numbers)}
    elif len(numbers) == 1 and not names and len(numbers[0]) == len("20240331"):
        digits = numbers[0]
        found = _from_numbers(digits[:4], digits[4:6], digits[6:])
    else:
        return {}
    return {order: day for order, day in found.items() if day}


def month_of(text: str) -> date | None:
    """The first day of a month written as 2024-03, 03/2024, March 2024 or Mar-24."""
    tokens = _tokens(text)
    if len(tokens) != 2:
        return None
    month, year = tokens
    if len(month) == 4 and month.isdigit():
        year, month = tokens
    if not year.isdigit():
        return None
    if not month.isdigit():
        return _date(year=year, month=MONTHS[key(month)], day="1")
    if len(year) != 4 or len(month) > 2:
        return None
    return _date(year=year, month=int(month), day="1")


def possible_orders(candidates: Collection[DatesByOrder]) -> list[str]:
    """The orders that explain the most of these dates."""
    explained = {order: [each[order] for each in candidates if order in each] for order in DATE_ORDERS}
    most = max(map(len, explained.values()))
    orders = [order for order, days in explained.items() if len(days) == most]
    if most and "ymd" in orders and len(orders) > 1:
        # A short year seldom comes first. It stays in question only if that draws the dates together.
        spans = {order: max(explained[order]) - min(explained[order]) for order in orders}
        year_first_span = spans.pop("ymd")
        if year_first_span >= min(spans.values()):
            orders.remove("ymd")
    return orders


def to_date(text: str, candidates: DatesByOrder, orders: list[str]) -> date:
    """The one date among the `candidates` for `text` that fits `orders`."""
    if not candidates:
        raise BadCell(text, "is not a date; write it with its day, as in 2024-03-31")
    days = {order: day for order, day in candidates.items() if order in (ANY_ORDER, *orders)}
    if not days:
        raise BadCell(
            text, f"does not fit the date order in use ({orders[0]}); mend it, or set `date_order=`"
        )
    distinct = set(days.values())
    if len(distinct) > 1:
        meanings = " or ".join(f"{day.day} {day:%B %Y}" for day in days.values())
        options = " or ".join(f'`date_order="{order}"`' for order in days)
        raise BadCell(text, f"is ambiguous: it could be {meanings}; give {options}")
    return distinct.pop()


def parse_date(text: object, date_order: str | None = None, *, keyword: str = "as_of") -> np.datetime64:
    """The date that was given for the option `keyword`."""
    written = text_of(text)
    is_day_number = re.fullmatch(r"\d{5}", written)  # typed by hand, that is a slip
    candidates = {} if is_day_number else possible_dates(written)
    orders = [date_order] if date_order else possible_orders([candidates])
    try:
        return np.datetime64(to_date(written, candidates, orders))
    except BadCell as error:
        raise OptionError(str(error), keyword) from None
