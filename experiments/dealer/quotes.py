"""Quoting a dealer's stock, unit by unit."""

import numpy as np
import pandas as pd

from secondhand.experiments.dealer.inventory import Inventory, require_resale
from secondhand.fielddata.records.column_names import bracketed, unit_in
from secondhand.fielddata.tables import Reading, Source, read_table
from secondhand.models.scenario import Scenario
from secondhand.simulator.workers import Progress


def quote(
    scenario: Scenario,
    units: Source,
    jobs: int | None = None,
    *,
    reading: Reading | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """The table of `units` with each one's best decisions, its metrics and its `break_even_price`.

    A column named by a scenario path overrides it, and others pass through. `attrs["notes"]` of the result
    says how the table was understood.
    """
    table = read_table(units, reading or Reading())
    inventory = Inventory(require_resale(scenario), table)
    parts = []
    for batch, found in inventory.solved(np.arange(len(table)), True, jobs, progress):
        decided = dict.fromkeys([*scenario.decisions(), *batch.scenario.decisions()])
        decisions = {
            path: batch.values[path] if path in batch.values else batch.scenario.value(path)
            for path in decided
        }
        parts.append(pd.DataFrame(decisions | found, index=batch.rows))
    added = pd.concat(parts).sort_index()
    added["break_even_price"] = added["cost"]
    if "maintenance.count" in added:
        added["maintenance.count"] = added["maintenance.count"].astype(int)
    if not added["purchase_cost"].any():
        table.notes.append("No purchase price is given, so break_even_price is what a sale must add to it.")
    given = {}
    for column in table.columns:
        if column in added and inventory.columns.get(column) != column:
            table.notes.append(
                f"The column {column!r} is kept as '{column} (input)', as a result has its name."
            )
            given[f"{column} (input)"] = table.cells(column)
        elif column not in added:
            given[column] = table.cells(column)
    # Where a column overrides a path, the output shows the number that was understood.
    given |= {column: inventory.values[path].tolist() for path, column in inventory.columns.items()
              if column in given and not bracketed(column) and not unit_in(column)}  # fmt: skip
    frame = pd.concat([pd.DataFrame(given, index=added.index), added], axis=1)
    frame.attrs["notes"] = table.notes
    return frame
