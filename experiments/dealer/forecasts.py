"""Claims and cost by coming month, for units already sold."""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from secondhand.experiments.dealer.inventory import Inventory, require_resale
from secondhand.experiments.dealer.sales import cohorts_of, days_per_time_unit, read_sales
from secondhand.fielddata.tables import Reading, Source, parse_date, read_table
from secondhand.models.fit_error import fitted_lives
from secondhand.models.scenario import Scenario
from secondhand.simulator.future_claims import future_claims
from secondhand.simulator.runner import checked_runs, choose_seed
from secondhand.simulator.statistics.quantiles import require_probability
from secondhand.simulator.workers import Progress
from secondhand.support.arrays import Array
from secondhand.support.errors import InputError
from secondhand.support.files import PathLike, printable
from secondhand.support.plotting import COLOURS, drawing, save_figure

MOST_MONTHS, MOST_HISTORIES = 600, 100_000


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
    require_probability(confidence, "confidence")
    resale, reading = require_resale(scenario), reading or Reading()
    table, seed = read_table(sales, reading), choose_seed(seed)
    today = parse_date(as_of or date.today(), reading.date_order)
    scale = days_per_time_unit(resale, days_per_unit, table.notes)
    rows = read_sales(table, sold, count, id, today)
    if later := int(rows.units[rows.days > today].sum()):
        table.notes.append(f"{later:,} units are sold after {today}; their claims are included.")
    cohorts, last = cohorts_of(Inventory(resale, table, rows.columns), rows, today, scale, jobs, progress)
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
        units=int(rows.units.sum()),
        runs=runs,
        seed=seed,
        currency=resale.currency,
        notes=tuple(table.notes),
    )
