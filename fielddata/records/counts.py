"""Testing whether a column counts the units in each row, or something else."""

import numpy as np
import pandas as pd

from secondhand.fielddata.records.choices import NO_COLUMN
from secondhand.fielddata.records.column_names import ALIASES
from secondhand.fielddata.records.doubts import unused_numbers
from secondhand.fielddata.records.event_codes import WORKING
from secondhand.fielddata.records.events import event_role
from secondhand.fielddata.records.fit_roles import HARMLESS, has_ages, was_named
from secondhand.fielddata.records.headers import ideas_in, unexplained_words
from secondhand.fielddata.records.likeness import names_a_trait
from secondhand.fielddata.records.options import RecordOptions
from secondhand.fielddata.records.questions import as_role, ask
from secondhand.fielddata.records.understanding import UnderstoodTable
from secondhand.fielddata.records.unnamed import is_row_number
from secondhand.fielddata.tables.cells import key
from secondhand.support.arrays import Array
from secondhand.support.errors import InputError

_FAR_MORE = 5
_NEVER_COUNTS = {"length", "time", "age", "meter", "date", "serial", "warranty"}
_VAGUE = ("", "no", "nr", "num", "number", "amount", "value", "parts")


def with_true_count(
    file: UnderstoodTable, options: RecordOptions, *, units_are_single: bool
) -> UnderstoodTable:
    """Drop a count that is of something other than units, such as the parts of a claim, or ask.

    `units_are_single` says that every id in the file is known to name one unit.
    """
    column = file.roles.get("count")
    if column is None or was_named(file, "count", options) or file.contents[column].words <= {"1"}:
        return file
    is_plain = key(column) in map(key, ALIASES["count"])
    ideas = ideas_in(column)
    counts_claims = bool(ideas & {"failure", "claim", "repair"})
    is_serial = "serial" in ideas_in(file.roles.get("id", ""))
    if units_are_single:
        if (
            "claim_id" in file.roles
            or key(column).startswith(("q", "menge", "pcs"))
            or "claim" not in file.roles
        ):
            return file.without_roles("count")
    elif is_plain or not (
        unexplained_words(column) or (counts_claims and event_role(file)) or "past" in ideas
    ):
        return file
    elif is_serial:
        return file.without_roles("count")
    raise _whether_count(file, column, "may be the number of units in each row, or count something else")


def _whether_count(file: UnderstoodTable, column: str, doubt: str) -> InputError:
    answers = {
        as_role("count", column): "if it counts units",
        as_role("count", NO_COLUMN): "if each row is one",
    }
    return ask(file.table.source, column, doubt, answers)


def question_unused_counts(file: UnderstoodTable, frame: pd.DataFrame, options: RecordOptions) -> None:
    """Ask about whole numbers that may be the units in each row."""
    if "count" in file.roles or "count" in options.chosen:
        return
    if "id" in file.roles and ("serial" in ideas_in(file.roles["id"]) or not has_ages(file)):
        return
    for column in file.unused:
        cells = file.contents[column]
        if ideas_in(column) & _NEVER_COUNTS or not cells.counts or cells.words <= {"0", "1"}:
            continue
        values = unused_numbers(file, column)
        if values is None or np.isnan(values).any() or is_row_number(file, column):
            continue
        if _survivors_hold_most(values, frame) or _may_count(file, column, values, frame):
            raise _whether_count(file, column, "is not used, but may be the number of units in each row")


def _survivors_hold_most(values: Array, frame: pd.DataFrame) -> bool:
    """Whatever the header, a few failures to a row and a crowd of survivors is the mark of a count."""
    working = frame["event"].to_numpy() == WORKING
    if working.all() or not working.any() or (~working).sum() < 2:
        return False
    of_failures = values[~working]
    return bool(of_failures.min() > 0 and values[working].max() >= _FAR_MORE * of_failures.max())


def _may_count(file: UnderstoodTable, column: str, values: Array, frame: pd.DataFrame) -> bool:
    ideas = ideas_in(column)
    if "count" in ideas and not ideas & {"money", "party"}:
        return True
    is_explained = ideas & (HARMLESS | {"id"}) and "size" not in column.lower() and key(column) not in _VAGUE
    is_a_year = values.min() >= 1950 and values.max() <= 2100
    is_a_label = file.contents[column].variety == len(values) and values.min() > 9999
    if is_explained or names_a_trait(column) or is_a_year or is_a_label or _rows_repeat(file, column):
        return False
    if _is_grouped(frame):
        return True
    if "id" in file.roles:
        return is_row_number(file, file.roles["id"]) and bool((values == 1).mean() > 0.5)
    is_a_measure = values.min() >= 10 and values.max() < 2 * values.min()
    return not is_a_measure


def _is_grouped(frame: pd.DataFrame) -> bool:
    """Whether the rows are dates or intervals, or ages at even steps, with each given once."""
    if "age" not in frame or "last_working" in frame:
        return True
    steps = np.diff(np.unique(frame["age"]))
    return (
        len(steps) > 1 and bool(np.allclose(steps, steps[0])) and not frame.duplicated(["age", "event"]).any()
    )


def _rows_repeat(file: UnderstoodTable, count: str) -> bool:
    """Whether many rows are alike, which a table with counts would have merged."""
    others = {column: file.table.stored(column) for column in file.table.columns if column != count}
    return bool(pd.DataFrame(others).duplicated().mean() > 0.5)
