"""In a file of sales, past ages and warranties that no header announces, and ages that count from a date built."""

import numpy as np
import pandas as pd

from secondhand.fielddata.records.choices import NO_COLUMN
from secondhand.fielddata.records.contents import Contents
from secondhand.fielddata.records.doubts import unused_numbers
from secondhand.fielddata.records.event_codes import FAILED
from secondhand.fielddata.records.headers import ideas_in, unit_in, words_of
from secondhand.fielddata.records.likeness import like_years_of_age, unexplained_numbers, warranty_unit
from secondhand.fielddata.records.options import RecordOptions
from secondhand.fielddata.records.questions import as_role, ask
from secondhand.fielddata.records.understanding import UnderstoodTable
from secondhand.models.units import DAYS_IN
from secondhand.support.arrays import Array

_BEYOND_CHANCE = 3  # in standard errors
_OLDEST_IN_MONTHS = 360
_LONGEST_IN_STOCK = 1.5 * DAYS_IN["year"]  # for a unit that is sold as new
_AS_NEW = {as_role("entry", NO_COLUMN): "to take every unit as new at its sale"}


def with_ages_since_built(file: UnderstoodTable, options: RecordOptions) -> UnderstoodTable:
    """If the column of entry ages holds the dates or years when units were new, work the ages out."""
    column = file.roles.get("entry")
    if column is None or "sold" not in file.roles or not _holds_dates(file.contents[column]):
        return file
    days = _days_to_sale(file, column)
    file.table.require(~(days < 0), column, "is after the unit's sale")
    unit = options.entry_unit if options.entry_unit in DAYS_IN else "year"
    name = f"{column} to sale ({unit}s)"
    columns = {other: file.table.stored(other) for other in file.table.columns if other != column}
    columns[name] = days / DAYS_IN[unit]
    return file.with_table(file.table.derived(columns)).with_roles(entry=name)


def _holds_dates(cells: Contents) -> bool:
    return cells.dates or (cells.years and unit_in(cells.name) in (None, "year"))


def _days_to_sale(file: UnderstoodTable, column: str) -> Array:
    return file.days_since(column, file.table.dates(file.roles["sold"], months=True))


def question_hidden_lengths(
    file: UnderstoodTable, frame: pd.DataFrame, others: list[UnderstoodTable], options: RecordOptions
) -> None:
    """Ask about an unused column whose cells look like past ages or warranties that would change the fit."""
    if "sold" not in file.roles:
        return
    settled = {*file.roles, *options.chosen}
    lacks_warranty = options.warranty is None and not settled & {"warranty", "end"}
    for column in file.unused:
        if "entry" not in settled:
            _question_date_built(file, column)
        sample = unexplained_numbers(file.contents[column])
        values = None if sample is None else unused_numbers(file, column)
        if sample is None or values is None or 2 * np.isnan(values).sum() > len(values):
            continue
        values = values[frame["row"]]
        if unit := warranty_unit(sample):
            ends = frame["sold"] + values * DAYS_IN[unit]
            if lacks_warranty and options.as_of is not None and (ends < options.as_of).any():
                answers = {
                    as_role("warranty", f"{column} ({unit}s)"): "if it is",
                    as_role("warranty", NO_COLUMN): "if claims are recorded without end",
                }
                raise ask(
                    file.table.source, column, "is not used, but looks like each unit's warranty", answers
                )
        elif "entry" not in settled and _may_be_past_ages(sample, values, _has_claim(frame, others)):
            answers = {as_role("entry", f"{column} ({unit}s)"): "" for unit in ("year", "month")}
            doubt = "is not used, but looks like each unit's age at the sale"
            raise ask(file.table.source, column, doubt, answers | _AS_NEW)


def _may_be_past_ages(sample: Array, values: Array, claimed: Array) -> bool:
    is_of_the_claim = not (values[~claimed] > 0).any()
    if is_of_the_claim or not 1 < sample.max() <= _OLDEST_IN_MONTHS:
        return False
    return like_years_of_age(sample) or _goes_with(values, claimed)


def _question_date_built(file: UnderstoodTable, column: str) -> None:
    words = words_of(column)
    is_named = "made" in ideas_in(column) or {"model", "year"} <= set(words)
    if not is_named or any(word.startswith("order") for word in words):
        return
    if (
        _holds_dates(file.contents[column])
        and (_days_to_sale(file, column) > _LONGEST_IN_STOCK).mean() > 0.25
    ):
        answers = {as_role("entry", column): "to count ages from it"}
        doubt = "is long before the sales, so the units may have been sold used"
        raise ask(file.table.source, column, doubt, answers | _AS_NEW)


def _has_claim(frame: pd.DataFrame, others: list[UnderstoodTable]) -> Array:
    claimed = frame["event"] == FAILED
    for other in others:
        if "id" in frame and other.roles.keys() >= {"id", "claim"} and "sold" not in other.roles:
            claimed |= frame["id"].isin(other.table.texts(other.roles["id"]))
    return claimed.to_numpy()


def _goes_with(values: Array, claimed: Array) -> bool:
    """Whether the units with claims rank higher or lower than the rest, beyond chance."""
    known = ~np.isnan(values)
    ranks = pd.Series(values[known]).rank().to_numpy()
    if not np.ptp(ranks) or claimed[known].all() or not claimed[known].any():
        return False
    return bool(abs(np.corrcoef(ranks, claimed[known])[0, 1]) * np.sqrt(len(ranks) - 1) > _BEYOND_CHANCE)
