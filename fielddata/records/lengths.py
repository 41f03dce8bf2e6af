"""Lengths of time or of use, with their unit: from the cells, from a column of units, or from the header."""

import re
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from secondhand.fielddata.records.contents import Contents, amounts_in
from secondhand.fielddata.records.headers import ideas_in, unbracketed, unit_in, unit_named, words_of
from secondhand.fielddata.records.questions import as_role, ask
from secondhand.fielddata.tables import Table
from secondhand.models.units import DAYS_IN
from secondhand.support.arrays import Array
from secondhand.support.errors import InputError

CALENDAR_UNITS = ("day", "week", "month", "year")

WARRANTIES = (28.0, 3653.0)
PAST_AGES = (28.0, 14_610.0)
"""The days between which the longest warranty, or the greatest past age, lies unless its unit is mistaken."""

_NOTHING = re.compile(r"none|no|nil|no warranty|without|as[ -]is|keine?|ohne|sans|aucune|sin|[-–—]+")


@dataclass(frozen=True)
class Lengths:
    """The `values` of a column, NaN where empty, in one `unit`. That is None if nothing in the table gives it."""

    values: Array
    unit: str | None
    source: str
    column: str
    role: str

    @property
    def is_usage(self) -> bool:
        """Whether these are hours, distances or cycles, which do not pass with the calendar."""
        if self.unit is None:
            return "meter" in ideas_in(self.column) and "age" not in ideas_in(self.column)
        return self.unit not in CALENDAR_UNITS

    def assuming(self, unit: str | None, plausible: tuple[float, float] | None = None) -> Self:
        """The lengths in `unit` if they have none of their own. It is a question if they are then not `plausible`."""
        if self.unit is not None or self.is_usage:
            return self
        longest = float(np.nanmax(self.values, initial=0))
        if longest == 0:
            return replace(self, unit=unit or "day")
        if unit is None:
            raise self._which_unit("has no unit")
        if plausible and unit in DAYS_IN and not plausible[0] <= longest * DAYS_IN[unit] <= plausible[1]:
            raise self._which_unit(f"has no unit, and values up to {longest:g} are unlikely to be {unit}s")
        return replace(self, unit=unit)

    def in_unit(self, wanted: str, *, plausible: tuple[float, float] | None = None) -> Array:
        """The values in the unit `wanted`, which is assumed if they have none. Usage is never turned into time."""
        known = self.assuming(wanted, plausible)
        if known.unit == wanted or (known.unit is None and wanted not in CALENDAR_UNITS):
            return known.values
        if known.unit not in CALENDAR_UNITS or wanted not in CALENDAR_UNITS:
            kind = "usage" if known.is_usage else "calendar time"
            own = plural(known.unit or "meter reading")
            doubt = f"holds {kind} ({own}), which cannot be turned into {plural(wanted)}"
            answers = {
                as_role(self.role, "NAME"): f"for a column in {plural(wanted)}",
                as_role(self.role, "none"): "to do without",
            }
            raise ask(self.source, self.column, doubt, answers)
        return np.asarray(known.values * (DAYS_IN[known.unit] / DAYS_IN[wanted]))

    def _which_unit(self, doubt: str) -> InputError:
        name = unbracketed(self.column)
        answers = {as_role(self.role, f"{name} ({unit}s)"): "" for unit in ("month", "year", "day")}
        return ask(self.source, self.column, doubt, answers)


def plural(unit: str) -> str:
    """A unit as it stands after a number."""
    return unit if unit in ("km", "miles", "cycles", "mileage", "distance", "odometer") else f"{unit}s"


def unit_column(table: Table, column: str) -> str | None:
    """The column whose cells give the unit of each cell of `column`."""
    for place, other in enumerate(table.columns):
        cells = Contents(table, other)
        if other == column or not cells.units:
            continue
        is_named_as_units = bool(re.search("unit|uom|einheit|unidad|measure", other.lower()))
        if not is_named_as_units and any(len(word) == 1 for word in cells.words):
            continue  # a column of Y, or of D and W, is a code
        owners = [name for name in table.columns if name != other and _is_named_in(name, other)]
        before = [name for name in table.columns[:place] if Contents(table, name).numbers][-1:]
        lengths = [
            name for name in table.columns if name != other and ideas_in(name) & {"age", "time", "warranty"}
        ]
        if column in (owners or (lengths if len(lengths) == 1 else [*before, *_ages_among(lengths, before)])):
            return other
        if not owners and not before and not lengths:
            return other
    return None


