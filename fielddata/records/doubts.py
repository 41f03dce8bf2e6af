"""Testing the reading of one file against its other columns: might one be an age, a warranty or a date?"""

import numpy as np
import pandas as pd

from secondhand.fielddata.records.choices import NO_COLUMN
from secondhand.fielddata.records.event_codes import WORKING, yes_or_no
from secondhand.fielddata.records.fit_roles import HARMLESS
from secondhand.fielddata.records.headers import ideas_in, unit_in
from secondhand.fielddata.records.lengths import CALENDAR_UNITS
from secondhand.fielddata.records.options import RecordOptions
from secondhand.fielddata.records.questions import as_role, ask
from secondhand.fielddata.records.understanding import UnderstoodTable
from secondhand.fielddata.records.unnamed import unnamed_dates
from secondhand.fielddata.tables.cells import key
from secondhand.support.arrays import Array
from secondhand.support.errors import InputError

_BY_CHANCE = 0.05
_IN_STEP = 0.98  # the correlation above which one column only restates another


def unused_numbers(file: UnderstoodTable, column: str) -> Array | None:
    """The numbers in an unused column. What is wrong with such a column is no error."""
    if not file.contents[column].numbers:
        return None
    try:
        return file.with_roles(unused=column).lengths("unused", endless=True).values
    except InputError:
        return None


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
        values = unused_numbers(file, column)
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
        is_a_term = key(column) in ("term", "warranty", "garantie", "cover", "plan")
        if ideas & {"money", "party", "failure", "claim", "repair", "report"} or "stock" in column.lower():
            continue
        if is_a_term and not file.contents[column].numbers:
            _question_named_warranties(file, column, options)
        if not is_a_term and not ideas & {"age", "length"}:
            continue
        values = unused_numbers(file, column)
        if (
            values is None
            or 2 * np.isnan(values).sum() > len(values)
            or file.contents[column].words <= {"0", "1"}
        ):
            continue
        in_calendar = unit_in(column) in CALENDAR_UNITS
        open_roles = []
        if "warranty" not in ideas and (
            "age" in ideas or in_calendar or ideas & {"sale", "purchase", "past"}
        ):
            open_roles.append("entry")
        like_a_term = (
            is_a_term
            or "warranty" in ideas
            or (in_calendar and "age" not in ideas and file.contents[column].variety <= 8)
        )
        if like_a_term and options.warranty is None and "end" not in file.roles:
            open_roles.append("warranty")
        open_roles = [role for role in open_roles if role not in file.roles and role not in options.chosen]
        if open_roles and not _in_step(values, elapsed) and not _in_step(values, -sold):
            raise _which_length(file, column, open_roles)


def _question_named_warranties(file: UnderstoodTable, column: str, options: RecordOptions) -> None:
    """Plans such as "Gold" end the claims at times that the file does not give."""
    is_known = options.warranty or "warranty" in options.chosen or file.roles.keys() & {"warranty", "end"}
    words = file.contents[column].words
    if is_known or "warranty" not in ideas_in(column) or not words or yes_or_no(words):
        return
    answers = {
        "`warranty=LENGTH`": "for one length",
        as_role("warranty", NO_COLUMN): "if claims are recorded without end",
    }
    raise ask(
        file.table.source,
        column,
        "names warranties, but not their lengths; write them as in 12 months",
        answers,
    )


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
