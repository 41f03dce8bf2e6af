"""Quoting a dealer's stock, unit by unit."""

from collections.abc import Collection, Mapping
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from secondhand.experiments.dealer.inventory import NOT_CONVERGED, Inventory, SolvedBatch, require_resale
from secondhand.experiments.dealer.overrides import is_named_by_path
from secondhand.experiments.dealer.unit_roles import UnitRoles
from secondhand.experiments.dealer.unit_table import BREAK_EVEN, UnitTable
from secondhand.experiments.dealer.workbooks import quote_layout
from secondhand.fielddata.records.choices import Where
from secondhand.fielddata.records.headers import bracketed, unit_in
from secondhand.fielddata.records.lengths import unit_column
from secondhand.fielddata.tables import Reading, Source, parse_date
from secondhand.models.scenario import Scenario
from secondhand.simulator.workers import Progress
from secondhand.support.arrays import Array


def _results(scenario: Scenario, solved: SolvedBatch) -> pd.DataFrame:
    """The decisions, given or chosen, and then the metrics."""
    batch = solved.batch
    decisions = {}
    for path in scenario.decisions() | batch.scenario.decisions():
        decisions[path] = batch.values[path] if path in batch.values else batch.scenario.value(path)
    return pd.DataFrame(decisions | dict(solved.results), index=batch.rows)


def _inputs(
    units: UnitTable, values: Mapping[str, Array], results: Collection[str]
) -> tuple[dict[str, Any], list[str]]:
    """The user's own columns as the output shows them, and notes on those that had to be renamed."""
    table = units.understood.table
    paths = {column: path for path, column in units.understood.roles.items() if path in values}
    shown: dict[str, Any] = {}
    notes = []
    for column in table.columns:
        if column in results:
            if paths.get(column) != column:
                shown[f"{column} (input)"] = table.cells(column)
                notes.append(
                    f"The column {column!r} is kept as '{column} (input)', as a result has its name."
                )
        elif column in paths and _shows_value(units, paths[column], column):
            shown[column] = values[paths[column]].tolist()  # the number that was understood
        else:
            shown[column] = table.cells(column)
    if "built" in units.understood.roles:
        shown.setdefault("past_age", values["past_age"].tolist())
    return shown, notes


def _shows_value(units: UnitTable, path: str, column: str) -> bool:
    """Whether a number in the scenario's own units can stand under the column's header."""
    if bracketed(column) or unit_in(column) or unit_column(units.understood.table, column):
        return False
    return is_named_by_path(units.roles, path, column) or path in ("purchase", "sale")


def _notes_on_ids(units: UnitTable) -> list[str]:
    column = units.understood.roles.get("id")
    if column is None:
        return []
    table = units.understood.table
    ids = pd.Series(table.texts(column))
    lines = table.lines[(ids.duplicated() & (ids != "")).to_numpy()]
    if not len(lines):
        return []
    return [f"Line {lines[0]} repeats an earlier {column!r}. Every row is quoted, and counts in the totals."]


def quote(
    scenario: Scenario,
    units: Source,
    jobs: int | None = None,
    *,
    columns: Mapping[str, str] | None = None,
    where: Where | None = None,
    all_rows: bool = False,
    as_of: str | date | None = None,
    reading: Reading | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Give each unit in stock its best decisions, its expected cost and its break-even price, by formula.

    Parameters
    ----------
    scenario : Resale
    units : str, path or pandas.DataFrame
        A row for each unit. A column of ages, prices or warranties, or one named by any scenario path,
        overrides that key. A unit, as in "Age (months)", is converted. Other columns pass through.
    jobs, progress : optional
        As for `simulate`.
    columns : mapping, optional
        The column for a role, or "none". The roles are the scenario's paths, "id", "count" and "built".
    where : mapping, optional
        For a column, the value or values of the rows to keep. One that starts with "!" is left out.
    all_rows : bool
        Whether every row is a unit, however much it looks like a total or a remark.
    as_of : str or date, optional
        The day up to which ages are counted from a date of manufacture. Today by default.
    reading : Reading, optional
        Settles how an ambiguous file is read.

    Returns
    -------
    pandas.DataFrame
        The table with each unit's decisions, metrics and `break_even_price`. Its `attrs["understood"]` says
        how the table was read, and `attrs["notes"]` what was assumed.

    Raises
    ------
    InputError
        If a column can be read in more than one way. The message names the option that settles it.

    Examples
    --------
    >>> import pandas as pd
    >>> import secondhand as sh
    >>> quotes = sh.quote(sh.load("mechatronic"), pd.DataFrame({"past_age": [500, 2000]}))
    >>> round(float(quotes["break_even_price"][1]), 2)
    1395.51
    """
    roles = UnitRoles(require_resale(scenario), sold=False)
    stock = UnitTable.open(roles, units, reading=reading, columns=columns, where=where, all_rows=all_rows)
    stock.require_no_doubt()
    table = stock.understood.table
    today = parse_date(as_of or date.today(), table.reading.date_order)
    inventory = Inventory(stock, stock.values(np.full(len(table), today)))
    understood = stock.summary(inventory.values)
    batches = list(inventory.solved(np.arange(len(table)), with_metrics=True, jobs=jobs, progress=progress))
    results = pd.concat([_results(scenario, solved) for solved in batches]).sort_index()
    results[BREAK_EVEN] = results["cost"]
    if "maintenance.count" in results:
        results["maintenance.count"] = results["maintenance.count"].astype(int)

    notes = [*stock.notes(), *inventory.notes(), *_notes_on_ids(stock)]
    if not all(solved.converged for solved in batches):
        notes.append(NOT_CONVERGED)
    if not results["purchase_cost"].any():
        notes.append("No purchase price is given, so break_even_price is what a sale must add to it.")
    inputs, renamings = _inputs(stock, inventory.values, results.columns)
    frame = pd.concat([pd.DataFrame(inputs, index=results.index), results], axis=1)
    if isinstance(units, pd.DataFrame) and len(frame) < len(units):
        frame.index = pd.Index(table.lines - 1)  # so that each quote still finds its row
    frame.attrs["notes"] = [*notes, *renamings]
    frame.attrs["understood"] = understood.as_table()
    frame.attrs["layout"] = quote_layout(stock, understood, results.columns)
    return frame
