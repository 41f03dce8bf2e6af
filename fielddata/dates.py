"""Dates as people write them."""

import re
from collections.abc import Collection
from datetime import date, timedelta

import numpy as np

from secondhand.fielddata.reading import BadCell
from secondhand.fielddata.spellings import key, text_of
from secondhand.support.errors import InputError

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
MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, None)
    if name[:length] != "jui"  # juin or juillet
}
_CLOCK = re.compile(
    r"(?:T|,? +)\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]\.?m\.?)? ?(?:Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?$", re.I
)
_FILLER = re.compile(
    r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? |(?<=\d)(?:st|nd|rd|th)\b|\b(?:of|de)\b", re.I
)
_SPREADSHEET_EPOCH = date(1899, 12, 30)


def _day(year: str, month: int, day: str) -> date | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    number = int(year) if len(year) == 4 else int(year) + (2000 if int(year) < 69 else 1900)
    try:
        return date(number, month, int(day)) if 1900 <= number <= 2200 else None
    except ValueError:
        return None


def _parts(text: str) -> list[str]:
    """The numbers and the month's name in `text`; nothing if it holds anything else."""
    text = _FILLER.sub("", _CLOCK.sub("", text)) if len(text) < 60 else ""
    parts = re.findall(r"[^\W\d_]+|\d+|[^-/., '年月日]", re.sub("[年月日]", "-", text))
    known = all((part.isascii() and part.isdigit()) or key(part) in MONTHS for part in parts)
    return parts if known else []


def readings(text: str) -> dict[str, date]:
    """The date that `text` means under each order of day, month and year; under "" if it needs none."""
    if re.fullmatch(r"[1-6]\d{4}(?:[.,]\d+)?", text, re.ASCII):  # a spreadsheet's count of days
        return {"": _SPREADSHEET_EPOCH + timedelta(int(text[:5]))} if text >= "2" else {}
    parts = _parts(text)
    if len(parts) == 1 and len(parts[0]) == 8 and parts[0].isdigit():
        parts = [parts[0][:4], parts[0][4:6], parts[0][6:]]
    digits = [part for part in parts if part.isdigit()]
    if len(parts) != 3 or len(digits) < 2:
        return {}
    if len(digits) == 2:
        month = next(MONTHS[key(part)] for part in parts if not part.isdigit())
        day, year = digits[::-1] if len(digits[0]) == 4 else digits
        found = {"": _day(year, month, day)}
    elif len(parts[0]) == 4:
        found = {"": _day(parts[0], int(parts[1]), parts[2])}
    else:
        first, second, third = parts
        found = {
            "dmy": _day(third, int(second), first),
            "mdy": _day(third, int(first), second),
            "ymd": _day(first, int(second), third),
        }
    return {order: day for order, day in found.items() if day}


def month_of(text: str) -> date | None:
    """The first day of a month written as 2024-03, 03/2024, March 2024 or Mar-24."""
    parts = _parts(text)
    if len(parts) != 2:
        return None
    month, year = parts[::-1] if len(parts[0]) == 4 and parts[0].isdigit() else parts
    if not year.isdigit() or (month.isdigit() and (len(year) != 4 or len(month) > 2)):
        return None
    return _day(year, int(month) if month.isdigit() else MONTHS[key(month)], "1")


def possible_orders(found: Collection[dict[str, date]]) -> list[str]:
    """The orders that explain the most of these dates."""
    dated = {order: [each[order] for each in found if order in each] for order in ("dmy", "mdy", "ymd")}
    most = max(map(len, dated.values()))
    orders = [order for order, days in dated.items() if len(days) == most]
    if most and "ymd" in orders and len(orders) > 1:
        # A short year seldom comes first. It stays in question only if that draws the dates together.
        spans = [max(dated[order]) - min(dated[order]) for order in orders]
        if spans[-1] >= min(spans[:-1]):
            orders.remove("ymd")
    return orders


def to_date(text: str, found: dict[str, date], orders: list[str]) -> date:
    """The one date that `text`, with the readings `found`, can mean under `orders`."""
    if not found:
        raise BadCell(text, "is not a date; write it with its day, as in 2024-03-31")
    days = {order: day for order, day in found.items() if order in ("", *orders)}
    if not days:
        raise BadCell(text, f"does not fit the date order in use ({orders[0]}); mend it, or set --date-order")
    if len(set(days.values())) > 1:
        meanings = " or ".join(f"{day.day} {day:%B %Y}" for day in days.values())
        options = " or ".join(f"--date-order {order}" for order in days)
        raise BadCell(text, f"is ambiguous: it could be {meanings}; give {options}")
    return next(iter(days.values()))


def parse_date(text: object, date_order: str | None = None, option: str = "--as-of") -> np.datetime64:
    """One date, such as the value of `--as-of`."""
    written = text_of(text)
    found = readings(written) if not re.fullmatch(r"\d{5}", written) else {}
    try:
        return np.datetime64(
            to_date(written, found, [date_order] if date_order else possible_orders([found]))
        )
    except BadCell as error:
        raise InputError(str(error), option) from None
