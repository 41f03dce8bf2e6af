"""Wang, Xie and Li (2019): which parts of a used machine to upgrade. Tables 2 to 5, figures 3 to 7."""

from itertools import product

import numpy as np

from secondhand.analytic import Solution, solve
from secondhand.experiments import reproduce
from secondhand.experiments.studies import Panel, Row, Study
from secondhand.models import Resale, load

BASE = Resale.from_table(load("mechatronic").as_table())
NAMES = [part.name for part in BASE.component]
REPAIRED = [part.name for part in BASE.component if part.repairable]
NEW_PRICES = dict(zip(NAMES, (180, 240, 400, 320, 260), strict=True))  # table 1
# The paper's costs are those of its two-place degrees, so the search keeps to them.
DEGREES = [step / 100 for step in range(101)]
STRATEGIES: dict[str, list[float]] = {"any degree": DEGREES, "no upgrade": [0], "all or nothing": [0, 1]}
COST = "least cost ($ per unit sold)"


def best(scenario: Resale, degrees: list[float]) -> Solution:
    """The best upgrades among these degrees. A part that is replaced on failure takes only 0 or 1."""
    choices = {
        f"component.{part.name}.upgrade": {"among": [d for d in degrees if part.repairable or d in (0, 1)]}
        for part in scenario.component
    }
    return solve(scenario.with_values(choices))


def alone(name: str, warranty: float) -> Resale:
    part = BASE.value(f"component.{name}")
    return BASE.with_values({"component": [part], "upgrade_setup_cost": 0, "warranty.length": warranty})


def marginal_analysis(study: Study, table: str, warranty: float) -> None:
    parts = []
    for row in study.rows(table):
        part = alone(row["component"], warranty)
        without, tried, chosen = best(part, [0]), best(part, DEGREES[1:]), best(part, DEGREES)
        (tried_degree,), (degree,) = tried.decisions.values(), chosen.decisions.values()
        costs = {name: chosen.metrics[name] for name in ("upgrade_cost", "warranty_cost", "cost")}
        parts.append(
            costs | {"saving": without.objective - chosen.objective, "cost_without": without.objective}
        )
        row.record(best_degree=tried_degree, best_saving=without.objective - tried.objective)
        row.record(upgraded=int(degree > 0), degree=degree, **parts[-1])
        row.record(cost=chosen, cost_without=without)
    sums = {name: sum(part[name] for part in parts) for name in parts[0]}
    whole = BASE.with_values({"warranty.length": warranty})
    # The last row pays the set-up even where the savings do not cover it.
    policy = best(whole.with_values({"upgrade_setup_cost": 0}), DEGREES).decisions
    (last,) = study.rows(f"{table}-sums")
    last.record(**sums)
    last.record(cost=solve(whole.with_values(policy)), cost_without=best(whole, [0]))


def strategies(row: Row, scenario: Resale) -> dict[str, float]:
    found = {name: best(scenario, degrees) for name, degrees in STRATEGIES.items()}
    free, without, whole = found.values()
    for prefix, solution in (("", free), ("whole_", whole)):
        pattern = "".join("y" if degree else "n" for degree in solution.decisions.values())
        row.record(**{f"{prefix}pattern": pattern})
        row.record(**{f"{prefix}count": pattern.count("y")})
        row.record(**{f"{prefix}cost": solution})
    row.record(cost_without=without, **dict(zip(NAMES, free.decisions.values(), strict=True)))
    return {name: solution.objective for name, solution in found.items()}


def aged(past_age: float, warranty: float) -> Resale:
    return BASE.with_values({"past_age": past_age, "warranty.length": warranty})


def priced(full_share: float, fixed_share: float) -> Resale:
    """A full upgrade costs a share of the new price, and its fixed part a share of a repair."""
    values: dict[str, float] = {}
    for name in NAMES:
        path, full = f"component.{name}.upgrade_cost", full_share * NEW_PRICES[name]
        if name in REPAIRED:
            # The fixed part may not exceed the full price. Where it would, only a full upgrade pays anyway.
            fixed = min(fixed_share * BASE.value(f"component.{name}.claim_cost"), full)
            values |= {f"{path}.full": full, f"{path}.fixed": fixed}
        else:
            values[path] = full
    return BASE.with_values(values)


def cost_panels(costs: dict[tuple[float, float], dict[str, float]], title: str, x: str) -> list[Panel]:
    panels = []
    for held in dict.fromkeys(first for first, _ in costs):
        curves = {n: [(b, cost[n]) for (a, b), cost in costs.items() if a == held] for n in STRATEGIES}
        lines = {"any degree": curves.pop("any degree")}
        panels.append(Panel(x, COST, lines, dashed=curves, title=title.format(held)))
    return panels


def draw_components(study: Study) -> None:
    age, warranty, savings = BASE.value("past_age"), BASE.value("warranty.length"), {}
    for name in REPAIRED:
        single = alone(name, warranty)
        without = best(single, [0]).objective
        savings[name] = [(degree, without - best(single, [degree]).objective) for degree in DEGREES[1:]]
    peaks = {name: [max(points, key=lambda point: point[1])] for name, points in savings.items()}
    panel = Panel("degree of upgrade (0 to 1)", "saving ($ per unit sold)", savings, marks=peaks)
    study.draw("figure-3", "What an upgrade saves, with each best degree marked", panel)

    hazards, before, after = {}, np.linspace(0, age, 50), np.linspace(0, warranty, 50)
    for part, degree in zip(BASE.component, best(BASE, DEGREES).decisions.values(), strict=True):
        rates = part.life.hazard(np.concatenate([before, (1 - degree) * age + after]))
        hazards[part.name] = zip([*before, *(age + after)], 1000 * rates, strict=True)
    panel = Panel("age of the machine (h)", "failure rate (per 1,000 h)", hazards)
    study.draw("figure-4", "Failure rates before and after the best upgrade", panel)


def draw_zones(study: Study) -> None:
    zones: dict[str, list[tuple[float, float]]] = {"no upgrade": [], "some partial": [], "full ones only": []}
    for point in product(range(1000, 3001, 250), repeat=2):
        degrees = set(best(aged(point[0], point[1]), DEGREES).decisions.values())
        zone = "no upgrade" if degrees == {0} else "full ones only" if degrees <= {0, 1} else "some partial"
        zones[zone].append((point[0], point[1]))
    study.draw("figure-6", "Which upgrades are best", Panel("past age (h)", "warranty (h)", marks=zones))


def run() -> Study:
    study = Study("wang")
    marginal_analysis(study, "table-2", 2000)
    marginal_analysis(study, "table-3", 1500)
    by_age, by_price = {}, {}
    for row in study.rows("table-4"):
        by_age[row["past_age"], row["warranty"]] = strategies(row, aged(row["past_age"], row["warranty"]))
    for row in study.rows("table-5"):
        shares = row["full_share"], row["fixed_share"]
        by_price[shares] = strategies(row, priced(*shares))
    draw_components(study)
    study.draw("figure-5", "Three strategies", *cost_panels(by_age, "past age {:g} h", "warranty (h)"))
    draw_zones(study)
    panels = cost_panels(
        by_price, "full upgrade at {:.0%} of the new price", "fixed cost (share of a repair)"
    )
    study.draw("figure-7", "Three strategies, by the price of upgrades", *panels, columns=2)
    return study


if __name__ == "__main__":
    print(reproduce(run, out="results"))
