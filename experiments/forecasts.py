"""Claims and cost by coming month, for units already sold."""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from secondhand.experiments.inventory import Inventory, require_resale
from secondhand.fielddata.layout import ALIASES
from secondhand.fielddata.tables import Reading, Source, Table, parse_date, read_table
from secondhand.models.base import Array
from secondhand.models.decisions import span
from secondhand.models.drawing import COLOURS, drawing, save_figure
from secondhand.models.errors import InputError
from secondhand.models.files import PathLike, printable
from secondhand.models.resale import Resale
from secondhand.models.scenario import Scenario
from secondhand.models.uncertain import fitted_lives
from secondhand.models.units import DAYS_IN, unit_name
from secondhand.simulator.fleet import Cohort, future_claims
from secondhand.simulator.runner import checked_runs, choose_seed
from secondhand.simulator.spread import require_share
from secondhand.simulator.workers import Progress

MOST_MONTHS, MOST_UNITS, MOST_HISTORIES = 600, 5_000_000, 100_000


@dataclass(frozen=True)
class Forecast:
    months: pd.DataFrame
    """A row for each month: `claims` and `cost`, each with its prediction interval (`_low`, `_high`)."""
    total: dict[str, float]
    """The same for all that is still to come, however late."""
    reserve: float
    """Covers all that cost, with the confidence asked for."""
    confidence: float
    as_of: str
    units: int
    runs: int
    seed: int
    currency: str
    notes: tuple[str, ...]

    def plot(self, path: PathLike) -> None:
        with drawing(8, 5.2) as page:
            axes, x = page.subplots(2, sharex=True), np.arange(len(self.months))
            for ax, name, unit in zip(
                axes, ("claims", "cost"), ("number", self.currency or "money"), strict=True
            ):
                low, high = self.months[f"{name}_low"], self.months[f"{name}_high"]
                ax.bar(
                    x,
                    high - low,
                    1,
                    low,
                    color=COLOURS[5],
                    alpha=0.4,
                    label=f"{100 * self.confidence:g}% prediction interval",
                )
                ax.plot(x, self.months[name], ".-", label="expected")
                ax.set(ylabel=printable(f"{name} per month ({unit})"), ylim=(0, None))
            shown = x[:: -(-len(x) // 9)]
            axes[1].set_xticks(shown, self.months["month"].iloc[shown])
            axes[0].set_title(f"Warranty claims after {self.as_of} on {self.units:,} units sold")
            axes[1].set_xlabel(f"month (the first counts only its days after {self.as_of})")
            axes[0].legend()
            save_figure(page, path)


def _days_per_unit(scenario: Resale, given: float | None, notes: list[str]) -> float:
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


def _sales(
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


def _summary(name: str, values: Array, confidence: float) -> dict[str, Array]:
    low = np.quantile(values, (1 - confidence) / 2, axis=0, method="lower")
    high = np.quantile(values, (1 + confidence) / 2, axis=0, method="higher")
    return {name: values.mean(axis=0), f"{name}_low": low, f"{name}_high": high}


def forecast(
    scenario: Scenario,
    sales: Source,
    as_of: str | date | None = None,
    runs: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    *,
    months: int | None = None,
    confidence: float = 0.95,
    days_per_unit: float | None = None,
    sold: str | None = None,
    count: str | None = None,
    id: str | None = None,
    reading: Reading | None = None,
    progress: Progress | None = None,
) -> Forecast:
    """Simulate `runs` histories of all the units in `sales`, and count what falls after `as_of` (today if None).

    Columns named by scenario paths override them, as in `quote`. A fitted life's error widens the intervals.
    """
    require_share(confidence, "confidence")
    resale, reading = require_resale(scenario), reading or Reading()
    table, seed = read_table(sales, reading), choose_seed(seed)
    today = parse_date(as_of or date.today(), reading.date_order)
    scale = _days_per_unit(resale, days_per_unit, table.notes)
    days, units, used = _sales(table, sold, count, id)
    if later := int(units[days > today].sum()):
        table.notes.append(f"{later:,} units are sold after {today}; their claims are included.")
    since_sale, cohorts, last = (today - days).astype(float) / scale, [], 0.0
    for batch, chosen in Inventory(resale, table, used).solved(np.flatnonzero(units), False, jobs, progress):
        values = batch.values | chosen
        own = {
            path: v
            for path, v in values.items()
            if path.endswith(("past_age", ".upgrade", "screening.duration"))
        }
        shared = pd.DataFrame(
            {path: v for path, v in values.items() if path.startswith(("warranty.", "maintenance."))},
            range(len(batch.rows)),
        )
        for rows in map(
            np.asarray,
            shared.groupby(list(shared)).indices.values() if len(shared.columns) else [shared.index],
        ):
            settled = batch.scenario.with_values({path: v[rows[0]] for path, v in values.items()})
            longest = max(span(settled.warranty.length)[1], *map(settled.length_of, settled.component))
            rows = rows[(since_sale[batch.rows[rows]] < longest) | settled.warranty.renewing]
            if len(rows := np.repeat(rows, units[batch.rows[rows]])):
                cohorts.append(
                    Cohort(settled, since_sale[batch.rows[rows]], {p: v[rows] for p, v in own.items()})
                )
                last = max(
                    last, longest * (3 if settled.warranty.renewing else 1) - cohorts[-1].since_sale.min()
                )
    covered = sum(len(cohort.since_sale) for cohort in cohorts)
    if not covered:
        table.notes.append(f"Every warranty had ended by {today}; --as-of sets another day.")

    first = (today + 1).astype("datetime64[M]")
    final = (today + math.ceil(min(last * scale, 31 * MOST_MONTHS))).astype("datetime64[M]")
    periods = int(np.clip(months or (final - first).astype(int) + 1, 1, MOST_MONTHS))
    ends = (first + np.arange(1, periods + 1)).astype("datetime64[D]") - 1
    edges = np.append(0, (ends - today).astype(float) / scale)
    runs = checked_runs(runs or int(np.clip(2e7 // max(covered, 1), 400, 10_000)))
    if runs > MOST_HISTORIES:
        raise InputError(f"must be at most {MOST_HISTORIES:,} here, as each run holds all the units", "runs")
    if runs * (1 - confidence) < 10:
        table.notes.append(f"{runs} runs are too few for this confidence; raise the runs.")
    if not fitted_lives(resale):
        table.notes.append(
            "The lives are taken as known. With a saved fit as `life`, its error widens the intervals."
        )
    claims, costs = future_claims(cohorts, edges, runs, seed, jobs, progress)
    by_month = _summary("claims", claims[:, :-1], confidence) | _summary("cost", costs[:, :-1], confidence)
    total = _summary("claims", claims.sum(axis=1), confidence) | _summary(
        "cost", costs.sum(axis=1), confidence
    )
    return Forecast(
        months=pd.DataFrame({"month": ends.astype("datetime64[M]").astype(str), **by_month}),
        total={name: float(value) for name, value in total.items()},
        reserve=float(np.quantile(costs.sum(axis=1), confidence, method="higher")),
        confidence=confidence,
        as_of=str(today),
        units=int(units.sum()),
        runs=runs,
        seed=seed,
        currency=resale.currency,
        notes=tuple(table.notes),
    )
