"""The rows of one or more claims files, whatever their shape, as one set of records."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from secondhand.fielddata import nevada
from secondhand.fielddata.events import FAILED, WORKING
from secondhand.fielddata.layout import NO_COLUMN, Layout, unit_in
from secondhand.fielddata.shapes import choose_columns, read_kinds
from secondhand.fielddata.spellings import is_empty
from secondhand.fielddata.tables import Table
from secondhand.models.units import DAYS_IN
from secondhand.support.arrays import Array
from secondhand.support.errors import InputError, naming

_DOUBTFUL_DAYS = 180  # past ages that all lie below this are more likely months or years than days


@dataclass
class Records:
    """A frame with the columns file, row, kind, count and entry; age (and `after`, the last age at which
    a failed unit was seen working) or sold, when and end, in days; and id and by if the files have them."""

    frame: pd.DataFrame
    tables: Sequence[Table]
    columns: list[dict[str, str]]
    time_unit: str
    notes: list[str] = field(default_factory=list)

    def __getitem__(self, name: str) -> Array:
        return self.frame[name].to_numpy()

    def __contains__(self, name: str) -> bool:
        return name in self.frame

    def require(self, sound: Array, part: str, problem: str) -> None:
        """Raise `problem` at the line of the first record that is not `sound`."""
        if not sound.all():
            file = self["file"][sound.argmin()]
            rows = np.ones(len(self.tables[file]), bool)
            rows[self["row"][~sound & (self["file"] == file)]] = False
            self.tables[file].require(rows, self.columns[file].get(part), problem)


def _days(table: Table, column: str | None) -> Array:
    if column is None:
        return np.full(len(table), np.nan)
    days = table.dates(column)
    return np.where(np.isnat(days), np.nan, days.astype(float))


def _factor(unit: str | None, wanted: str | None, column: str) -> float:
    if not unit or not wanted or unit == wanted:
        return 1.0
    if unit not in DAYS_IN or wanted not in DAYS_IN:
        raise InputError(f"is in {unit}, which cannot be turned into {wanted}", f"column {column!r}")
    return DAYS_IN[unit] / DAYS_IN[wanted]


def _entries(table: Table, found: dict[str, str], layout: Layout, unit: str) -> Array:
    column = found["entry"]
    entries = table.numbers(column)
    table.require(~(entries < 0), column, "must be 0 or more")
    stated = layout.entry_unit or unit_in(column)
    if (
        "time" not in found
        and not (stated or layout.time_unit)
        and 0 < np.nan_to_num(entries).max() < _DOUBTFUL_DAYS
    ):
        raise InputError(
            "has no unit, and looks small for days; give --entry-unit year, month or day",
            f"column {column!r}",
        )
    if stated and stated != unit and not layout.entry_unit and (not unit or "hour" in (stated, unit)):
        raise InputError(
            f"is in {stated}s, but the ages may not be; give --time-unit and --entry-unit",
            f"column {column!r}",
        )
    if "time" in found:
        counted = "from then" if layout.since_entry else "from new (--since-entry if it counts from then)"
        meaning = f"the age at which each unit was first seen; {found['time']!r} counts {counted}"
    else:
        meaning = "each unit's age when it was sold, and the time since the sale is added to it"
    named = f"{stated or unit}s" if (stated or unit) in DAYS_IN else "the unit of the ages"
    table.notes.append(f"{column!r}, read in {named} (--entry-unit changes that), is {meaning}")
    return entries * _factor(stated, unit, column)


def _rows(table: Table, found: dict[str, str], kinds: Array, layout: Layout, unit: str) -> pd.DataFrame:
    rows = {"row": np.arange(len(table)), "kind": kinds, "count": np.ones(len(table))}
    if "count" in found:
        rows["count"] = table.numbers(found["count"], whole=True)
        table.require(rows["count"] >= 0, found["count"], "must be the number of units in the row")
    if "time" in found:
        factor = _factor(unit_in(found["time"]), unit, found["time"])
        rows["age"] = table.numbers(found["time"]) * factor
        if "upper" in found:
            upper = table.numbers(found["upper"], endless=True) * factor
            between = (kinds == FAILED) & ~np.isnan(upper)
            rows["after"] = np.where(between, np.nan_to_num(rows["age"]), np.nan)
            rows["age"] = np.where(between, upper, rows["age"])
        return pd.DataFrame(rows, copy=False)
    rows |= {
        name: _days(table, found.get(part))
        for name, part in (("sold", "sold"), ("when", "claim"), ("end", "end"))
    }
    if column := found.get("delay"):
        if (stated := unit_in(column) or layout.time_unit) is None:
            raise InputError("has no unit to set against the dates; give --time-unit", f"column {column!r}")
        rows["when"] = rows["sold"] + table.numbers(column) * _factor(stated, "day", column)
        table.notes.append(f"{column!r} is read as {stated}s since the sale")
    elif "claim" not in found:  # one date closes each row, and the event says how
        rows["when"], rows["end"] = rows["end"], rows["when"]
    if (column := found.get("warranty")) and layout.warranty is None:
        if (stated := unit_in(column) or layout.time_unit) is None:
            raise InputError("has no unit to set against the dates; give --time-unit", f"column {column!r}")
        lengths = table.numbers(column)
        table.require(~(lengths < 0), column, "must be 0 or more")
        rows["end"] = np.fmin(rows["end"], rows["sold"] + lengths * _factor(stated, "day", column))
        table.notes.append(
            f"each unit is watched for its {column!r}, in {stated}s, at most (--warranty overrides that)"
        )
    return pd.DataFrame(rows, copy=False)


def _note_columns(table: Table, found: dict[str, str], used: list[str]) -> None:
    unused = [name for name in table.columns if name not in used]
    choice = ", ".join(f"{part} = {name!r}" for part, name in found.items())
    table.notes.insert(0, f"columns: {choice}" + (f"; not used: {str(unused)[1:-1]:.300}" if unused else ""))
    for name in unused if "entry" not in found else ():
        if re.search("(?<![a-z])age(?![a-z])", name.lower()):
            table.notes.append(
                f"every unit is taken as new at first; if {name!r} is its age then, give --entry"
            )


def read_records(tables: Sequence[Table], survivors: int, layout: Layout) -> Records:
    """Pool `tables`, of which the last `survivors` hold only units that never failed."""
    columns, frames = [], []
    for table in tables:
        with naming(table.source):
            if not len(table):
                raise InputError("has a header but no rows")
            columns.append(choose_columns(table, layout, len(tables) > 1))
    for part, name in layout.columns.items():
        for table in tables if name != NO_COLUMN and not any(table.find([name]) for table in tables) else ():
            with naming(f"--{part}"):
                table.find([], name)
    if len({"time" in found or "shipped" in found for found in columns}) > 1:
        raise InputError(
            "some files give ages and others dates; choose one with --time, or with --sold and --as-of"
        )
    units = [
        unit_in(found["time"]) if "time" in found else None if "shipped" in found else "day"
        for found in columns
    ]
    unit = layout.time_unit or next(filter(None, units), "")
    for index, (table, found) in enumerate(zip(tables, columns, strict=True)):
        used = list(found.values())
        with naming(table.source):
            if "shipped" in found:
                frame, own_unit, more = nevada.read_chart(table, found, layout)
                unit, used = unit or own_unit, used + more
                frame["age"] *= _factor(own_unit, unit, found["shipped"])
            elif index >= len(tables) - survivors:
                frame = _rows(table, found, np.full(len(table), WORKING), layout, unit)
                if found.keys() & {"event", "censored", "claim"}:
                    working = read_kinds(table, found, layout, []) == WORKING
                    table.require(working, None, "is a failure, in a file given as --survivors")
            else:
                others = columns[:index] + columns[index + 1 : len(tables) - survivors]
                frame = _rows(table, found, read_kinds(table, found, layout, others), layout, unit)
            rows = frame["row"].to_numpy()
            if "entry" in found:
                frame["entry"] = _entries(table, found, layout, unit)[rows]
            for part in found.keys() & {"id", "by"}:
                frame[part] = pd.Series(
                    [None if is_empty(text) else text for text in table.texts(found[part])[rows]],
                    dtype=object,
                )
        _note_columns(table, found, used)
        frames.append(frame.assign(file=index))
    frame = pd.concat(frames, ignore_index=True)
    return Records(frame if "entry" in frame else frame.assign(entry=0.0), tables, columns, unit)