def _is_named_in(name: str, other: str) -> bool:
    words = set(words_of(name))
    return bool(words) and words < set(words_of(other))


def _ages_among(lengths: list[str], before: list[str]) -> list[str]:
    """Several columns of ages, such as the two ends of an interval, share one column of units."""
    if any("warranty" in ideas_in(name) for name in before):
        return []
    return [name for name in lengths if "warranty" not in ideas_in(name) and not unit_in(name)]


def read_lengths(
    table: Table, column: str, role: str, *, nothing_is_zero: bool = False, endless: bool = False
) -> Lengths:
    """The lengths in a column. Where its units differ, they are brought to the smallest.

    With `nothing_is_zero`, "none" and a dash are 0. With `endless`, "inf" and a star are empty.
    """
    stated = unit_in(column)
    beside = unit_column(table, column)
    if table.stored(column).dtype.kind != "O" and beside is None:
        return Lengths(table.numbers(column, endless=endless), stated, table.source, column, role)

    numbers, units = _split_cells(table, column, nothing_is_zero=nothing_is_zero, endless=endless)
    values = numbers.numbers(column, endless=endless)
    if beside is not None:
        places, texts = pd.factorize(table.texts(beside))
        named = np.array([unit_named(text) or "" for text in texts], object)[places]
        units = np.where(units == "", named, units)
    has_length = np.nan_to_num(values) != 0
    found = set(pd.unique(units[has_length]))
    if found <= {""}:
        return Lengths(values, stated, table.source, column, role)

    if "" in found:
        others = found - {""}
        fallback = stated or (others.pop() if len(others) == 1 and beside is None else "")
        table.require(
            ~has_length | (units != "") | bool(fallback), column, "has no unit, as the others do; add it"
        )
        units = np.where(units == "", fallback, units)
        found = set(pd.unique(units[has_length]))
    if len(found) == 1:
        return Lengths(values, found.pop(), table.source, column, role)
    first = units[has_length][0]
    alike = np.isin(units, CALENDAR_UNITS) if first in CALENDAR_UNITS else units == first
    problem = f"has a unit that cannot be turned into the {plural(first)} above it; use one unit"
    table.require(alike | ~has_length, column, problem)
    smallest = min(found, key=DAYS_IN.__getitem__)
    for unit in found:
        values[units == unit] *= DAYS_IN[unit] / DAYS_IN[smallest]
    return Lengths(values, smallest, table.source, column, role)


def _split_cells(table: Table, column: str, *, nothing_is_zero: bool, endless: bool) -> tuple[Table, Array]:
    """The table with bare numbers in `column`, and the unit that each cell had; "" for none."""
    places, texts = pd.factorize(table.texts(column))
    bare = np.full(len(texts), None, object)
    units = np.full(len(texts), "", object)
    for place, text in enumerate(texts):
        if text[-1:].isdigit():
            continue
        if nothing_is_zero and _NOTHING.fullmatch(text.lower()):
            bare[place] = "0"
        elif endless and text == "*":
            bare[place] = ""
        elif amount := _one_amount(amounts_in(text)):
            bare[place], units[place] = amount
    changed = pd.notna(bare)[places]
    if not changed.any():
        return table, units[places]
    columns = {name: table.stored(name) for name in table.columns}
    columns[column] = np.where(changed, bare[places], table.stored(column))
    return table.derived(columns), units[places]


def _one_amount(amounts: list[tuple[str, str]]) -> tuple[str | float, str] | None:
    """One number and its unit for "18 months", and for "1 year 6 months"."""
    if len(amounts) == 1:
        return amounts[0]
    if not amounts or not all(number.isdigit() and unit in CALENDAR_UNITS for number, unit in amounts):
        return None
    last = amounts[-1][1]
    return sum(int(number) * DAYS_IN[unit] / DAYS_IN[last] for number, unit in amounts), last
