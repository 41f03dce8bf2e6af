"""Santos (2022), model 1: a shredder hammer that is cheap to refurbish if caught early.

Tables 6 and 7, and figure 16.
"""

from secondhand.analytic import Solution, solve
from secondhand.experiments import reproduce
from secondhand.experiments.studies import Panel, Study
from secondhand.models import Weibull, load

BASE = load("shredder-hammer")
INTERVAL = "inspection.interval"
LIMIT = "refurbishment.limit"
PERCENTILES_DRAWN = (0, 0.25, 0.5, 1, 2, 3, *range(5, 100, 5))


def best_policy(percentile: float, *, shape: float = 2.5, scale: float = 1) -> Solution:
    """The best interval when parts are refurbished up to this percentile of a Weibull delay time.

    The thesis calls the percentile I_R.
    """
    delay = Weibull(shape=shape, scale=scale)
    limit = float(delay.quantile(percentile / 100))
    return solve(BASE.with_values({"part.defects": [delay], LIMIT: limit}))


def percent_cut(new: float, old: float) -> float:
    """By how many percent `new` falls short of `old`."""
    return 100 * (1 - new / old)


def record_limits(study: Study, no_refurbishment: Solution) -> None:
    """Table 6: what each refurbishment limit changes."""
    for row in study.rows("table-6"):
        best = best_policy(row["percentile"])
        interval = best.decisions[INTERVAL]
        row.record(
            limit=best.scenario.value(LIMIT),
            interval=interval,
            interval_cut=percent_cut(interval, no_refurbishment.decisions[INTERVAL]),
            rate=best,
            rate_cut=percent_cut(best.objective, no_refurbishment.objective),
            refurbished_share=best.metrics["refurbished_share"],
        )


def record_delay_times(study: Study) -> None:
    """Table 7: the best policy under other distributions of the delay time."""
    for row in study.rows("table-7"):
        best = best_policy(row["percentile"], shape=row["shape"], scale=row["scale"])
        row.record(interval=best.decisions[INTERVAL], rate=best)


def draw_savings(study: Study, no_refurbishment: Solution) -> None:
    """Figure 16, and beside it the share of parts that are really refurbished."""
    cuts = []
    shares = []
    for percentile in PERCENTILES_DRAWN:
        best = best_policy(percentile)
        cuts.append((percentile, percent_cut(best.objective, no_refurbishment.objective)))
        shares.append((percentile, 100 * best.metrics["refurbished_share"]))
    printed_cuts = [
        (row["percentile"], row.printed("rate_cut")) for row in study.rows("table-6") if row["percentile"] > 0
    ]
    diagonal = [(0, 0), (95, 95)]

    x_label = "refurbishment limit (percentile of the delay time)"
    study.draw(
        "figure-16",
        "What refurbishment saves, and how many parts it reaches",
        Panel(x_label, "cut in the cost rate (%)", lines={"ours": cuts}, marks={"printed": printed_cuts}),
        Panel(x_label, "parts refurbished (%)", lines={"ours": shares}, dashed={"the percentile": diagonal}),
    )


def run() -> Study:
    """Record the tables and draw the figure."""
    study = Study("santos_1")
    no_refurbishment = best_policy(0)
    record_limits(study, no_refurbishment)
    record_delay_times(study)
    draw_savings(study, no_refurbishment)
    return study


if __name__ == "__main__":
    print(reproduce(run, out="results"))
