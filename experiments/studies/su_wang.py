"""Su and Wang (2014): an upgrade and preventive maintenance for a used appliance.

Tables 2 to 6, and figures 3 to 6.

The columns `upgrade_*` are for an upgrade alone, `pm_*` for maintenance alone, and `plain_profit` for
neither. Those with no prefix are for the two together.
"""

from typing import Any

from secondhand.analytic import Solution, solve
from secondhand.experiments import reproduce
from secondhand.experiments.studies import Panel, Row, Study
from secondhand.models import Scenario, load

DEGREE = "component.appliance.upgrade"
VISITS = "maintenance.count"

# The paper searches a grid and prints degrees to two places, so the search keeps to those.
DEGREES = [step / 100 for step in range(101)]
BASE = load("appliance").with_values({DEGREE: {"among": DEGREES}})

# For each table, the setting that its rows vary, and that setting's path in the scenario.
VARIED = {
    "table-3": ("past_age", "past_age"),
    "table-4": ("warranty", "warranty.length"),
    "table-5": ("cost_per_age", "maintenance.cost_per_age_removed"),
    "table-6": ("elasticity", "sale.upgrade_elasticity"),
}
# For each figure, the outcome that it shows, and the label of that axis.
FIGURES = {
    "figure-3": ("degree", "best degree of upgrade (0 to 1)"),
    "figure-4": ("visits", "best number of visits"),
    "figure-5": ("profit", "profit ($ per unit sold)"),
    "figure-6": ("gain", "gain over doing nothing (%)"),
}
SHAPES_DRAWN = (1.5, 2, 2.5)
REPAIR_COSTS_DRAWN = range(100, 301, 20)


def doing_nothing(scenario: Scenario) -> Solution:
    """The scenario with no upgrade and no maintenance."""
    return solve(scenario.with_values({DEGREE: 0, VISITS: 0}))


def percent_gain(best: Solution, plain: Solution) -> float:
    """By how many percent the profit of `best` exceeds that of doing nothing."""
    return 100 * (best.objective / plain.objective - 1)


def time_between_visits(best: Solution) -> float:
    """The visits split the warranty into equal steps."""
    steps = best.decisions[VISITS] + 1
    return float(best.scenario.value("warranty.length") / steps)


def record_schemes(row: Row, scenario: Scenario) -> None:
    """A row of any table: each scheme's profit, its gain over doing nothing, and its policy."""
    plain = doing_nothing(scenario)
    row.record(plain_profit=plain)

    both = solve(scenario)
    row.record(
        profit=both,
        gain=percent_gain(both, plain),
        degree=both.decisions[DEGREE],
        visits=both.decisions[VISITS],
        step=time_between_visits(both),
    )

    upgrade_alone = solve(scenario.with_values({VISITS: 0}))
    row.record(
        upgrade_profit=upgrade_alone,
        upgrade_gain=percent_gain(upgrade_alone, plain),
        upgrade_degree=upgrade_alone.decisions[DEGREE],
    )

    maintenance_alone = solve(scenario.with_values({DEGREE: 0}))
    row.record(
        pm_profit=maintenance_alone,
        pm_gain=percent_gain(maintenance_alone, plain),
        pm_visits=maintenance_alone.decisions[VISITS],
        pm_step=time_between_visits(maintenance_alone),
    )


def outcomes(shape: float, repair_cost: float) -> dict[str, Any]:
    """What the figures show, for one Weibull shape of the life and one cost of a repair."""
    values = {"component.appliance.life.shape": shape, "component.appliance.claim_cost": repair_cost}
    scenario = BASE.with_values(values)
    best = solve(scenario)
    return {
        "degree": best.decisions[DEGREE],
        "visits": best.decisions[VISITS],
        "profit": best.objective,
        "gain": percent_gain(best, doing_nothing(scenario)),
    }


def draw_repair_costs(study: Study) -> None:
    """Figures 3 to 6: each outcome against the cost of a repair, with a line for each shape."""
    by_shape = {}
    for shape in SHAPES_DRAWN:
        by_shape[shape] = {cost: outcomes(shape, cost) for cost in REPAIR_COSTS_DRAWN}

    for figure, (outcome, y_label) in FIGURES.items():
        lines = {}
        for shape, by_cost in by_shape.items():
            lines[f"shape {shape}"] = [(cost, found[outcome]) for cost, found in by_cost.items()]
        panel = Panel("cost of a repair ($)", y_label, lines=lines, marks=lines)
        study.draw(figure, "Upgrade and maintenance together, by the Weibull shape of the life", panel)


def run() -> Study:
    """Record the tables and draw the figures."""
    study = Study("su_wang")
    for row in study.rows("table-2"):
        record_schemes(row, BASE)
    for table, (setting, path) in VARIED.items():
        for row in study.rows(table):
            record_schemes(row, BASE.with_values({path: row[setting]}))
    draw_repair_costs(study)
    return study


if __name__ == "__main__":
    print(reproduce(run, out="results"))
