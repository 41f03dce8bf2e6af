"""Reading each claims file by its shape, and pooling them into one set of records."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from secondhand.fielddata.records.column_names import Roles, unit_in
from secondhand.fielddata.records.events import WORKING, read_events
from secondhand.fielddata.records.nevada import read_chart
from secondhand.fielddata.records.options import NO_COLUMN, RecordOptions
from secondhand.fielddata.records.records import Records
from secondhand.fielddata.records.rows import read_entry_ages, read_rows, unit_factor
from secondhand.fielddata.records.shapes import choose_columns
from secondhand.fielddata.tables import Table
from secondhand.fielddata.tables.cells import is_empty
from secondhand.support.arrays import Array
from secondhand.support.errors import InputError, naming

_MENTIONS_AGE = re.compile("(?<![a-z])age(?![a-z])")


class _ClaimsFile(NamedTuple):
    table: Table
    roles: Roles
    only_survivors: bool


class _FileRecords(NamedTuple):
    frame: pd.DataFrame
    time_unit: str
    notes: list[str]


def read_records(tables: Sequence[Table], survivors: Sequence[Table], options: RecordOptions) -> Records:
    """Pool `tables` with `survivors`, which hold only units that never failed."""
    all_tables = [*tables, *survivors]
    pooled = len(all_tables) > 1
    files = [
        _ClaimsFile(table, _roles(table, options, pooled=pooled), table in survivors) for table in all_tables
    ]
    roles = [file.roles for file in files]
    _require_chosen_columns(all_tables, options.chosen)
    _require_one_time_base(roles)

    time_unit = options.time_unit or _first_time_unit(roles)
    frames = []
    notes = []
    for index, file in enumerate(files):
        other_files = [other.roles for other in files if other is not file and not other.only_survivors]
        with naming(file.table.source):
            read = _read_file(file, other_files, options, time_unit)
        time_unit = read.time_unit
        frames.append(read.frame.assign(file=index))
        prefix = f"{file.table.source}: " if pooled else ""
        notes += [prefix + note for note in read.notes]

    frame = pd.concat(frames, ignore_index=True)
    if "entry" not in frame:
        frame["entry"] = 0.0
    return Records(frame, all_tables, roles, time_unit, tuple(notes))


def _roles(table: Table, options: RecordOptions, *, pooled: bool) -> Roles:
    with naming(table.source):
        if not len(table):
            raise InputError("has a header but no rows")
        return choose_columns(table, options, pooled=pooled)


def _require_chosen_columns(tables: list[Table], chosen: Roles) -> None:
    """Refuse a column that the user named, if no file has it."""
    for name in chosen.values():
        if name == NO_COLUMN or any(table.find([name]) for table in tables):
            continue
        for table in tables:
            table.find([], name)  # raises, and suggests a column that it has


def _require_one_time_base(files: list[Roles]) -> None:
    gives_ages = ["time" in roles or "shipped" in roles for roles in files]
    if any(gives_ages) and not all(gives_ages):
        raise InputError(
            "some files give ages and others dates; choose one with `time=`, or with `sold=` and `as_of=`"
        )


def _first_time_unit(files: list[Roles]) -> str:
    """Days for dates, or the first unit that a column of ages names. A chart's is known only once it is read."""
    for roles in files:
        if "time" in roles:
            if unit := unit_in(roles["time"]):
                return unit
        elif "shipped" not in roles:
            return "day"
    return ""


def _read_file(
    file: _ClaimsFile, other_files: list[Roles], options: RecordOptions, time_unit: str
) -> _FileRecords:
    table = file.table
    roles = file.roles
    used = list(roles.values())
    if "shipped" in roles:
        frame, chart_unit, chart_columns, notes = read_chart(table, roles, options.as_of)
        time_unit = time_unit or chart_unit
        frame["age"] *= unit_factor(chart_unit, time_unit, roles["shipped"])
        used += chart_columns
    elif file.only_survivors:
        frame, notes = _read_survivors(table, roles, options, time_unit)
    else:
        events = read_events(table, roles, other_files, all_failed=options.all_failed)
        frame, row_notes = read_rows(table, roles, events.codes, options, time_unit)
        notes = [events.note, *row_notes]

    rows = frame["row"].to_numpy()
    if "entry" in roles:
        entries, entry_note = read_entry_ages(table, roles, options, time_unit)
        frame["entry"] = entries[rows]
        notes.append(entry_note)
    if "id" in roles:
        frame["id"] = _labels(table, roles["id"], rows)
    if "by" in roles:
        frame["group"] = _labels(table, roles["by"], rows)

    unused = [column for column in table.columns if column not in used]
    notes = [_columns_note(roles, unused), *table.notes, *notes, *_entry_hints(roles, unused)]
    return _FileRecords(frame, time_unit, notes)


def _read_survivors(
    table: Table, roles: Roles, options: RecordOptions, time_unit: str
) -> tuple[pd.DataFrame, list[str]]:
    frame, notes = read_rows(table, roles, np.full(len(table), WORKING), options, time_unit)
    if roles.keys() & {"event", "censored", "claim"}:
        events = read_events(table, roles, [], all_failed=options.all_failed)
        table.require(events.codes == WORKING, None, "is a failure, in a file given as `survivors=`")
        notes.append(events.note)
    return frame, notes


def _labels(table: Table, column: str, rows: Array) -> "pd.Series[str]":
    """The texts in `rows` of a column, with None for those that are empty."""
    texts = table.texts(column)[rows]
    return pd.Series([None if is_empty(text) else text for text in texts], dtype=object)


def _columns_note(roles: Roles, unused: list[str]) -> str:
    note = "columns: " + ", ".join(f"{role} = {column!r}" for role, column in roles.items())
    if unused:
        note += f"; not used: {', '.join(map(repr, unused)):.300}"
    return note


def _entry_hints(roles: Roles, unused: list[str]) -> list[str]:
    """A note for each unused column that may hold entry ages."""
    if "entry" in roles:
        return []
    return [
        f"every unit is taken as new at first; if {column!r} is its age then, give `entry=`"
        for column in unused
        if _MENTIONS_AGE.search(column.lower())
    ]
