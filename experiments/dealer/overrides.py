"""Which columns of a user's table stand for keys of the scenario, and what they hold."""

from collections.abc import Collection, Mapping
from difflib import get_close_matches
from typing import Any

import numpy as np

from secondhand.experiments.dealer.column_units import factor_for
from secondhand.fielddata.tables import Table
from secondhand.fielddata.tables.cells import key
from secondhand.models.base import TAGS, Model
from secondhand.models.declarations import Declaration, Label, slots
from secondhand.models.fields import Dimension
from secondhand.models.io.toml import parse_value
from secondhand.models.resale import Resale
from secondhand.models.units import DAYS_IN
from secondhand.support.arrays import Array
from secondhand.support.errors import InputError

_OTHER_NAMES = {"past_age": ["age_at_sale"], "warranty.length": ["warranty_period"]}
_LOOSE_NAMES = {"age": "past_age", "warranty": "warranty.length"}
"""Too vague to override a key, but worth a note."""
_LIKENESS = 0.72
_ANSWERS = {"yes": True, "no": False}


def settings_of(scenario: Resale) -> dict[str, Declaration]:
    """Every path at which the scenario holds, or could hold, a single value."""
    return {
        path: declared
        for path, _, declared in slots(scenario)
        if (declared.takes(float) or declared.takes(int) or declared.takes(str))
        and not (declared.is_list or declared.marker(Label) is not None or declared.key in TAGS)
    }


def _spellings(path: str, declared: Declaration) -> list[str]:
    names = [path, *_OTHER_NAMES.get(path, ())]
    if declared.dimension is Dimension.TIME:
        names += [f"{name}_{link}{unit}s" for name in names for link in ("", "in_") for unit in DAYS_IN]
    return names


def overriding_columns(scenario: Resale, table: Table, spoken_for: Collection[str | None]) -> dict[str, str]:
    """The column for each path that has one."""
    found = {}
    for path, declared in settings_of(scenario).items():
        column = table.find(_spellings(path, declared))
        if column and column not in spoken_for:
            found[path] = column
    return found


def notes_on_columns(
    scenario: Resale, table: Table, used: Mapping[str, str], spoken_for: Collection[str | None]
) -> list[str]:
    """Which columns override the scenario, and which look as if they were meant to."""
    by_key = {key(path): path for path in settings_of(scenario)} | _LOOSE_NAMES
    by_key |= {f"{word}{unit}s": path for word, path in _LOOSE_NAMES.items() for unit in DAYS_IN}
    tables = [
        slot.path
        for slot in slots(scenario)
        if slot.declared.owner is type(scenario) and slot.declared.takes(Model)
    ]
    understood = {*used.values(), *spoken_for, *scenario.metrics()}
    notes = []
    for column in table.columns:
        if column in understood:
            continue
        close = [by_key[word] for word in get_close_matches(key(column), by_key, 1, _LIKENESS)]
        if close and close[0] not in used:
            notes.append(f"The column {column!r} changes nothing; did you mean {close[0]!r}?")
        elif column.lower().startswith(tuple(f"{name}." for name in tables)):
            notes.append(f"The column {column!r} changes nothing, as the scenario has no such key.")
    listed = ", ".join(used.values()) or "none, so every unit is as the scenario says"
    return [*notes, f"Columns that override the scenario: {listed}."]


def _typed(text: str, factor: float) -> Any:
    if not text:
        return np.nan
    value = _ANSWERS.get(text.lower(), parse_value(text.lower()))
    return value * factor if type(value) in (int, float) else value


def column_values(scenario: Resale, table: Table, declared: Declaration, column: str) -> Array:
    """Numbers in the scenario's units where the key takes them, or else words; NaN where a cell is empty."""
    takes_numbers = float in declared.types or int in declared.types
    try:
        factor = factor_for(column, declared.dimension, scenario) if takes_numbers else 1.0
    except InputError as error:
        raise InputError(error.problem, f"column {column!r}", table.source) from None
    if not takes_numbers or "optimize" in table.vocabulary(column):
        return np.array([_typed(text, factor) for text in table.texts(column)], object)
    return np.asarray(table.numbers(column) * factor)
