"""The numbers in the rows of one claims file: counts, ages or dates, and entry ages."""

import numpy as np
import pandas as pd

from secondhand.fielddata.records.column_names import Roles, unit_in
from secondhand.fielddata.records.events import FAILED
from secondhand.fielddata.records.options import RecordOptions
from secondhand.fielddata.tables import Table
from secondhand.models.units import DAYS_IN
from secondhand.support.arrays import Array
from secondhand.support.errors import InputError

_DOUBTFUL_DAYS = 180  # past ages that all lie below this are more likely months or years than days


def unit_factor(unit: str | None, wanted: str | None, column: str) -> float:
    """What the values of `column` are multiplied by, to go from `unit` to `wanted`; 1 if either is unknown."""
    if not unit or not wanted or unit == wanted:
        return 1.0
    if unit not in DAYS_IN or wanted not in DAYS_IN:
        raise InputError(f"is in {unit}, which cannot be turned into {wanted}", f"column {column!r}")
    return DAYS_IN[unit] / DAYS_IN[wanted]


def read_rows(
    table: Table, roles: Roles, events: Array, options: RecordOptions, time_unit: str
) -> tuple[pd.DataFrame, list[str]]:
    """A record for each row of a file of ages or of dates, and notes on how they were read."""
    columns = {"row": np.arange(len(table)), "event": events, "count": _counts(table, roles)}
    notes: list[str] = []
    if "time" in roles:
        times = _ages(table, roles, events, time_unit)
    else:
        times, notes = _dates(table, roles, options)
    return pd.DataFrame(columns | times, copy=False), notes


def _counts(table: Table, roles: Roles) -> Array:
    if "count" not in roles:
        return np.ones(len(table))
    counts = table.numbers(roles["count"], whole=True)
    table.require(counts >= 0, roles["count"], "must be the number of units in the row")
    return counts


def _ages(table: Table, roles: Roles, events: Array, time_unit: str) -> dict[str, Array]:
    column = roles["time"]
    factor = unit_factor(unit_in(column), time_unit, column)
    ages = table.numbers(column) * factor
    if "upper" not in roles:
        return {"age": ages}
    upper = table.numbers(roles["upper"], endless=True) * factor
    in_interval = (events == FAILED) & ~np.isnan(upper)
    return {
        "age": np.where(in_interval, upper, ages),
        "last_working": np.where(in_interval, np.nan_to_num(ages), np.nan),
    }


def _dates(table: Table, roles: Roles, options: RecordOptions) -> tuple[dict[str, Array], list[str]]:
    sold = _days(table, roles.get("sold"))
    claim = _days(table, roles.get("claim"))
    end = _days(table, roles.get("end"))
    notes = []

    if "delay" in roles:
        column = roles["delay"]
        unit = _unit_beside_dates(column, options)
        claim = sold + table.numbers(column) * unit_factor(unit, "day", column)
        notes.append(f"{column!r} is read as {unit}s since the sale")
    elif "claim" not in roles:
        # One date closes each row, and the event says how.
        claim = end
        end = np.full(len(table), np.nan)

    if "warranty" in roles and options.warranty is None:
        column = roles["warranty"]
        unit = _unit_beside_dates(column, options)
        lengths = _not_negative(table, column)
        end = np.fmin(end, sold + lengths * unit_factor(unit, "day", column))
        notes.append(
            f"each unit is observed for its {column!r}, in {unit}s, at most (`warranty=` overrides that)"
        )
    return {"sold": sold, "claim": claim, "end": end}, notes


def _days(table: Table, column: str | None) -> Array:
    """Dates in days from 1970; NaN where the cell is empty, or if there is no such column."""
    if column is None:
        return np.full(len(table), np.nan)
    dates = table.dates(column)
    return np.where(np.isnat(dates), np.nan, dates.astype(float))


def _unit_beside_dates(column: str, options: RecordOptions) -> str:
    unit = unit_in(column) or options.time_unit
    if unit is None:
        raise InputError("has no unit to set against the dates; give `time_unit=`", f"column {column!r}")
    return unit


def _not_negative(table: Table, column: str) -> Array:
    values = table.numbers(column)
    table.require(~(values < 0), column, "must be 0 or more")
    return values


def read_entry_ages(table: Table, roles: Roles, options: RecordOptions, time_unit: str) -> tuple[Array, str]:
    """Each row's age on entry (left truncation) in `time_unit`, and a note on how it was read."""
    column = roles["entry"]
    place = f"column {column!r}"
    entries = _not_negative(table, column)
    own_unit = options.entry_unit or unit_in(column)

    days_are_assumed = "time" not in roles and not own_unit and not options.time_unit
    if days_are_assumed and 0 < np.nan_to_num(entries).max() < _DOUBTFUL_DAYS:
        raise InputError(
            'has no unit, and looks small for days; give `entry_unit="year"`, month or day', place
        )

    converts_unasked = own_unit and own_unit != time_unit and not options.entry_unit
    # Hours are as often hours of running as of the calendar.
    conversion_is_doubtful = not time_unit or "hour" in (own_unit, time_unit)
    if converts_unasked and conversion_is_doubtful:
        raise InputError(
            f"is in {own_unit}s, but the ages may not be; give `time_unit=` and `entry_unit=`", place
        )

    note = _entry_note(roles, own_unit or time_unit, since_entry=options.since_entry)
    return entries * unit_factor(own_unit, time_unit, column), note


def _entry_note(roles: Roles, unit: str, *, since_entry: bool) -> str:
    if "time" in roles:
        origin = "from then" if since_entry else "from new (`since_entry=True` if it counts from then)"
        meaning = f"the age at which each unit was first seen; {roles['time']!r} counts {origin}"
    else:
        meaning = "each unit's age when it was sold, and the time since the sale is added to it"
    read_in = f"{unit}s" if unit in DAYS_IN else "the unit of the ages"
    return f"{roles['entry']!r}, read in {read_in} (`entry_unit=` changes that), is {meaning}"
