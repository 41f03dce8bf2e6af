"""Santos (2022), model 1: a shredder hammer that is cheap to refurbish if caught early. Tables 6 and 7, figure 16."""

from secondhand.analytic import Solution, solve
from secondhand.experiments import reproduce
from secondhand.experiments.studies import Panel, Study
from secondhand.models import Weibull, load

BASE = load("shredder-hammer")
INTERVAL = "inspection.interval"


def best(percentile: float, shape: float = 2.5, scale: float = 1) -> Solution:
    """The thesis's I_R is the percentile of the delay time up to which a part is refurbished."""
    delay = Weibull(shape=shape, scale=scale)
    limit = float(delay.quantile(percentile / 100))
    return solve(BASE.with_values({"part.defects": [delay], "refurbishment.limit": limit}))


def cut(new: float, old: float) -> float:
    return 100 * (1 - new / old)


def run() -> Study:
    study, plain = Study("santos_1"), best(0)
    for row in study.rows("table-6"):
        found = best(row["percentile"])
        row.record(
            limit=found.scenario.value("refurbishment.limit"),
            interval=found.decisions[INTERVAL],
            interval_cut=cut(found.decisions[INTERVAL], plain.decisions[INTERVAL]),
            rate=found,
            rate_cut=cut(found.objective, plain.objective),
            refurbished_share=found.metrics["refurbished_share"],
        )
    for row in study.rows("table-7"):
        found = best(row["percentile"], row["shape"], row["scale"])
        row.record(interval=found.decisions[INTERVAL], rate=found)

    points = {percentile: best(percentile) for percentile in (0, 0.25, 0.5, 1, 2, 3, *range(5, 100, 5))}
    cuts = [(x, cut(found.objective, plain.objective)) for x, found in points.items()]
    printed = [(row["percentile"], row.printed("rate_cut")) for row in study.rows("table-6")[1:]]
    shares = [(x, 100 * found.metrics["refurbished_share"]) for x, found in points.items()]
    axis = "refurbishment limit (percentile of the delay time)"
    study.draw(
        "figure-16",
        "What refurbishment saves, and how many parts it reaches",
        Panel(axis, "cut in the cost rate (%)", {"ours": cuts}, marks={"printed": printed}),
        Panel(axis, "parts refurbished (%)", {"ours": shares}, {"the percentile": [(0, 0), (95, 95)]}),
    )
    return study


if __name__ == "__main__":
    print(reproduce(run, out="results"))
