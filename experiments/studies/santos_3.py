"""Santos (2022), model 3: reused spares, inspections and a replacement age.

Tables 13 to 17, and figures 31 to 34.

The printed count is set beside the best of all counts. The printed interval, age and rate are set beside the
best for the printed count, and the columns `best_*` give the policy that the best count leads to. The columns
`pure_*` are for inspection alone, and `plain_*` for replacement by age alone.
"""

from collections import defaultdict
from functools import cache
from typing import NamedTuple

import numpy as np

from secondhand.analytic import Solution, solve
from secondhand.experiments import reproduce
from secondhand.experiments.studies import Panel, Row, Study
from secondhand.models import load

BASE = load("reused-spares")
NEW_SCALE = BASE.value("part.good.scale")

COUNT = "inspection.count"
INTERVAL = "inspection.interval"
AGE = "replacement.age"

RATE_LABEL = "cost rate (new-part prices per time unit)"
CUT_LABEL = "cut in the scale of a reused part's good time (%)"
COUNT_LABELS = {0: "no inspection", 1: "one inspection", 2: "two inspections"}


class SparesCase(NamedTuple):
    """The share of spares that are reused, the scale of their good time, and how often a defect is missed."""

    share: float
    scale: float
    miss_probability: float = 0


@cache
def best_policy(case: SparesCase, count: int | str) -> Solution:
    """The best policy with this count of inspections. "unlimited" is inspection alone, with no replacement age."""
    values = {
        "reused.share": case.share,
        "reused.good.scale": case.scale,
        "inspection.miss_probability": case.miss_probability,
        COUNT: count,
    }
    if count == "unlimited":
        values[AGE] = "never"
    return solve(BASE.with_values(values))


def percent_cut(new: float, old: float) -> float:
    """By how many percent `new` falls short of `old`."""
    return 100 * (1 - new / old)


def record_policies(row: Row, case: SparesCase) -> None:
    """A row of table 13, 14 or 16: inspections with a replacement age, and each of the two alone."""
    best = best_policy(case, "optimize")
    row.record(count=best.decisions[COUNT])

    as_printed = best_policy(case, int(row.printed("count")))
    row.record(interval=as_printed.decisions[INTERVAL], age=as_printed.decisions[AGE], rate=as_printed)

    inspection_alone = best_policy(case, "unlimited")
    row.record(pure_interval=inspection_alone.decisions[INTERVAL], pure_rate=inspection_alone)

    age_alone = best_policy(case, 0)
    row.record(plain_age=age_alone.decisions[AGE], plain_rate=age_alone)

    row.record(best_interval=best.decisions[INTERVAL], best_age=best.decisions[AGE], best_rate=best)
    row.record(best_cut=percent_cut(best.objective, as_printed.objective))


def record_age_alone(row: Row) -> None:
    """A row of table 15: no inspection, under another shape of a reused part's good time."""
    values = {"reused.share": row["share"], "reused.good.shape": row["shape"], COUNT: 0}
    best = solve(BASE.with_values(values))
    row.record(plain_age=best.decisions[AGE], plain_rate=best)


def record_misses(row: Row) -> None:
    """A row of table 17: inspection alone, beside an inspection that misses nothing."""
    imperfect = best_policy(SparesCase(row["share"], row["scale"], row["miss"]), "unlimited")
    perfect = best_policy(SparesCase(row["share"], row["scale"]), "unlimited")
    row.record(
        pure_interval=imperfect.decisions[INTERVAL],
        pure_rate=imperfect,
        interval_cut=percent_cut(imperfect.decisions[INTERVAL], perfect.decisions[INTERVAL]),
        rate_rise=100 * (imperfect.objective / perfect.objective - 1),
    )


def new_parts_line(low: float, high: float) -> dict[str, list[tuple[float, float]]]:
    """A level line from x = `low` to `high`, at the best rate with no reuse."""
    rate = best_policy(SparesCase(share=0, scale=NEW_SCALE), "optimize").objective
    return {"new parts only": [(low, rate), (high, rate)]}


