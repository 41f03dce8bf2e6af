"""A table of sales as cohorts of units that are still under warranty."""

import math

import numpy as np
import pandas as pd

from secondhand.experiments.inventory import Inventory
from secondhand.fielddata.layout import ALIASES
from secondhand.fielddata.tables import Table
from secondhand.models.base import Array
from secondhand.models.errors import InputError
from secondhand.models.resale import Resale
from secondhand.models.units import DAYS_IN, unit_name
from secondhand.simulator.fleet import Cohort
from secondhand.simulator.workers import Progress

MOST_UNITS = 5_000_000


def days_per_time_unit(scenario: Resale, given: float | None, notes: list[str]) -> float:
    unit = unit_name(scenario.time_unit)
    if given is not None:
        if not 0 < given < math.inf:
            raise InputError(f"must be above 0, not {given}", "--days-per-unit")
        return given
    if unit not in DAYS_IN:
        raise InputError(
            f"must be one of {', '.join(DAYS_IN)} to meet a calendar; or give --days-per-unit", "time_unit"
        )
    if unit == "hour":
        notes.append("Units are taken to run 24 hours a day; --days-per-unit changes that.")
    return DAYS_IN[unit]


def read_sales(
    table: Table, sold: str | None, count: str | None, serial: str | None
) -> tuple[Array, Array, list[str | None]]:
    """Each row's date of sale and number of units, and the columns that these came from."""
    count = table.find([*ALIASES["count"], "shipped", "units_sold"], count)
    sold = table.find([*ALIASES["sold"], "date", "month", "sale_month", "ship_month"], sold)
    if sold is None:
        raise InputError("has no column of sale dates; name it with --sold", source=table.source)
    days = table.dates(sold, months=True)
    table.require(~np.isnat(days), sold, "is empty; every unit needs its date of sale")
    units = table.numbers(count, whole=True) if count else np.ones(len(table))
    table.require(units >= 0, count, "must be a number of units, 0 or more")
    serial = None if serial == "none" or count else table.find(ALIASES["id"], serial)
    if serial:  # a file of claims lists a unit once for each claim
        names = table.texts(serial)
        again = pd.DataFrame({"id": names, "sold": days}).duplicated().to_numpy() & (names != "")
        units = np.where(again, 0, units)
        if again.any():
            found = f"{again.sum()} rows repeat an earlier {serial!r} and sale date"
            table.notes.append(f"{found}, and count as that unit; --id none counts them apart.")
    if units.sum() > MOST_UNITS:
        raise InputError(f"holds over the limit of {MOST_UNITS:,} units", source=table.source)
    table.notes.append(
        f"Sale dates are from {sold!r}" + (f", and numbers of units from {count!r}." if count else ".")
    )
    return days, units.astype(int), [sold, count, serial]


def _alike(values: dict[str, Array], count: int) -> list[Array]:
    """The rows, grouped by the values that the engine cannot vary from lane to lane."""
    shared = {
        path: column for path, column in values.items() if path.startswith(("warranty.", "maintenance."))
    }
    if not shared:
        return [np.arange(count)]
    return [np.asarray(rows) for rows in pd.DataFrame(shared).groupby(list(shared)).indices.values()]


def cohorts_of(
    inventory: Inventory, units: Array, since_sale: Array, jobs: int | None, progress: Progress | None
) -> tuple[list[Cohort], float]:
    """The units still covered, each under its own best decisions, and about how long their cover lasts."""
    cohorts, last = [], 0.0
    for batch, chosen in inventory.solved(np.flatnonzero(units), False, jobs, progress):
        values = batch.values | chosen
        own = {
            path: v
            for path, v in values.items()
            if path.endswith(("past_age", ".upgrade", "screening.duration"))
        }
        for rows in _alike(values, len(batch.rows)):
            settled = batch.scenario.with_values({path: v[rows[0]] for path, v in values.items()})
            longest, renewing = max(map(settled.length_of, settled.component)), settled.warranty.renewing
            covered = rows[(since_sale[batch.rows[rows]] < longest) | renewing]
            if len(each := np.repeat(covered, units[batch.rows[covered]])):
                cohorts.append(
                    Cohort(settled, since_sale[batch.rows[each]], {p: v[each] for p, v in own.items()})
                )
                last = max(last, 2 * longest if renewing else longest - cohorts[-1].since_sale.min())
    return cohorts, last
