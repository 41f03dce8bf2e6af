"""Quoting a dealer's stock, unit by unit."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from secondhand.experiments.dealer.inventory import NOT_CONVERGED, Inventory, SolvedBatch, require_resale
from secondhand.fielddata.records.column_names import bracketed, unit_in
from secondhand.fielddata.tables import Reading, Source, read_table
from secondhand.models.scenario import Scenario
from secondhand.simulator.workers import Progress


def _results(scenario: Scenario, solved: SolvedBatch) -> pd.DataFrame:
    """The decisions, given or chosen, and then the metrics."""
    batch = solved.batch
    decisions = {}
    for path in scenario.decisions() | batch.scenario.decisions():
        decisions[path] = batch.values[path] if path in batch.values else batch.scenario.value(path)
    return pd.DataFrame(decisions | dict(solved.results), index=batch.rows)


def _inputs(inventory: Inventory, results: Collection[str]) -> tuple[dict[str, Any], list[str]]:
    """The user's own columns as the output shows them, and notes on those that had to be renamed."""
    table = inventory.table
    paths = {column: path for path, column in inventory.columns.items()}
    shown: dict[str, Any] = {}
    notes = []
    for column in table.columns:
        if column in results:
            if paths.get(column) != column:
                shown[f"{column} (input)"] = table.cells(column)
                notes.append(
                    f"The column {column!r} is kept as '{column} (input)', as a result has its name."
                )
        elif column in paths and not bracketed(column) and not unit_in(column):
            shown[column] = inventory.values[paths[column]].tolist()  # the number that was understood
        else:
            shown[column] = table.cells(column)
    return shown, notes


def quote(
    scenario: Scenario,
    units: Source,
    jobs: int | None = None,
    *,
    reading: Reading | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Give each unit in stock its best decisions, its expected cost and its break-even price, by formula.

    Parameters
    ----------
    scenario : Resale
    units : str, path or pandas.DataFrame
        A row for each unit. A column named by a scenario path overrides that key, and a unit in its name,
        as in "past_age (months)", is converted. Other columns pass through.
    jobs, progress : optional
        As for `simulate`.
    reading : Reading, optional
        Settles how an ambiguous file is read.

    Returns
    -------
    pandas.DataFrame
        The table with each unit's decisions, metrics and `break_even_price`. Its `attrs["notes"]` says how
        the table was understood.

    Examples
    --------
    >>> import pandas as pd
    >>> import secondhand as sh
    >>> quotes = sh.quote(sh.load("mechatronic"), pd.DataFrame({"past_age": [500, 2000]}))
    >>> round(float(quotes["break_even_price"][1]), 2)
    1395.51
    """
    table = read_table(units, reading or Reading())
    inventory = Inventory(require_resale(scenario), table)
    batches = list(inventory.solved(np.arange(len(table)), with_metrics=True, jobs=jobs, progress=progress))
    results = pd.concat([_results(scenario, solved) for solved in batches]).sort_index()
    results["break_even_price"] = results["cost"]
    if "maintenance.count" in results:
        results["maintenance.count"] = results["maintenance.count"].astype(int)

    notes = inventory.notes()
    if not all(solved.converged for solved in batches):
        notes.append(NOT_CONVERGED)
    if not results["purchase_cost"].any():
        notes.append("No purchase price is given, so break_even_price is what a sale must add to it.")
    inputs, renamings = _inputs(inventory, results.columns)
    frame = pd.concat([pd.DataFrame(inputs, index=results.index), results], axis=1)
    frame.attrs["notes"] = [*table.notes, *notes, *renamings]
    return frame
