"""From what a user's engines give to columns, and from the columns that turned up to estimators.

Beside a column for each amount there are some for bookkeeping, whose names hold a colon.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from secondhand.interface import Estimator
from secondhand.interface.engine import Columns
from secondhand.interface.kind import Ranges
from secondhand.interface.rare_events import source_counted_by
from secondhand.models.lifecycle import TIME, Lifecycle
from secondhand.support.arrays import Array
from secondhand.support.errors import InputError, ModelError, suggestion

_AREA = "area:"
"""Before a level's name: its integral over time."""
_JUMP = "jump:"
"""Before any column's name: what one event adds to it."""
_NOTHING = ":nothing"
"""Always 0, for what the process could have recorded and did not."""


def _usual_jump(values: Array) -> float:
    """If most lifecycles have the same value, how far the others usually lie from it."""
    distances = np.abs(values - np.median(values))
    others = distances[distances > 0]
    return float(np.sqrt(np.mean(others**2))) if 0 < len(others) < len(values) / 2 else 0.0


def of_process(
    totals: Mapping[str, Array], areas: Mapping[str, Array], largest: Mapping[str, float]
) -> Columns:
    """The columns of what a process recorded."""
    columns: Columns = {**totals, _NOTHING: 0.0}
    columns |= {_JUMP + name: amount for name, amount in largest.items()}
    columns[_JUMP + TIME] = _usual_jump(totals[TIME])
    for name, area in areas.items():
        columns[_AREA + name] = area
        columns[_JUMP + _AREA + name] = _usual_jump(area)
    return columns


def _array_of(name: str, values: Any, size: int) -> Array:
    try:
        array = np.broadcast_to(np.asarray(values, dtype=float), size)
    except (TypeError, ValueError):
        raise ModelError(
            f"must give {name} as one number for each of the chunk's {size} lifecycles", "batch"
        ) from None
    if not np.isfinite(array).all():
        raise ModelError(
            f"gives {name} as {array[~np.isfinite(array)][0]}; an amount must be finite", "batch"
        )
    return array


def of_batch(model: Lifecycle, given: Any, size: int) -> Columns:
    """The columns of what a vectorised engine returned."""
    if not isinstance(given, Mapping):
        raise ModelError(f'must return arrays by name, such as {{"cost": costs}}, not {given!r:.40}', "batch")
    arrays = {name: _array_of(name, values, size) for name, values in given.items()}
    levels = model.recorded().levels
    columns: Columns = {}
    for name, array in arrays.items():
        if name in levels:
            if TIME not in arrays:
                raise ModelError(f'gives the level {name}, so it must give "{TIME}" too', "batch")
            name, array = _AREA + name, array * arrays[TIME]
        columns[name] = array
        columns[_JUMP + name] = _usual_jump(array)
    return columns


def _jump(column: str, ranges: Ranges) -> float:
    _, largest = ranges.get(_JUMP + column, (0.0, 0.0))
    least, most = ranges[column]
    # An amount that every lifecycle has, such as a purchase, says nothing of what chance can add.
    return min(largest, most - least) if most > least else largest


def _of_columns(model: Lifecycle, ranges: Ranges) -> dict[str, Estimator]:
    """An estimator for each amount and level that was recorded, or that the code could have recorded."""
    # Unless the code tells how large an event is that was never met, it is taken as the largest that was.
    unmet = max([1.0, *(most for column, (_, most) in ranges.items() if column.startswith(_JUMP))])
    recorded = model.recorded()
    found = {}
    for column, extremes in ranges.items():
        if column.startswith((_JUMP, _NOTHING)) or source_counted_by(column) is not None:
            continue
        name = column.removeprefix(_AREA)
        if name in found or (name == TIME and column != TIME):
            raise ModelError(f"uses {name!r} both as an amount and as a level; rename one", "process")
        never_met = extremes == (0, 0) and not _jump(column, ranges) and name != TIME
        never_met &= _NOTHING not in ranges  # a process that has the column did record an amount of 0
        jump = recorded.sizes.get(name, unmet) if never_met else _jump(column, ranges)
        per = TIME if column != name else None
        is_guess = name not in recorded.sizes
        found[name] = Estimator(column, per, jump=jump, never_met=never_met, jump_is_a_guess=is_guess)
    if _NOTHING in ranges:
        for name in (*recorded.amounts, *recorded.levels, *model.metric_units):
            if name not in found and name not in model.rates:
                found[name] = Estimator(
                    _NOTHING,
                    jump=recorded.sizes.get(name, unmet),
                    counts_failures=True,
                    never_met=True,
                    jump_is_a_guess=name not in recorded.sizes,
                )
    return found


def _never_recorded(name: str, key: str, found: Mapping[str, Estimator], ranges: Ranges) -> ModelError:
    engine = "the process never records" if _NOTHING in ranges else "`batch` does not give"
    return ModelError(f"{engine} {name!r}; {suggestion(name, found)}", key)


def estimators(model: Lifecycle, ranges: Ranges) -> dict[str, Estimator]:
    """An estimator for each metric, the objective first. `ranges` are those of the columns that turned up."""
    found = _of_columns(model, ranges)
    needed = {model.objective: "objective"} | {
        name: "goal" for name in model.aim().metrics if name != model.objective
    }
    rates = {}
    for name, (numerator, denominator) in model.rates.items():
        if missing := [part for part in (numerator, denominator) if part not in found]:
            if _NOTHING in ranges or name in needed:
                raise _never_recorded(missing[0], f"rates.{name}", found, ranges)
            continue
        top = found[numerator]
        if top.per or found[denominator].per:
            raise ModelError(
                "must be of two recorded amounts; a level is an average already", f"rates.{name}"
            )
        rates[name] = replace(top, per=found[denominator].column)
    everything = found | rates
    defined = {name: item for name, item in everything.items() if not item.per or ranges[item.per] != (0, 0)}
    for name, key in needed.items():
        if name not in everything:
            raise _never_recorded(name, key, everything, ranges)
        if name not in defined:
            raise InputError(f"{name} is undefined, as what it is divided by was 0 in every lifecycle", key)
    order = dict.fromkeys([model.objective, *model.metrics(), *defined])
    return {name: defined[name] for name in order if name in defined}
