"""Testing the reading of one file against its other columns: might one be a count, an id or an age?"""

import numpy as np
import pandas as pd

from secondhand.fielddata.records.choices import NO_COLUMN
from secondhand.fielddata.records.column_names import ALIASES
from secondhand.fielddata.records.event_codes import WORKING
from secondhand.fielddata.records.events import event_role
from secondhand.fielddata.records.fit_roles import HARMLESS, has_ages
from secondhand.fielddata.records.headers import ideas_in, unexplained_words, unit_in
from secondhand.fielddata.records.lengths import CALENDAR_UNITS
from secondhand.fielddata.records.options import RecordOptions
from secondhand.fielddata.records.questions import as_role, ask
from secondhand.fielddata.records.understanding import UnderstoodTable
from secondhand.fielddata.records.unnamed import is_row_number, unnamed_dates
from secondhand.fielddata.tables.cells import key
from secondhand.support.arrays import Array
from secondhand.support.errors import InputError

_BY_CHANCE = 0.05
_IN_STEP = 0.98  # the correlation above which one column only restates another
_FAR_MORE = 5


def _numbers(file: UnderstoodTable, column: str) -> Array | None:
    """The numbers in an unused column. What is wrong with such a column is no error."""
    if not file.contents[column].numbers:
        return None
    try:
        return file.with_roles(unused=column).lengths("unused", endless=True).values
    except InputError:
        return None


def with_true_count(
    file: UnderstoodTable, options: RecordOptions, *, units_are_single: bool
) -> UnderstoodTable:
    """Drop a count that is of something other than units, such as the parts of a claim, or ask.

    `units_are_single` says that every id in the file is known to name one unit.
    """
    column = file.roles.get("count")
    if column is None or "count" in options.chosen or file.contents[column].words <= {"1"}:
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


def question_unused_counts(file: UnderstoodTable, events: Array, options: RecordOptions) -> None:
    """Ask about whole numbers that may be the units in each row."""
    if file.roles.keys() & {"count", "failures"} or "count" in options.chosen:
        return
    has_ids = "id" in file.roles and not is_row_number(file, file.roles["id"])
    if "id" in file.roles and ("serial" in ideas_in(file.roles["id"]) or not has_ages(file)):
        return
    for column in file.unused:
        ideas = ideas_in(column)
        cells = file.contents[column]
        if not cells.counts or cells.words <= {"0", "1"} or ideas & (HARMLESS | {"serial"}):
            continue
        values = _numbers(file, column)
        if (
            values is None
            or np.isnan(values).any()
            or ("id" in ideas and unexplained_words(column) == [] and key(column) not in ("number", "num"))
        ):
            continue
        working = events == WORKING
        hold_the_rest = (
            working.any()
            and not working.all()
            and values[working].max() >= _FAR_MORE * max(values[~working].max(), 1)
        )
        if not hold_the_rest and "count" not in ideas:
            is_a_measure = (
                values.min() >= 10 and values.max() < 2 * values.min() and working.any() != working.all()
            )
            is_a_year = values.min() >= 1950 and values.max() <= 2100
            is_a_label = cells.variety == len(values) and (is_row_number(file, column) or values.min() > 9999)
            if has_ids or is_a_measure or is_a_year or is_a_label or _rows_repeat(file, column):
                continue
        raise _whether_count(file, column, "is not used, but may be the number of units in each row")


def _rows_repeat(file: UnderstoodTable, count: str) -> bool:
    """Whether many rows are alike, which a table with counts would have merged."""
    others = {column: file.table.stored(column) for column in file.table.columns if column != count}
    return bool(pd.DataFrame(others).duplicated().mean() > 0.5)


def question_unused_ages(file: UnderstoodTable, frame: pd.DataFrame, options: RecordOptions) -> None:
    """In a file of ages, ask about numbers that may be the ages on entry, or the other end of an interval."""
    if (
        "time" not in file.roles
        or file.roles.keys() & {"entry", "lower", "failures"}
        or "entry" in options.chosen
    ):
        return
    ages = file.lengths("time").values
    own_unit = unit_in(file.roles["time"])
    for column in file.unused:
        ideas = ideas_in(column)
        if ideas & (HARMLESS - {"age", "time", "length", "meter"} | {"id", "serial"}):
            continue
        values = _numbers(file, column)
        if values is None or not np.nanmax(values, initial=0) > 0 or np.array_equal(values, ages):
            continue
        is_alike = unit_in(column) in (None, own_unit)
        says_so = ideas & {"sale", "purchase", "past", "start"} and ideas & {"length", "time", "meter"}
        says_age = (
            "age" in ideas and "age" not in ideas_in(file.roles["time"]) and "time" not in options.chosen
        )
        is_named_so = (says_so or says_age) and not _in_step(values, ages)
        if (is_named_so and "age" in ideas) or (is_alike and (is_named_so or _always_below(values, ages))):
            answers = {
                as_role("entry", column): "if it is the age at which each unit was first seen",
                as_role("lower", column): "if it is the age last seen working",
                as_role("entry", NO_COLUMN): "if it is neither",
            }
            raise ask(file.table.source, column, "is not used, but looks like an earlier age", answers)
        if is_alike and "time" not in options.chosen and _always_below(ages, values):
            answers = {
                as_role("upper", column): "if it is the age found failed",
                as_role("time", file.roles["time"]): "if it plays no part",
            }
            raise ask(file.table.source, column, "is not used, but looks like a later age", answers)


