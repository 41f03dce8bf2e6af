"""Santos (2022), model 2: a crusher liner that is reused after a minor defect.

Tables 9 and 10, and figures 19 to 21.
"""

from collections import defaultdict

from secondhand.analytic import Solution, solve
from secondhand.experiments import reproduce
from secondhand.experiments.studies import Panel, Row, Study
from secondhand.models import load

BASE = load("cone-crusher")
NEW_SCALE = BASE.value("part.good.scale")

INTERVAL = "inspection.interval"
MINOR_ACCURACY = "refurbishment.minor_accuracy"
MAJOR_ACCURACY = "refurbishment.major_accuracy"

RATE_LABEL = "cost rate (new-part prices per time unit)"
ACCURACIES_DRAWN = [step / 10 for step in range(11)]


def best_without_reuse() -> Solution:
    """A plant that reuses nothing scraps every part, and earns no credit."""
    return solve(BASE.with_values({"reused.share": 0, MINOR_ACCURACY: 0}))


def best_policy(row: Row) -> Solution:
    """The best interval for a row of table 10."""
    if row["share"] == 0:
        return best_without_reuse()
    return solve(BASE.with_values({"reused.share": row["share"], "reused.good.scale": row["scale"]}))


def draw_reuse(study: Study, solved: dict[Row, Solution]) -> None:
    """Figure 19: the rates of table 10, against how much sooner a reused part turns defective."""
    rates = defaultdict(list)
    for row, best in solved.items():
        if row["share"] > 0:
            cut_in_scale = 100 * (1 - row["scale"] / NEW_SCALE)
            rates[f"{row['share']:.0%} reused"].append((cut_in_scale, best.objective))
    all_new = best_without_reuse().objective
    level = {"all new, all scrapped": [(0, all_new), (80, all_new)]}

    panel = Panel("cut in the scale of a reused part's good time (%)", RATE_LABEL, lines=rates, dashed=level)
    study.draw("figure-19", "When reuse stops paying", panel)


def draw_sorting(study: Study) -> None:
    """Figures 20 and 21. The thesis does not say which case they show; here it is the example's, case 12."""
    interval_panels = []
    rate_panels = []
    for stage, path in (("minor", MINOR_ACCURACY), ("major", MAJOR_ACCURACY)):
        intervals = []
        rates = []
        for accuracy in ACCURACIES_DRAWN:
            best = solve(BASE.with_values({path: accuracy}))
            intervals.append((accuracy, best.decisions[INTERVAL]))
            rates.append((accuracy, best.objective))
        x_label = f"chance of judging a {stage} defect rightly"
        interval_panels.append(Panel(x_label, "best interval (time units)", lines={stage: intervals}))
        rate_panels.append(Panel(x_label, RATE_LABEL, lines={stage: rates}))
    study.draw("figure-20", "Errors of sorting and the best interval (the scales differ)", *interval_panels)
    study.draw("figure-21", "Errors of sorting and the cost (the scales differ)", *rate_panels)


def run() -> Study:
    """Record the tables and draw the figures."""
    study = Study("santos_2")
    for row in study.rows("table-9"):
        row.record(minor_accuracy=BASE.value(MINOR_ACCURACY), major_accuracy=BASE.value(MAJOR_ACCURACY))

    solved = {row: best_policy(row) for row in study.rows("table-10")}
    for row, best in solved.items():
        row.record(interval=best.decisions[INTERVAL], rate=best)
        row.record(refurbished_share=best.metrics["refurbished_share"])

    draw_reuse(study, solved)
    draw_sorting(study)
    return study


if __name__ == "__main__":
    print(reproduce(run, out="results"))
