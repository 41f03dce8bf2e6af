"""Santos (2022), model 2: a crusher liner reused after a minor defect. Table 10, figures 19 to 21."""

from secondhand.analytic import solve
from secondhand.experiments import reproduce
from secondhand.experiments.studies import Panel, Study
from secondhand.models import load

BASE = load("cone-crusher")
INTERVAL, RATE = "inspection.interval", "cost rate (new-part prices per time unit)"
MINOR, MAJOR = "refurbishment.minor_accuracy", "refurbishment.major_accuracy"


def draw_sorting(study: Study) -> None:
    """The thesis does not say which case these figures show; here it is the example's, case 12."""
    intervals, rates = [], []
    for stage, path in (("minor", MINOR), ("major", MAJOR)):
        found = {step / 10: solve(BASE.with_values({path: step / 10})) for step in range(11)}
        axis = f"chance of judging a {stage} defect rightly"
        points = [(accuracy, best.decisions[INTERVAL]) for accuracy, best in found.items()]
        intervals.append(Panel(axis, "best interval (time units)", {stage: points}))
        rates.append(
            Panel(axis, RATE, {stage: [(accuracy, best.objective) for accuracy, best in found.items()]})
        )
    study.draw("figure-20", "Errors of sorting and the best interval (the scales differ)", *intervals)
    study.draw("figure-21", "Errors of sorting and the cost (the scales differ)", *rates)


def run() -> Study:
    study = Study("santos_2")
    for row in study.rows("table-9"):
        row.record(minor_accuracy=BASE.value(MINOR), major_accuracy=BASE.value(MAJOR))
    # A plant that reuses nothing scraps every part, and earns no credit.
    new_only = solve(BASE.with_values({"reused.share": 0, MINOR: 0}))
    lines: dict[str, list[tuple[float, float]]] = {}
    for row in study.rows("table-10"):
        values = {"reused.share": row["share"], "reused.good.scale": row["scale"]}
        best = solve(BASE.with_values(values)) if row["share"] else new_only
        row.record(
            interval=best.decisions[INTERVAL], rate=best, refurbished_share=best.metrics["refurbished_share"]
        )
        if row["share"]:
            shortfall = 100 * (1 - row["scale"] / BASE.value("part.good.scale"))
            lines.setdefault(f"{row['share']:.0%} reused", []).append((shortfall, best.objective))
    level = {"all new, all scrapped": [(0, new_only.objective), (80, new_only.objective)]}
    panel = Panel("cut in the scale of a reused part's good time (%)", RATE, lines, level)
    study.draw("figure-19", "When reuse stops paying", panel)
    draw_sorting(study)
    return study


if __name__ == "__main__":
    print(reproduce(run, out="results"))