def _in_step(values: Array, others: Array) -> bool:
    both = ~np.isnan(values) & ~np.isnan(others)
    if both.sum() < 3 or not np.ptp(values[both]) or not np.ptp(others[both]):
        return False
    return bool(np.corrcoef(values[both], others[both])[0, 1] > _IN_STEP)


def _always_below(lower: Array, upper: Array) -> bool:
    """Whether one column never exceeds the other, although it often would if the rows were shuffled."""
    both = ~np.isnan(lower) & ~np.isnan(upper)
    if not both.any() or (lower[both] > upper[both]).any():
        return False
    shares_below = np.searchsorted(np.sort(lower[both]), upper[both], side="right") / both.sum()
    return bool(np.log(shares_below).sum() < np.log(_BY_CHANCE))


def question_reversed_flags(file: UnderstoodTable, frame: pd.DataFrame, options: RecordOptions) -> None:
    """Under a header such as "status", ask if the 1s all end together, as survivors do, and the 0s do not."""
    column = file.roles.get("event")
    if column is None or "event" in options.chosen or options.codes or "failure" in ideas_in(column):
        return
    if "time" not in file.roles or len(frame) > 100_000 or file.contents[column].words != {"0", "1"}:
        return
    working = frame["event"] == WORKING
    at_the_end = (frame["age"][~working] == frame["age"].max()).all() and frame["count"][~working].sum() > 2
    if at_the_end and frame["age"][working].nunique() > 2:
        answers = {
            as_role("censored", column): "if 1 is a unit still working",
            as_role("event", column): "if not",
        }
        raise ask(
            file.table.source, column, "has all its 1s at the greatest age, as survivors would", answers
        )


def question_unused_beside_dates(file: UnderstoodTable, frame: pd.DataFrame, options: RecordOptions) -> None:
    """In a file of sales, ask about a further sale date, a past age or a warranty that is not used."""
    if "sold" not in file.roles:
        return
    _question_second_sale_date(file, options)
    sold = frame["sold"].to_numpy()
    elapsed = frame["claim"].fillna(options.as_of or np.nanmax(sold, initial=0)).to_numpy() - sold
    for column in file.unused:
        ideas = ideas_in(column)
        if ideas & {"money", "party", "failure", "claim", "repair", "report"} or not ideas & {
            "age",
            "length",
        }:
            continue
        values = _numbers(file, column)
        if values is None or 2 * np.isnan(values).sum() > len(values) or not np.nanmax(values) > 0:
            continue
        in_calendar = unit_in(column) in CALENDAR_UNITS
        open_roles = []
        if "warranty" not in ideas and (
            "age" in ideas or in_calendar or ideas & {"sale", "purchase", "past"}
        ):
            open_roles.append("entry")
        like_a_term = "warranty" in ideas or (
            in_calendar and "age" not in ideas and file.contents[column].variety <= 8
        )
        if like_a_term and options.warranty is None and "end" not in file.roles:
            open_roles.append("warranty")
        open_roles = [role for role in open_roles if role not in file.roles and role not in options.chosen]
        if open_roles and not _in_step(values, elapsed) and not _in_step(values, -sold):
            raise _which_length(file, column, open_roles)


def _which_length(file: UnderstoodTable, column: str, roles: list[str]) -> InputError:
    holds = {"entry": "each unit's age at the sale", "warranty": "each unit's warranty"}
    without = {
        "entry": "to take every unit as new at its sale",
        "warranty": "if claims are recorded without end",
    }
    if unit_in(column) in (None, *CALENDAR_UNITS):
        doubt = f"is not used, but may be {' or '.join(holds[role] for role in roles)}"
        answers = {as_role(role, column): f"if it is {holds[role]}" for role in roles}
    else:
        doubt = "is usage, which cannot be set against dates"
        answers = {as_role(role, "NAME"): f"for {holds[role]} in calendar time" for role in roles}
    return ask(
        file.table.source,
        column,
        doubt,
        answers | {as_role(role, NO_COLUMN): without[role] for role in roles},
    )


def _question_second_sale_date(file: UnderstoodTable, options: RecordOptions) -> None:
    """A purchase may be the dealer's own, and then a later date on every row is the sale."""
    column = file.roles["sold"]
    if "sold" in options.chosen or "purchase" not in ideas_in(column):
        return
    for other in [*unnamed_dates(file), *(name for name in file.unused if "ship" in ideas_in(name))]:
        if not file.contents[other].dates:
            continue
        later = file.table.dates(other, months=True) - file.table.dates(column, months=True)
        if (later >= np.timedelta64(0)).all() and (later > np.timedelta64(0)).any():
            doubt = f"it and {other!r} could each hold the sale dates, and they differ"
            raise ask(
                file.table.source, column, doubt, {as_role("sold", name): "" for name in (column, other)}
            )
