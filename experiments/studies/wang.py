"""Wang, Xie and Li (2019): which parts of a used machine to upgrade.

Tables 2 to 5, and figures 3 to 7.

The columns `whole_*` are for upgrades that are all or nothing, and `cost_without` is for no upgrade.
"""

from collections import defaultdict
from itertools import product
from typing import NamedTuple

import numpy as np

from secondhand.analytic import Solution, solve
from secondhand.experiments import reproduce
from secondhand.experiments.studies import Panel, Row, Study
from secondhand.models import Resale, load

BASE = Resale.from_table(load("mechatronic").as_table())
PAST_AGE = BASE.value("past_age")
WARRANTY = BASE.value("warranty.length")
NAMES = [part.name for part in BASE.component]
NEW_PRICES = dict(zip(NAMES, (180, 240, 400, 320, 260), strict=True))  # table 1

# The paper's costs are those of its two-place degrees, so the search keeps to them.
DEGREES = [step / 100 for step in range(101)]
POSITIVE_DEGREES = DEGREES[1:]
ALL_OR_NOTHING: list[float] = [0, 1]
NO_UPGRADE: list[float] = [0]


class StrategyCosts(NamedTuple):
    """The least cost under each of the paper's three strategies."""

    any_degree: float
    no_upgrade: float
    all_or_nothing: float


def best_upgrades(scenario: Resale, degrees: list[float]) -> Solution:
    """The best upgrades among these degrees. A part that is replaced on failure takes only 0 or 1."""
    choices = {}
    for part in scenario.component:
        allowed = [degree for degree in degrees if part.repairable or degree in ALL_OR_NOTHING]
        choices[f"component.{part.name}.upgrade"] = {"among": allowed}
    return solve(scenario.with_values(choices))


def part_alone(name: str, warranty: float) -> Resale:
    """A machine of this one part, with no set-up cost for its upgrade."""
    part = BASE.value(f"component.{name}")
    return BASE.with_values({"component": [part], "upgrade_setup_cost": 0, "warranty.length": warranty})


def aged_machine(past_age: float, warranty: float) -> Resale:
    """The machine at another past age, under another warranty."""
    return BASE.with_values({"past_age": past_age, "warranty.length": warranty})


def priced_machine(full_share: float, fixed_share: float) -> Resale:
    """The machine when a full upgrade costs a share of the new price, and its fixed part a share of a repair."""
    values: dict[str, float] = {}
    for part in BASE.component:
        path = f"component.{part.name}.upgrade_cost"
        full_cost = full_share * NEW_PRICES[part.name]
        if part.repairable:
            repair_cost = BASE.value(f"component.{part.name}.claim_cost")
            values[f"{path}.full"] = full_cost
            # The fixed part may not exceed the full price. Where it would, only a full upgrade pays anyway.
            values[f"{path}.fixed"] = min(fixed_share * repair_cost, full_cost)
        else:
            values[path] = full_cost
    return BASE.with_values(values)


def record_part(row: Row, warranty: float) -> dict[str, float]:
    """A row of table 2 or 3: one part by itself. Returns the amounts that the table sums over the parts."""
    part = part_alone(row["component"], warranty)
    without = best_upgrades(part, NO_UPGRADE)

    # The tables first give the best degree above 0, even where it saves less than it costs.
    forced = best_upgrades(part, POSITIVE_DEGREES)
    (forced_degree,) = forced.decisions.values()
    row.record(best_degree=forced_degree, best_saving=without.objective - forced.objective)

    chosen = best_upgrades(part, DEGREES)
    (degree,) = chosen.decisions.values()
    row.record(upgraded=int(degree > 0), degree=degree)

    amounts = {
        "upgrade_cost": chosen.metrics["upgrade_cost"],
        "warranty_cost": chosen.metrics["warranty_cost"],
        "saving": without.objective - chosen.objective,
    }
    row.record(**amounts, cost=chosen, cost_without=without)
    return amounts


def record_marginal_analysis(study: Study, table: str, *, warranty: float) -> None:
    """Table 2 or 3: each part by itself, and a last row for the whole machine."""
    sums: dict[str, float] = defaultdict(float)
    for row in study.rows(table):
        amounts = record_part(row, warranty)
        for column, amount in amounts.items():
            sums[column] += amount

    # The last row pays the set-up even where the savings do not cover it.
    machine = BASE.with_values({"warranty.length": warranty})
    with_free_setup = best_upgrades(machine.with_values({"upgrade_setup_cost": 0}), DEGREES)
    upgraded = solve(machine.with_values(with_free_setup.decisions))
    (last_row,) = study.rows(f"{table}-sums")
    last_row.record(**sums, cost=upgraded, cost_without=best_upgrades(machine, NO_UPGRADE))


def upgrade_pattern(best: Solution) -> str:
    """A letter for each part: "y" if it is upgraded, and "n" if not."""
    return "".join("y" if degree > 0 else "n" for degree in best.decisions.values())


def record_strategies(row: Row, scenario: Resale) -> StrategyCosts:
    """A row of table 4 or 5: the best policy under each strategy. Returns their costs, for the figures."""
    any_degree = best_upgrades(scenario, DEGREES)
    pattern = upgrade_pattern(any_degree)
    row.record(pattern=pattern, count=pattern.count("y"), cost=any_degree)

    all_or_nothing = best_upgrades(scenario, ALL_OR_NOTHING)
    pattern = upgrade_pattern(all_or_nothing)
    row.record(whole_pattern=pattern, whole_count=pattern.count("y"), whole_cost=all_or_nothing)

    no_upgrade = best_upgrades(scenario, NO_UPGRADE)
    row.record(cost_without=no_upgrade)

    degrees = dict(zip(NAMES, any_degree.decisions.values(), strict=True))
    row.record(**degrees)
    return StrategyCosts(any_degree.objective, no_upgrade.objective, all_or_nothing.objective)


