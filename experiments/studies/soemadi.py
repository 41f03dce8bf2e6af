"""Soemadi, Iskandar and Taroepratjeka (2019): keep, overhaul or replace.

Four data sets, table 4, and figures 4 to 7.
"""

from typing import Any, NamedTuple

from secondhand.analytic import Solution, solve
from secondhand.experiments import reproduce
from secondhand.experiments.studies import Panel, Row, Study
from secondhand.models import InputError, load

# Overhaul at the worst level only, as in equation 4; replacement from the middle one, as in the account of set 1.
BASE = load("haul-truck", {"overhaul.from_level": 2, "warranty.length": 0, "replacement.cost": 1100})
LEVELS = ("best", "middle", "worst")


def shapes(*by_level: float) -> dict[str, float]:
    """The changes that give each level's failure intensity its shape."""
    return {f"levels.{level}.shape": shape for level, shape in enumerate(by_level)}


# Table 3: for each data set its variants, as changes to BASE.
SETS: dict[int, dict[str, dict[str, Any]]] = {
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
FIGURES = {1: "figure-4", 2: "figure-5", 3: "figure-6", 4: "figure-7"}


class PlannedAction(NamedTuple):
    """What the plan does at one yearly check, with a machine of this age."""

    year: int
    age: int
    action: str


def actions_at_level(best: Solution, level: str) -> list[PlannedAction]:
    """The plan for a machine found at this level at every check, for as long as that can happen."""
    plan = best.decisions["plan"]
    actions = []
    age = 1
    for year in range(1, best.scenario.value("periods")):
        try:
            action = plan.action(year, LEVELS.index(level), age)
        except InputError:  # no machine can reach this state, so the plan has no entry for it
            break
        actions.append(PlannedAction(year, age, action))
        age = 1 if action == "replace" else age + 1
    return actions


def plan_columns(best: Solution, level: str) -> dict[str, Any]:
    """Table 4's columns for one level: the age at the first replacement and overhaul, and the count of each."""
    actions = actions_at_level(best, level)
    replacement_ages = [step.age for step in actions if step.action == "replace"]
    overhaul_ages = [step.age for step in actions if step.action == "overhaul"]
    return {
        f"{level}_replace_age": replacement_ages[0] if replacement_ages else "never",
        f"{level}_replacements": len(replacement_ages),
        f"{level}_overhaul_age": overhaul_ages[0] if overhaul_ages else "never",
        f"{level}_overhauls": len(overhaul_ages),
    }


def record_set(row: Row, tabulated: Solution, variants: dict[str, Solution]) -> None:
    """One data set of table 4, and the cost of each of its variants."""
    row.record(cost=tabulated)
    row.record(**plan_columns(tabulated, "best"))
    row.record(**plan_columns(tabulated, "worst"))
    for variant, best in variants.items():
        row.record(**{f"cost, {variant}": best})


def age_panel(variant: str, best: Solution) -> Panel:
    """The machine's age at each check, with a line for each level and a mark for each overhaul."""
    ages = {}
    overhauls = {}
    for level in LEVELS:
        actions = actions_at_level(best, level)
        ages[level] = [(step.year, step.age) for step in actions]
        overhauls[level] = [(step.year, step.age) for step in actions if step.action == "overhaul"]
    title = f"{variant}: cost {best.objective:,.0f}"
    return Panel("check (year)", "age (years)", lines=ages, marks=overhauls, title=title)


def draw_set(study: Study, number: int, variants: dict[str, Solution]) -> None:
    """The figure of one data set, with a panel for each variant."""
    title = (
        f"Set {number}: a machine always found at one level, as far as that can happen. "
        "Age 1 follows a replacement; marks are overhauls."
    )
    panels = [age_panel(variant, best) for variant, best in variants.items()]
    study.draw(FIGURES[number], title, *panels)


def run() -> Study:
    """Record the table and draw the figures."""
    study = Study("soemadi")
    for row in study.rows("table-4"):
        number = int(row["set"])
        variants = {variant: solve(BASE.with_values(changes)) for variant, changes in SETS[number].items()}
        record_set(row, variants[TABULATED[number]], variants)
        draw_set(study, number, variants)

    # The text's account of figure 4 is of set 1, which is BASE.
    best = solve(BASE)
    for row in study.rows("figure-4"):
        row.record(cost=best, **plan_columns(best, "middle"))
    return study


if __name__ == "__main__":
    print(reproduce(run, out="results"))
