"""Which columns of a user's table stand for keys of the scenario, and what they hold."""

from collections.abc import Collection, Iterator
from difflib import get_close_matches

import numpy as np

from secondhand.fielddata.records.column_names import bracketed, unit_in
from secondhand.fielddata.tables import Table
from secondhand.fielddata.tables.cells import key
from secondhand.models import paths
from secondhand.models.base import Model
from secondhand.models.io.toml import parse_value
from secondhand.models.resale import Resale
from secondhand.models.units import DAYS_IN, TIME_KEYS, conversion
from secondhand.support.arrays import Array
from secondhand.support.errors import InputError

_ALSO = {"past_age": ["age_at_sale"], "warranty.length": ["warranty_period"]}
_NUMBER_OR_TABLE = (
    "past_age",
    "purchase",
    "sale",
    "claim_cost",
    "upgrade_cost",
    "replacement_cost",
    "upgrade",
)
_NOT_BY_UNIT = (
    "kind",
    "time_unit",
    "currency",
    "name",
    "dist",
    "form",
    "group",
    "screening",
    "usage",
    "maintenance",
)


def _known_paths(model: Model, prefix: str = "") -> Iterator[str]:
    """Every path at which the scenario holds, or could hold, a single value."""
    for name, value in model:
        if isinstance(value, Model):
            yield from _known_paths(value, f"{prefix}{name}.")
        elif isinstance(value, tuple) and value and isinstance(value[0], Model):
            for label, item in zip(paths.labels(value), value, strict=True):
                yield from _known_paths(item, f"{prefix}{name}.{label}.")
        if name in _NUMBER_OR_TABLE or not (isinstance(value, Model | tuple | dict) or name in _NOT_BY_UNIT):
            yield prefix + name


def _spellings(path: str) -> list[str]:
    names = [path, *_ALSO.get(path, ())]
    if path.rpartition(".")[2] in TIME_KEYS:
        names += [f"{name}_{link}{unit}s" for name in names for link in ("", "in_") for unit in DAYS_IN]
    return names


def overriding_columns(
    scenario: Resale, table: Table, spoken_for: Collection[str | None] = ()
) -> dict[str, str]:
    """The column for each path that has one. Notes on the others go to the table."""
    known = [*dict.fromkeys([*_known_paths(scenario), *scenario.decisions(), "warranty.length"])]
    found = {
        path: column
        for path in known
        if (column := table.find(_spellings(path))) and column not in spoken_for
    }
    by_key = {key(path): path for path in known} | {"age": "past_age", "warranty": "warranty.length"}
    by_key |= {f"{word}{unit}s": by_key[word] for word in ("age", "warranty") for unit in DAYS_IN}
    for column in (
        name for name in table.columns if name not in {*found.values(), *spoken_for, *scenario.metrics()}
    ):
        close = get_close_matches(key(column), by_key, 1, 0.72)
        if close and by_key[close[0]] not in found:
            table.notes.append(f"The column {column!r} changes nothing; did you mean {by_key[close[0]]!r}?")
        elif column.lower().startswith(("component.", "warranty.", "screening.", "maintenance.")):
            table.notes.append(f"The column {column!r} changes nothing, as the scenario has no such key.")
    used = ", ".join(found.values()) or "none, so every unit is as the scenario says"
    table.notes.append(f"Columns that override the scenario: {used}.")
    return found


def column_values(scenario: Resale, table: Table, path: str, column: str) -> Array:
    """Numbers where the path takes them, or else each cell as TOML; NaN where a cell is empty."""
    if path.endswith((".on_failure", ".terms", ".renewing", ".model")):
        cells = [text.lower() for text in table.texts(column)]
        words = {"yes": True, "no": False}
        return np.array([words.get(text, parse_value(text)) if text else np.nan for text in cells], object)
    if "optimize" in table.vocabulary(column):
        return np.array(
            [parse_value(text.lower()) if text else np.nan for text in table.texts(column)], object
        )
    try:
        name = path.rpartition(".")[2]
        timed = name in TIME_KEYS or (name == "scale" and ".life." in path)
        factor = conversion(unit_in(column) or bracketed(column), scenario.time_unit) if timed else 1.0
    except InputError as error:
        raise InputError(error.problem, f"column {column!r}", table.source) from None
    return np.asarray(table.numbers(column) * factor)