def strategy_panel(costs: dict[float, StrategyCosts], *, x_label: str, title: str) -> Panel:
    """A line for each strategy, from their costs at each value on the x axis."""
    lines = {"any degree": [(x, cost.any_degree) for x, cost in costs.items()]}
    dashed = {
        "no upgrade": [(x, cost.no_upgrade) for x, cost in costs.items()],
        "all or nothing": [(x, cost.all_or_nothing) for x, cost in costs.items()],
    }
    return Panel(x_label, "least cost ($ per unit sold)", lines=lines, dashed=dashed, title=title)


def compare_ages(study: Study) -> None:
    """Table 4 and figure 5: the strategies by past age and warranty."""
    by_age: dict[float, dict[float, StrategyCosts]] = defaultdict(dict)
    for row in study.rows("table-4"):
        past_age = row["past_age"]
        warranty = row["warranty"]
        by_age[past_age][warranty] = record_strategies(row, aged_machine(past_age, warranty))

    panels = [
        strategy_panel(costs, x_label="warranty (h)", title=f"past age {past_age:g} h")
        for past_age, costs in by_age.items()
    ]
    study.draw("figure-5", "Three strategies", *panels)


def compare_prices(study: Study) -> None:
    """Table 5 and figure 7: the strategies by the price of upgrades."""
    by_price: dict[float, dict[float, StrategyCosts]] = defaultdict(dict)
    for row in study.rows("table-5"):
        full_share = row["full_share"]
        fixed_share = row["fixed_share"]
        by_price[full_share][fixed_share] = record_strategies(row, priced_machine(full_share, fixed_share))

    panels = []
    for full_share, costs in by_price.items():
        title = f"full upgrade at {full_share:.0%} of the new price"
        panels.append(strategy_panel(costs, x_label="fixed cost (share of a repair)", title=title))
    study.draw("figure-7", "Three strategies, by the price of upgrades", *panels, columns=2)


def savings_by_degree(name: str) -> dict[float, float]:
    """What each degree of upgrade saves on this part."""
    part = part_alone(name, WARRANTY)
    cost_without = best_upgrades(part, NO_UPGRADE).objective
    return {degree: cost_without - best_upgrades(part, [degree]).objective for degree in POSITIVE_DEGREES}


def draw_savings(study: Study) -> None:
    """Figure 3: the saving against the degree, for each part that is repaired on failure."""
    lines = {}
    peaks = {}
    for part in BASE.component:
        if part.repairable:
            savings = savings_by_degree(part.name)
            best_degree = max(savings, key=lambda degree: savings[degree])
            lines[part.name] = savings.items()
            peaks[part.name] = [(best_degree, savings[best_degree])]

    panel = Panel("degree of upgrade (0 to 1)", "saving ($ per unit sold)", lines=lines, marks=peaks)
    study.draw("figure-3", "What an upgrade saves, with each best degree marked", panel)


def draw_failure_rates(study: Study) -> None:
    """Figure 4: each part's failure rate over the machine's life. An upgrade lowers the part's virtual age."""
    ages_before_sale = np.linspace(0, PAST_AGE, 50)
    times_since_sale = np.linspace(0, WARRANTY, 50)
    machine_ages = np.concatenate([ages_before_sale, PAST_AGE + times_since_sale])
    degrees = best_upgrades(BASE, DEGREES).decisions.values()

    lines = {}
    for part, degree in zip(BASE.component, degrees, strict=True):
        age_after_upgrade = (1 - degree) * PAST_AGE
        virtual_ages = np.concatenate([ages_before_sale, age_after_upgrade + times_since_sale])
        rates = 1000 * part.life.hazard(virtual_ages)
        lines[part.name] = list(zip(machine_ages, rates, strict=True))

    panel = Panel("age of the machine (h)", "failure rate (per 1,000 h)", lines=lines)
    study.draw("figure-4", "Failure rates before and after the best upgrade", panel)


def zone(best: Solution) -> str:
    """The sort of upgrades that a policy makes."""
    degrees = best.decisions.values()
    if all(degree == 0 for degree in degrees):
        return "no upgrade"
    if all(degree in ALL_OR_NOTHING for degree in degrees):
        return "full ones only"
    return "some partial"


def draw_zones(study: Study) -> None:
    """Figure 6: which sort of upgrades is best, by past age and warranty."""
    zones: dict[str, list[tuple[float, float]]] = {"no upgrade": [], "some partial": [], "full ones only": []}
    hours = range(1000, 3001, 250)
    for past_age, warranty in product(hours, hours):
        best = best_upgrades(aged_machine(past_age, warranty), DEGREES)
        zones[zone(best)].append((past_age, warranty))
    study.draw("figure-6", "Which upgrades are best", Panel("past age (h)", "warranty (h)", marks=zones))


def run() -> Study:
    """Record the tables and draw the figures."""
    study = Study("wang")
    record_marginal_analysis(study, "table-2", warranty=2000)
    record_marginal_analysis(study, "table-3", warranty=1500)
    compare_ages(study)
    compare_prices(study)
    draw_savings(study)
    draw_failure_rates(study)
    draw_zones(study)
    return study


if __name__ == "__main__":
    print(reproduce(run, out="results"))
