"""The rows of one or more claims files, whatever their shape, as one set of records."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from secondhand.fielddata import events, nevada
from secondhand.fielddata.events import FAILED, WORKING
from secondhand.fielddata.layout import ALIASES, DAYS_IN, NO_COLUMN, PLAIN_AGE, Layout, find_columns, unit_in
from secondhand.fielddata.spellings import is_empty
from secondhand.fielddata.tables import Table
from secondhand.models.base import Array
from secondhand.models.errors import InputError, naming

_PARTS = tuple(part for part in ALIASES if part != "shipped")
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


def _choose_columns(table: Table, layout: Layout, pooled: bool) -> dict[str, str]:
    """The columns of one shape: with "shipped" a chart, with "time" or "upper" ages, and otherwise dates."""
    found = find_columns(table, layout, _PARTS, pooled)
    timed = found.keys() & {"time", "upper"}
    if "shipped" in layout.columns or (not timed and len(nevada.return_columns(table)) > 1):
        chart = find_columns(table, layout, ("shipped", "entry", "by"), pooled)
        if "shipped" not in chart:
            raise InputError("looks like shipments by returns; name the column of units with --shipped")
        return chart
    if not found.keys() & {"event", "censored"}:
        vague = (table.find([name]) for name in ("type", "event_type", "outcome", "result"))
        spare = [
            name for name in vague if name and name not in found.values() and "event" not in layout.columns
        ]
        if marked := [name for name in spare if events.holds_events(table, name, "id" in found)]:
            found["event"] = marked[0]
    elif found.keys() >= {"event", "censored"}:
        del found["event" if "censored" in layout.columns else "censored"]
    if "upper" in found and "lower" in found:
        found["time"] = found["lower"]
    elif "lower" in layout.columns or "upper" not in layout.columns:
        found.pop("upper", None)  # on its own, "high" or "right" may mean anything
    found.pop("lower", None)
    if "time" in found and not _dates_prevail(table, found, layout):
        return {part: name for part, name in found.items() if part not in ("sold", "end")}
    if (
        not found.keys() & {"sold", "claim"}
        and len(table.columns) == 1
        and not table.holds_dates(table.columns[0])
    ):
        return {"time": table.columns[0]}
    if "sold" not in found and not (pooled and found.keys() >= {"id", "claim"}):
        raise InputError(
            f"has no known column of ages or of sale dates among {', '.join(table.columns):.300}; "
            "name one with --time or --sold"
        )
    if "claim" not in found and (day := table.find(["date"])) and day not in found.values():
        found["claim"] = day
    if "time" in found and "claim" not in found and np.isnan(table.numbers(found["time"])).any():
        found["delay"] = found["time"]  # failures have an age; survivors have only their sale date
    return {part: name for part, name in found.items() if part not in ("time", "upper")}


def _dates_prevail(table: Table, found: dict[str, str], layout: Layout) -> bool:
    """Whether a file that has both ages and sale dates is to be read by its dates."""
    if "sold" not in found or "upper" in found:
        return False
    if "claim" not in found and np.isnan(table.numbers(found["time"])).any():
        return True
    if "time" in layout.columns:
        return False
    marked = found.keys() & {"event", "censored"}
    if "claim" not in found:
        return layout.as_of is not None and not marked
    # Beside two dates, a plain "age" may as well be the age at the sale.
    return layout.as_of is not None or "sold" in layout.columns or found["time"] == table.find(PLAIN_AGE)


def _kinds(table: Table, found: dict[str, str], layout: Layout, others: list[dict[str, str]]) -> Array:
    if column := found.get("event") or found.get("censored"):
        return events.read_events(table, column, "censored" in found, "id" in found)
    if column := found.get("upper") or found.get("delay") or found.get("claim"):
        table.notes.append(f"a row is a failure if {column!r} is filled, and otherwise still working")
        if column == found.get("claim"):
            return np.array([not is_empty(text) for text in table.texts(column)], int)
        return (~np.isnan(table.numbers(column, endless=True))).astype(int)
    claims_elsewhere = [other for other in others if "claim" in other]
    if "time" not in found:
        if not claims_elsewhere:
            raise InputError("has no known column of claim dates; name it with --claim")
        if "id" in found and all("id" in other for other in claims_elsewhere):
            table.notes.append("read as the units sold; their claims are matched by id")
            return np.full(len(table), WORKING)
    if layout.all_failed and "time" in found:
        table.notes.append("every row is taken as a failure")
        return np.full(len(table), FAILED)
    unused = [name for name in table.columns if name not in found.values()]
    has_sales = table.find(ALIASES["sold"]) is not None
    return events.unmarked_events(table, unused, bool(others), bool(claims_elsewhere) and has_sales)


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
    return pd.DataFrame(rows, copy=False)


def read_records(tables: Sequence[Table], survivors: int, layout: Layout) -> Records:
    """Pool `tables`, of which the last `survivors` hold only units that never failed."""
    columns, frames = [], []
    for table in tables:
        with naming(table.source):
            if not len(table):
                raise InputError("has a header but no rows")
            columns.append(_choose_columns(table, layout, len(tables) > 1))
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
                    working = _kinds(table, found, layout, []) == WORKING
                    table.require(working, None, "is a failure, in a file given as --survivors")
            else:
                others = columns[:index] + columns[index + 1 : len(tables) - survivors]
                frame = _rows(table, found, _kinds(table, found, layout, others), layout, unit)
            rows = frame["row"].to_numpy()
            if "entry" in found:
                frame["entry"] = _entries(table, found, layout, unit)[rows]
            for part in found.keys() & {"id", "by"}:
                frame[part] = pd.Series(
                    [None if is_empty(text) else text for text in table.texts(found[part])[rows]],
                    dtype=object,
                )
        choice = ", ".join(f"{part} = {name!r}" for part, name in found.items())
        unused = ", ".join(repr(name) for name in table.columns if name not in used)
        table.notes.insert(0, f"columns: {choice}" + (f"; not used: {unused:.300}" if unused else ""))
        frames.append(frame.assign(file=index))
    frame = pd.concat(frames, ignore_index=True)
    return Records(frame if "entry" in frame else frame.assign(entry=0.0), tables, columns, unit)
