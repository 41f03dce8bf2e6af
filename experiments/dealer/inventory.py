"""A table of units whose columns override a scenario, and the best decisions for each unit."""

from collections.abc import Collection, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from secondhand.analytic.resale.units import paths_by_unit, solve_units
from secondhand.experiments.dealer.overrides import column_values, overriding_columns
from secondhand.fielddata.tables import Table
from secondhand.models.base import plain
from secondhand.models.resale import Resale
from secondhand.simulator.workers import Progress, in_order
from secondhand.support.arrays import Array
from secondhand.support.errors import InputError, NoFormula

_BATCH = 1000
_UNSETTLED = "The search for some units did not converge; `solve` on one of them says why."


class Batch(NamedTuple):
    """Rows that differ only in `values`. The scenario is that of the first of them."""

    rows: Array
    scenario: Resale
    values: dict[str, Array]


class Inventory:
    def __init__(self, scenario: Resale, table: Table, spoken_for: Collection[str | None] = ()) -> None:
        if not len(table):
            raise InputError("has no rows; list the units below the header", source=table.source)
        self.scenario, self.table = scenario, table
        table.notes += scenario.cautions()
        self.columns = overriding_columns(scenario, table, spoken_for)
        self.values = {
            path: column_values(scenario, table, path, column) for path, column in self.columns.items()
        }
        for path, column in self.columns.items():
            if len(blank := np.flatnonzero(pd.isna(self.values[path]))):
                where = f"{len(blank)} empty cells, the first on line {table.lines[blank[0]]}"
                table.notes.append(
                    f"The column {column!r} has {where}; the scenario's own value is used there."
                )

    def unit(self, row: int) -> Resale:
        values = {path: column[row] for path, column in self.values.items() if not pd.isna(column[row])}
        try:
            return self.scenario.with_values(values)
        except InputError as error:
            raise self.at_row(row, error) from None

    def at_row(self, row: int, error: InputError) -> InputError:
        if isinstance(error, NoFormula) and error.key != "warranty.length":
            mend = "do without it"
            if error.key.endswith(".repair"):
                mend += ', or take another saved fit, as in life = { fit = "fit.json", model = "minimal" }'
            return InputError(
                f"solving unit by unit needs a formula, and none covers {error.ingredient}; {mend}", error.key
            )
        if error.key in self.columns:
            return self.table.error(row, self.columns[error.key], error.problem)
        return self.table.error(row, None, str(error))

    def batches(self, rows: Array) -> list[Batch]:
        numeric = {path: values for path, values in self.values.items() if values.dtype.kind == "f"}
        complete = {path for path, values in numeric.items() if not np.isnan(values).any()}
        # Components' remedies decide which upgrades may vary freely, so a column of remedies rules that out.
        settled = self.scenario.open_decisions().keys() <= complete and len(numeric) == len(self.values)
        varying = paths_by_unit(self.scenario, settled)
        shared = {path: values for path, values in numeric.items() if path in varying}
        groups: dict[str, list[int]] = {}
        for row in rows.tolist():
            signature = [np.isnan(v[row]) if p in shared else plain(v[row]) for p, v in self.values.items()]
            groups.setdefault(repr(signature), []).append(row)
        found = []
        for members in map(np.array, groups.values()):
            given = {path: values for path, values in shared.items() if not np.isnan(values[members[0]])}
            for values in given.values():  # every limit on these is a bound, so the extremes speak for all
                for extreme in (np.argmin, np.argmax):
                    self.unit(members[extreme(values[members])])
            for some in np.array_split(members, -(-len(members) // _BATCH)):
                found.append(
                    Batch(some, self.unit(some[0]), {path: values[some] for path, values in given.items()})
                )
        return found

    def solved(
        self, rows: Array, with_metrics: bool, jobs: int | None, progress: Progress | None
    ) -> Iterator[tuple[Batch, dict[str, Array]]]:
        """Each batch, with its open decisions and its metrics by name."""
        batches = self.batches(rows)
        outcomes = in_order(partial(_solve, batches, with_metrics), len(batches), jobs)
        for done, (batch, outcome) in enumerate(zip(batches, outcomes, strict=True), 1):
            if isinstance(outcome, tuple):
                raise self.at_row(*outcome)
            if not outcome.pop("converged") and _UNSETTLED not in self.table.notes:
                self.table.notes.append(_UNSETTLED)
            if progress:
                progress("solving units", done, len(batches))
            yield batch, outcome


def _checked(batch: Batch, with_metrics: bool) -> dict[str, Any]:
    if not with_metrics and not batch.scenario.open_decisions():
        found, converged = dict[str, Array](), True
    else:
        found, converged, _ = solve_units(batch.scenario, batch.values, len(batch.rows), with_metrics)
    if not all(np.isfinite(values).all() for values in found.values()):
        raise InputError("has no finite cost; check the ages and lives")
    chosen = batch.values | {path: found[path] for path in batch.scenario.open_decisions()}
    for row in {int(np.argmax(values)) for values in (*batch.values.values(), found.get("claims", [0]))}:
        batch.scenario.with_values({path: values[row] for path, values in chosen.items()}).require_finite()
    return {**found, "converged": converged}


def _solve(batches: list[Batch], with_metrics: bool, index: int) -> dict[str, Any] | tuple[int, InputError]:
    """The batch's results, or else the row at fault and why."""
    batch = batches[index]
    try:
        return _checked(batch, with_metrics)
    except InputError as error:
        for half in np.array_split(np.arange(len(batch.rows)), 2) if len(batch.rows) > 1 else ():
            smaller = Batch(
                batch.rows[half], batch.scenario, {path: v[half] for path, v in batch.values.items()}
            )
            if isinstance(outcome := _solve([smaller], with_metrics, 0), tuple):
                return outcome
        return int(batch.rows[0]), error


def require_resale(scenario: object) -> Resale:
    if not isinstance(scenario, Resale):
        raise InputError('must be "resale" for this; the other kinds have no units to sell', "kind")
    return scenario