def draw_scales(study: Study) -> None:
    """Figure 31: the cases of table 13, against how much sooner a reused part turns defective."""
    rows = [row for row in study.rows("table-13") if row["share"] > 0]
    rates = defaultdict(list)
    for row in rows:
        best = best_policy(SparesCase(row["share"], row["scale"]), "optimize")
        cut_in_scale = percent_cut(row["scale"], NEW_SCALE)
        rates[f"{row['share']:.0%} reused"].append((cut_in_scale, best.objective))
    largest_cut = percent_cut(min(row["scale"] for row in rows), NEW_SCALE)

    panel = Panel(CUT_LABEL, RATE_LABEL, lines=rates, dashed=new_parts_line(0, largest_cut))
    study.draw("figure-31", "When reuse stops paying, at the best count of inspections", panel)


def draw_prices(study: Study) -> None:
    """Figure 32: the rate against the price of a reused part."""
    prices = (0.2, 0.4, 0.6, 0.8)
    rates = []
    for price in prices:
        best = solve(BASE.with_values({"reused.price": price}))
        rates.append((price, best.objective))

    x_label = "price of a reused part (share of a new one's)"
    level = new_parts_line(min(prices), max(prices))
    panel = Panel(x_label, RATE_LABEL, lines={"80% reused": rates}, dashed=level)
    study.draw("figure-32", "The discount that reuse needs", panel)


def draw_shares(study: Study) -> None:
    """Figure 33: the rate against the share of parts reused, under each count of inspections."""
    shares = [step / 10 for step in range(11)]
    rates = defaultdict(list)
    for count, label in COUNT_LABELS.items():
        for share in shares:
            best = best_policy(SparesCase(share, NEW_SCALE), count)
            rates[label].append((100 * share, best.objective))

    panel = Panel("parts reused (%)", RATE_LABEL, lines=rates, dashed=new_parts_line(0, 100))
    study.draw("figure-33", "With and without inspections", panel)


def draw_misses(study: Study) -> None:
    """Figure 34: the cases of table 17 that reuse parts."""
    intervals = defaultdict(list)
    rates = defaultdict(list)
    for row in study.rows("table-17"):
        if row["share"] > 0:
            best = best_policy(SparesCase(row["share"], row["scale"], row["miss"]), "unlimited")
            label = f"{row['miss']:.0%} missed"
            cut_in_scale = percent_cut(row["scale"], NEW_SCALE)
            intervals[label].append((cut_in_scale, best.decisions[INTERVAL]))
            rates[label].append((cut_in_scale, best.objective))

    study.draw(
        "figure-34",
        "Inspection alone, with 80% of parts reused",
        Panel(CUT_LABEL, "best interval (time units)", lines=intervals),
        Panel(CUT_LABEL, RATE_LABEL, lines=rates),
    )


def best_rate_at_age(count: int, age: float) -> float:
    """The best rate at this replacement age, with the interval short enough for all inspections to fall due."""
    interval = "never" if count == 0 else {"between": [age / (count + 1), age / count]}
    return solve(BASE.with_values({COUNT: count, AGE: age, INTERVAL: interval})).objective


def draw_counts(study: Study) -> None:
    """Not in the thesis: its case 16 under each count of inspections."""
    ages = np.linspace(4.2, 6.2, 21).tolist()
    rates = {}
    optima = {}
    for count, label in COUNT_LABELS.items():
        rates[label] = [(age, best_rate_at_age(count, age)) for age in ages]
        best = solve(BASE.with_values({COUNT: count}))
        optima[label] = [(best.decisions[AGE], best.objective)]

    title = "Reused spares: the cost under each number of inspections, its least marked"
    panel = Panel("replacement age (time units)", RATE_LABEL, lines=rates, marks=optima)
    study.draw("reused-spares", title, panel)


def run() -> Study:
    """Record the tables and draw the figures."""
    study = Study("santos_3")
    for row in study.rows("table-13", "table-14"):
        record_policies(row, SparesCase(row["share"], row["scale"]))
    for row in study.rows("table-15"):
        record_age_alone(row)
    for row in study.rows("table-16"):
        record_policies(row, SparesCase(row["share"], row["scale"], row["miss"]))
    for row in study.rows("table-17"):
        record_misses(row)

    draw_scales(study)
    draw_prices(study)
    draw_shares(study)
    draw_misses(study)
    draw_counts(study)
    return study


if __name__ == "__main__":
    print(reproduce(run, out="results"))
