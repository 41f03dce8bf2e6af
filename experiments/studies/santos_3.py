"""Santos (2022), model 3: reused spares, inspections and a replacement age. Tables 13 to 17, figures 31 to 34.

The printed count is set beside the best of all counts. The printed interval, age and rate are set beside the
best for the printed count, and the columns `best_*` give the policy that the best count leads to.
"""

from functools import cache
from typing import Any

import numpy as np

from secondhand.analytic import Solution, solve
from secondhand.experiments import reproduce
from secondhand.experiments.studies import Panel, Row, Study
from secondhand.models import load

BASE = load("reused-spares")
COUNT, INTERVAL, AGE = "inspection.count", "inspection.interval", "replacement.age"
RATE, SHORTFALL = (
    "cost rate (new-part prices per time unit)",
    "cut in the scale of a reused part's good time (%)",
)
NEW_SCALE = BASE.value("part.good.scale")
POLICIES = {0: "no inspection", 1: "one inspection", 2: "two inspections"}
Points = list[tuple[float, float]]


@cache
def best(share: float, scale: float, miss: float, count: int | str) -> Solution:
    """The best policy with this count. "unlimited" is inspection alone, with no replacement age."""
    values = {
        "reused.share": share,
        "reused.good.scale": scale,
        "inspection.miss_probability": miss,
        COUNT: count,
    }
    return solve(BASE.with_values(values | ({AGE: "never"} if count == "unlimited" else {})))


def policy(prefix: str, found: Solution, *names: str) -> dict[str, Any]:
    paths = {"interval": INTERVAL, "age": AGE}
    return {prefix + name: found.decisions[paths[name]] for name in names} | {f"{prefix}rate": found}


def compare_policies(row: Row, miss: float) -> None:
    case = row["share"], row["scale"], miss
    free, as_printed = best(*case, "optimize"), best(*case, int(row.printed("count")))
    row.record(count=free.decisions[COUNT], **policy("", as_printed, "interval", "age"))
    row.record(**policy("pure_", best(*case, "unlimited"), "interval"))
    row.record(**policy("plain_", best(*case, 0), "age"))
    row.record(
        **policy("best_", free, "interval", "age"), best_cut=100 * (1 - free.objective / as_printed.objective)
    )


def shortfall(scale: float) -> float:
    return float(100 * (1 - scale / NEW_SCALE))


def new_only(low: float, high: float) -> dict[str, Points]:
    return {"new parts only": [(x, best(0, NEW_SCALE, 0, "optimize").objective) for x in (low, high)]}


def draw_reuse(study: Study) -> None:
    lines: dict[str, Points] = {}
    for row in study.rows("table-13")[1:]:
        rate = best(row["share"], row["scale"], 0, "optimize").objective
        lines.setdefault(f"{row['share']:.0%} reused", []).append((shortfall(row["scale"]), rate))
    panel = Panel(SHORTFALL, RATE, lines, new_only(0, shortfall(10)))
    study.draw("figure-31", "When reuse stops paying, at the best count of inspections", panel)

    prices = [
        (price, solve(BASE.with_values({"reused.price": price})).objective) for price in (0.2, 0.4, 0.6, 0.8)
    ]
    panel = Panel(
        "price of a reused part (share of a new one's)", RATE, {"80% reused": prices}, new_only(0.2, 0.8)
    )
    study.draw("figure-32", "The discount that reuse needs", panel)

    shares = [step / 10 for step in range(11)]
    lines = {
        name: [(100 * share, best(share, NEW_SCALE, 0, count).objective) for share in shares]
        for count, name in POLICIES.items()
    }
    panel = Panel("parts reused (%)", RATE, lines, new_only(0, 100))
    study.draw("figure-33", "With and without inspections", panel)


def draw_misses(study: Study) -> None:
    intervals: dict[str, Points] = {}
    rates: dict[str, Points] = {}
    for row in study.rows("table-17"):
        if row["share"]:
            found, label = (
                best(row["share"], row["scale"], row["miss"], "unlimited"),
                f"{row['miss']:.0%} missed",
            )
            intervals.setdefault(label, []).append((shortfall(row["scale"]), found.decisions[INTERVAL]))
            rates.setdefault(label, []).append((shortfall(row["scale"]), found.objective))
    panels = Panel(SHORTFALL, "best interval (time units)", intervals), Panel(SHORTFALL, RATE, rates)
    study.draw("figure-34", "Inspection alone, with 80% of parts reused", *panels)


def at_age(count: int, age: float) -> float:
    """The best rate at this replacement age, with the interval short enough for all inspections to fall due."""
    interval = {"between": [age / (count + 1), age / count]} if count else "never"
    return solve(BASE.with_values({COUNT: count, AGE: age, INTERVAL: interval})).objective


def draw_counts(study: Study) -> None:
    """Not in the thesis: its case 16 under each count."""
    lines, marks = {}, {}
    for count, name in POLICIES.items():
        lines[name] = [(age, at_age(count, age)) for age in np.linspace(4.2, 6.2, 21).tolist()]
        found = solve(BASE.with_values({COUNT: count}))
        marks[name] = [(found.decisions[AGE], found.objective)]
    panel = Panel("replacement age (time units)", RATE, lines, marks=marks)
    study.draw(
        "reused-spares", "Reused spares: the cost under each number of inspections, its least marked", panel
    )


def run() -> Study:
    study = Study("santos_3")
    for row in study.rows("table-13", "table-14"):
        compare_policies(row, 0)
    for row in study.rows("table-15"):
        values = {"reused.share": row["share"], "reused.good.shape": row["shape"], COUNT: 0}
        row.record(**policy("plain_", solve(BASE.with_values(values)), "age"))
    for row in study.rows("table-16"):
        compare_policies(row, row["miss"])
    for row in study.rows("table-17"):
        found, perfect = (best(row["share"], row["scale"], miss, "unlimited") for miss in (row["miss"], 0))
        row.record(
            **policy("pure_", found, "interval"),
            interval_cut=100 * (1 - found.decisions[INTERVAL] / perfect.decisions[INTERVAL]),
            rate_rise=100 * (found.objective / perfect.objective - 1),
        )
    draw_reuse(study)
    draw_misses(study)
    draw_counts(study)
    return study


if __name__ == "__main__":
    print(reproduce(run, out="results"))
