"""A table of sales as cohorts of units that are still under warranty."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from secondhand.experiments.dealer.inventory import Inventory
from secondhand.fielddata.records.column_names import ALIASES
from secondhand.fielddata.tables import Table
from secondhand.fielddata.tables.dates import month_of
from secondhand.models.resale import Resale
from secondhand.models.units import DAYS_IN, unit_name
from secondhand.simulator.future_claims import Cohort
from secondhand.simulator.workers import Progress
from secondhand.support.arrays import Array
from secondhand.support.errors import InputError

MOST_UNITS = 5_000_000
_GOLDEN = (5**0.5 - 1) / 2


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


class Sales(NamedTuple):
    days: Array
    spans: Array
    """The number of days over which each row's units were sold: 1, or the length of a month."""
    units: Array
    columns: list[str | None]


def _dated(table: Table, column: str) -> bool:
    return table.holds_dates(column) or all(map(month_of, table.texts(column)[:20]))


def read_sales(
    table: Table, sold: str | None, count: str | None, serial: str | None, today: np.datetime64
) -> Sales:
    dated = (table.find([name]) for name in (*ALIASES["sold"], "date", "month", "sale_month", "ship_month"))
    named = [column for column in dated if column]
    sold = table.find([], sold) or next((c for c in named if _dated(table, c)), named[0] if named else None)
    if sold is None:
        raise InputError("has no column of sale dates; name it with --sold", source=table.source)
    days = table.dates(sold, months=True)
    table.require(~np.isnat(days), sold, "is empty; every unit needs its date of sale")
    monthly = np.array([month_of(text) is not None for text in table.texts(sold)], bool)
    ends = (days.astype("datetime64[M]") + 1).astype("datetime64[D]")
    spans = np.where(
        monthly, (np.where(days <= today, np.minimum(ends, today + 1), ends) - days).astype(int), 1
    )

    counted = (table.find([name]) for name in (*ALIASES["count"], *ALIASES["shipped"]))
    count = table.find([], count) or next(
        (c for c in counted if c and c != sold and not _dated(table, c)), None
    )
    units = table.numbers(count, whole=True) if count else np.ones(len(table))
    table.require(units >= 0, count, "must be a number of units, 0 or more")
    serial = None if serial == "none" else table.find(ALIASES["id"], serial)
    if serial and units.max(initial=0) <= 1:  # a file of claims lists a unit once for each claim
        names = table.texts(serial)
        again = pd.DataFrame({"id": names, "sold": days}).duplicated().to_numpy() & (names != "")
        units = np.where(again, 0, units)
        if again.any():
            found = f"{again.sum()} rows repeat an earlier {serial!r} and sale date"
            table.notes.append(f"{found}, and count as that unit; --id none counts them apart.")
    if units.sum() > MOST_UNITS:
        raise InputError(f"holds over the limit of {MOST_UNITS:,} units", source=table.source)
    each = f"numbers of units from {count!r}" if count else "each row is one unit (--count changes that)"
    table.notes.append(f"Sale dates are from {sold!r}, and {each}.")
    if monthly.any():
        table.notes.append("Where only the month is given, its sales are spread evenly over its days.")
    elif len(np.unique(days)) > 2 and (days.astype("datetime64[M]") == days).all():
        table.notes.append(
            "Every sale is dated the 1st. If these stand for whole months, write them as 2026-03."
        )
    return Sales(days, spans, units.astype(int), [sold, count, serial])


def _alike(values: dict[str, Array], count: int) -> list[Array]:
    """The rows, grouped by the values that the engine cannot vary from lane to lane."""
    shared = {
        path: column for path, column in values.items() if path.startswith(("warranty.", "maintenance."))
    }
    if not shared:
        return [np.arange(count)]
    return [np.asarray(rows) for rows in pd.DataFrame(shared).groupby(list(shared)).indices.values()]


def cohorts_of(
    inventory: Inventory,
    sales: Sales,
    today: np.datetime64,
    scale: float,
    jobs: int | None,
    progress: Progress | None,
) -> tuple[list[Cohort], float]:
    """The units still covered, each under its own best decisions, and about how long their cover lasts."""
    cohorts, last = [], 0.0
    for batch, chosen in inventory.solved(np.flatnonzero(sales.units), False, jobs, progress):
        values = batch.values | chosen
        own = {
            path: v
            for path, v in values.items()
            if path.endswith(("past_age", ".upgrade", "screening.duration"))
        }
        for rows in _alike(values, len(batch.rows)):
            settled = batch.scenario.with_values({path: v[rows[0]] for path, v in values.items()})
            longest, renewing = max(map(settled.length_of, settled.component)), settled.warranty.renewing
            each = np.repeat(rows, sales.units[batch.rows[rows]])
            row = batch.rows[each]
            into = (0.5 + np.arange(len(row)) * _GOLDEN) % 1  # evenly spread, however many units a row has
            since_sale = ((today - sales.days[row]).astype(float) - np.floor(into * sales.spans[row])) / scale
            if (covered := (since_sale < longest) | renewing).any():
                cohorts.append(
                    Cohort(settled, since_sale[covered], {p: v[each[covered]] for p, v in own.items()})
                )
                last = max(last, 2 * longest if renewing else longest - since_sale.min())
    return cohorts, last
