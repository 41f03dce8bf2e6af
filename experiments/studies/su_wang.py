"""Su and Wang (2014): an upgrade and maintenance visits for a used appliance. Tables 2 to 6, figures 3 to 6."""

from typing import Any

from secondhand.analytic import solve
from secondhand.experiments import reproduce
from secondhand.experiments.studies import Panel, Study
from secondhand.models import Scenario, load

DEGREE, VISITS = "component.appliance.upgrade", "maintenance.count"
# The paper searches a grid and prints degrees to two places, so the search keeps to those.
BASE = load("appliance").with_values({DEGREE: {"among": [step / 100 for step in range(101)]}})
SCHEMES: dict[str, dict[str, int]] = {"": {}, "upgrade_": {VISITS: 0}, "pm_": {DEGREE: 0}}
VARIED = {
    "table-3": ("past_age", "past_age"),
    "table-4": ("warranty", "warranty.length"),
    "table-5": ("cost_per_age", "maintenance.cost_per_age_removed"),
    "table-6": ("elasticity", "sale.upgrade_elasticity"),
}
FIGURES = {
    "figure-3": ("degree", "best degree of upgrade (0 to 1)"),
    "figure-4": ("visits", "best number of visits"),
    "figure-5": ("profit", "profit ($ per unit sold)"),
    "figure-6": ("gain", "gain over doing nothing (%)"),
}


def schemes(scenario: Scenario, prefixes: tuple[str, ...] = tuple(SCHEMES)) -> dict[str, Any]:
    """The columns of a table's row: each scheme's policy, its profit, and its gain over doing nothing."""
    plain = solve(scenario.with_values({DEGREE: 0, VISITS: 0}))
    columns: dict[str, Any] = {"plain_profit": plain}
    for prefix in prefixes:
        best = solve(scenario.with_values(SCHEMES[prefix]))
        found: dict[str, Any] = {"profit": best, "gain": 100 * (best.objective / plain.objective - 1)}
        if DEGREE not in SCHEMES[prefix]:
            found["degree"] = best.decisions[DEGREE]
        if VISITS not in SCHEMES[prefix]:
            visits = best.decisions[VISITS]
            found |= {"visits": visits, "step": scenario.value("warranty.length") / (visits + 1)}
        columns |= {prefix + name: value for name, value in found.items()}
    return columns


def with_repairs(shape: float, cost: float) -> dict[str, Any]:
    values = {"component.appliance.life.shape": shape, "component.appliance.claim_cost": cost}
    found = schemes(BASE.with_values(values), ("",))
    return found | {"profit": found["profit"].objective}


def run() -> Study:
    study = Study("su_wang")
    for row in study.rows("table-2"):
        row.record(**schemes(BASE))
    for table, (setting, path) in VARIED.items():
        for row in study.rows(table):
            row.record(**schemes(BASE.with_values({path: row[setting]})))

    found = {
        shape: {cost: with_repairs(shape, cost) for cost in range(100, 301, 20)} for shape in (1.5, 2, 2.5)
    }
    for name, (column, label) in FIGURES.items():
        lines = {
            f"shape {shape}": [(cost, point[column]) for cost, point in points.items()]
            for shape, points in found.items()
        }
        panel = Panel("cost of a repair ($)", label, lines, marks=lines)
        study.draw(name, "Upgrade and maintenance together, by the Weibull shape of the life", panel)
    return study


if __name__ == "__main__":
    print(reproduce(run, out="results"))
