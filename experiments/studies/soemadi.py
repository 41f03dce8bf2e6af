"""Soemadi, Iskandar and Taroepratjeka (2019): keep, overhaul or replace. Four data sets, table 4, figures 4 to 7."""

from typing import Any, NamedTuple

from secondhand.analytic import Solution, solve
from secondhand.experiments import reproduce
from secondhand.experiments.studies import Panel, Study
from secondhand.models import InputError, load

# Overhaul at the worst level only, as in equation 4; replacement from the middle one, as in the account of set 1.
BASE = load("haul-truck").with_values(
    {"overhaul.from_level": 2, "warranty.length": 0, "replacement.cost": 1100}
)
KEY = "Age 1 follows a replacement; marks are overhauls."
LEVELS = ("best", "middle", "worst")


def shapes(*values: float) -> dict[str, float]:
    return {f"levels.{level}.shape": value for level, value in enumerate(values)}


SETS: dict[int, dict[str, dict[str, Any]]] = {  # table 3
    1: {
        "slow decline": {},
        "faster decline": {"transitions": [[0.2, 0.3, 0.5], [0, 0.3, 0.7], [0, 0, 1]]},
        "fastest decline": {"transitions": [[0, 0.4, 0.6], [0, 0, 1], [0, 0, 1]]},
    },
    2: {
        "low shapes": {},
        "higher shapes": shapes(1.5, 1.95, 2.35),
        "highest shapes": shapes(1.65, 2.15, 2.45),
    },
    3: {f"replacement {cost}": {"replacement.cost": cost} for cost in (1100, 1250, 1750)},
    4: {f"warranty {years}": {"replacement.cost": 1750, "warranty.length": years} for years in (0, 1, 2)},
}
# Table 4 has one column to a set, and does not say which variant. The costs of all three are written out.
TABULATED = {1: "slow decline", 2: "highest shapes", 3: "replacement 1750", 4: "warranty 2"}


class Check(NamedTuple):
    year: int
    age: int
    action: str


def path(best: Solution, level: int) -> list[Check]:
    """The plan for a machine found at this level at every check, for as long as that can happen."""
    checks, age = [], 1
    for year in range(1, best.scenario.value("periods")):
        try:
            action = best.decisions["plan"].action(year, level, age)
        except InputError:
            break
        checks.append(Check(year, age, action))
        age = 1 if action == "replace" else age + 1
    return checks


def summary(best: Solution, level: str) -> dict[str, Any]:
    columns: dict[str, Any] = {}
    for action, plural in (("replace", "replacements"), ("overhaul", "overhauls")):
        ages = [check.age for check in path(best, LEVELS.index(level)) if check.action == action]
        columns |= {f"{level}_{action}_age": ages[0] if ages else "never", f"{level}_{plural}": len(ages)}
    return columns


def panel(best: Solution, variant: str) -> Panel:
    paths = {name: path(best, level) for level, name in enumerate(LEVELS)}
    lines = {name: [check[:2] for check in checks] for name, checks in paths.items()}
    marks = {name: [c[:2] for c in checks if c.action == "overhaul"] for name, checks in paths.items()}
    return Panel(
        "check (year)", "age (years)", lines, marks=marks, title=f"{variant}: cost {best.objective:,.0f}"
    )


def run() -> Study:
    study = Study("soemadi")
    for row in study.rows("table-4"):
        number = int(row["set"])
        solved = {variant: solve(BASE.with_values(values)) for variant, values in SETS[number].items()}
        best = solved[TABULATED[number]]
        row.record(cost=best, **summary(best, "best"), **summary(best, "worst"))
        row.record(**{f"cost, {variant}": solution for variant, solution in solved.items()})
        title = f"Set {number}: a machine always found at one level, as far as that can happen. {KEY}"
        study.draw(f"figure-{number + 3}", title, *(panel(best, name) for name, best in solved.items()))
    for row in study.rows("figure-4"):
        row.record(cost=solve(BASE), **summary(solve(BASE), "middle"))
    return study


if __name__ == "__main__":
    print(reproduce(run, out="results"))
