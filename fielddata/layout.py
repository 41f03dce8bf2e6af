"""Which column of a claims file plays which part, and in what unit of time."""

import math
import re
from dataclasses import dataclass, field

from secondhand.fielddata.spellings import key
from secondhand.fielddata.tables import Table
from secondhand.models.units import DAYS_IN, unit_name
from secondhand.support import limits
from secondhand.support.errors import InputError, suggestion

USAGE = ("hours", "cycles", "km", "miles", "mileage", "distance", "odometer")
_PLURALS = [f"{unit}s" for unit in DAYS_IN]


def _timed(*names: str) -> list[str]:
    return [*names, *(f"{name}_{link}{unit}" for name in names for link in ("", "in_") for unit in _PLURALS)]


def _dated(*names: str) -> list[str]:
    forms = ("{}_date", "date_{}", "date_of_{}", "{}_on", "{}_at", "{}")
    return [form.format(name) for name in names for form in forms]


# Within a part, the earlier name wins. The parts that are told by their values come first.
ALIASES = {
    "shipped": ["shipped", "units_shipped", "shipments", "units_sold", "sold", "sales", "quantity", "qty", "units"],
    "sold": _dated("sale", "sold", "sales", "purchase", "purchased", "delivery", "delivered", "installation")
    + _dated("install", "installed", "in_service", "registration", "start", "ship", "shipped"),
    "claim": _dated("failure", "fail", "failed", "claim", "claimed", "first_claim", "repair", "return")
    + _dated("returned", "event"),
    "end": [*_dated("end", "warranty_end", "last_seen", "scrapped", "retired"), "observed_until"],
    "warranty": _timed("warranty_length", "warranty", "warranty_period"),
    "time": _timed("time", "age_at_failure", "failure_age", "age_at_claim", "failure_time", "time_to_failure")
    + _timed("time_to_claim", "time_in_service", "life", "lifetime", "duration")
    + [f"{unit}_{what}" for what in ("in_service", "to_failure", "to_claim") for unit in _PLURALS]
    + ["dis", "mis", "ttf", *_timed("age"), "operating_hours", *_PLURALS, *USAGE[1:], "stop", "t"],
    "lower": _timed("lower", "last_ok", "last_working", "age_from", "time_from", "interval_start", "left", "low"),
    "upper": _timed("upper", "found_failed", "age_to", "time_to", "interval_end", "right", "high"),
    "entry": _timed("entry", "entry_age", "entry_time", "age_at_entry", "past_age", "age_at_sale")
    + _timed("start_age", "start"),
    "event": ["failed", "event", "failure", "is_failed", "has_failed", "fail", "claimed", "claim", "status", "state"],
    "censored": ["censored", "is_censored", "right_censored", "suspended", "working", "still_working", "survived"],
    "count": ["count", "quantity", "qty", "units", "number_of_units", "n", "frequency", "freq"],
    "id": [
        f"{name}{ending}"
        for name in ("unit", "serial", "vin", "engine", "machine", "vehicle", "truck", "system", "asset", "")
        for ending in ("id", "number", "no", "")
        if name or ending == "id"
    ],
    "by": [],
}  # fmt: skip
_DATE_PARTS = ("sold", "claim", "end")
NO_COLUMN = "none"
PLAIN_AGE = [*_timed("age"), *USAGE]  # names that do not say when the age was read


@dataclass(frozen=True)
class Layout:
    """What the user says about the files. `columns` maps a part, such as "time", to a column's name."""

    columns: dict[str, str] = field(default_factory=dict)
    as_of: float | None = None  # in days from 1970
    time_unit: str | None = None
    entry_unit: str | None = None
    since_entry: bool = False
    warranty: float | None = None
    zero_within: float | None = None
    all_failed: bool = False

    def __post_init__(self) -> None:
        for option, value in (("--warranty", self.warranty), ("--zero-within", self.zero_within)):
            if value is not None and not (math.isfinite(value) and 0 < value <= limits.MAGNITUDE):
                raise InputError(f"must be a number above 0, not {value}", option)


def known_unit(word: str | None, option: str) -> str | None:
    unit = word and word.strip().lower().removesuffix("s")
    if unit is not None and unit not in DAYS_IN:
        raise InputError(f"{word!r:.60} is unknown; {suggestion(word, DAYS_IN)}", option)
    return unit


def bracketed(column: str) -> str:
    """What a column's name has in brackets, which is usually its unit."""
    found = re.search(r"[(\[]([^)\]]*)", column)
    return found[1] if found else ""


def unit_in(column: str) -> str | None:
    """The unit of time or of use that a column's name gives."""
    if (unit := unit_name(bracketed(column))) in DAYS_IN:
        return unit
    name = {"dis": "days", "mis": "months"}.get(key(column), column.lower())
    found = re.search(
        "(hour|day|week|month|year)s|(?<![a-z])(km|miles|cycles|mileage|distance|odometer)", name
    )
    return found and (found[1] or found[2])


def _suits(table: Table, part: str, column: str) -> bool:
    """Whether a column with a fitting name also has fitting values: "claim" may hold dates or flags."""
    if part in _DATE_PARTS:
        return "date" in key(column) or table.holds_dates(column) or _could_be_dates(table, column)
    if part == "warranty":  # it may as well say yes or no, or name a plan
        words = table.vocabulary(column) - {""}
        numeric = all(re.fullmatch(r"[\d., ]+", text) for text in table.texts(column) if text)
        return (
            numeric
            and not table.holds_dates(column)
            and (key(column) != "warranty" or not words <= {"0", "1"})
        )
    if part == "id":  # "unit" may well say "hours"
        return not any(key(cell) in (*DAYS_IN, *_PLURALS, *USAGE) for cell in table.cells(column)[:1])
    return not table.holds_dates(column)


def _could_be_dates(table: Table, column: str) -> bool:
    """Whether the column is empty, or holds only 20240331 or a spreadsheet's count of days."""
    named = key(column) not in map(key, ALIASES["shipped"][2:]) or key(column) == "sold"
    return named and all(re.fullmatch(r"|[34]\d{4}|(19|20)\d{6}", word) for word in table.vocabulary(column))


def find_columns(table: Table, layout: Layout, parts: tuple[str, ...], pooled: bool) -> dict[str, str]:
    """The column of each of `parts` that the table has. Among pooled files, some may lack a chosen one."""
    found: dict[str, str] = {}
    for part in parts:
        chosen = layout.columns.get(part)
        if chosen not in (None, NO_COLUMN) or chosen in table.columns:
            optional = pooled and part != "time"
            if column := table.find([str(chosen)], None if optional else chosen):
                found[part] = column
    for part in (part for part in parts if part not in layout.columns):
        for alias in ALIASES[part]:
            column = table.find([alias])
            if column and column not in found.values() and _suits(table, part, column):
                found[part] = column
                break
    return found
