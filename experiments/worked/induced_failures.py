"""The mechatronic machine, when failures spread and its warranty also ends on usage. Is the paper's policy still best?

Run as `python -m secondhand.experiments.worked.induced_failures`; the figure goes to the working folder.
"""

from typing import Any

from secondhand.analytic import solve
from secondhand.experiments import compare, optimize
from secondhand.experiments.studies import drawing, save_figure
from secondhand.models import load

PAPER = load("mechatronic")
# These figures are invented for the study: the paper names both extensions, but gives no values.
INDUCED: dict[str, Any] = {
    "component.control.induces": {"tool": 0.1},
    "component.power.induces": {"sensing": 0.5},
}
USAGE: dict[str, Any] = {
    "usage": {"rate": {"dist": "gamma", "shape": 4, "scale": 0.25}, "wear_exponent": 1},
    "warranty.usage_limit": 1500,
}
CASES = {"induced failures": INDUCED, "usage limit": USAGE, "both": INDUCED | USAGE}


def run(runs: int = 30_000, seed: int = 1) -> list[str]:
    paper, findings = solve(PAPER), []
    names = [path.split(".")[1] for path in paper.decisions]
    with drawing(9, 3.6) as page:
        degrees, losses = page.subplots(1, 2, width_ratios=(3, 2))
        degrees.bar([n - 0.3 for n in range(5)], list(paper.decisions.values()), 0.2, label="as in the paper")
        for number, (case, changes) in enumerate(CASES.items(), 1):
            machine = PAPER.with_values(changes)
            best = optimize(machine, runs, seed)
            entries = {"best": best.scenario, "paper": machine.with_values(paper.decisions)}
            table = compare(entries, 10 * runs, seed).to_frame()
            loss, margin = table["mean"]["paper"] - table["mean"]["best"], 1.96 * table["behind_se"].max()
            chosen = [best.decisions[path] for path in paper.decisions]
            bars = degrees.bar(
                [n - 0.3 + 0.2 * number for n in range(5)], chosen, 0.2, label=case, color=f"C{number}"
            )
            degrees.bar_label(bars, ["" if degree else "0" for degree in chosen], color=f"C{number}")
            losses.barh(case, loss, xerr=margin, color=f"C{number}")
            policy = ", ".join(f"{name} {degree:.2f}" for name, degree in zip(names, chosen, strict=True))
            result = f"${table['mean']['best']:,.0f} a unit; the paper's policy costs ${loss:.1f} ± {margin:.1f} more"
            findings.append(f"With {case}: {policy}. That costs {result}.")
        degrees.set(ylabel="best upgrade (degree, 0 to 1)", xticks=range(5), xticklabels=names)
        losses.set(xlabel="lost by the paper's policy ($ per unit sold)")
        losses.invert_yaxis()
        page.legend(loc="outside lower center", ncols=4)
        save_figure(page, "induced-failures.png")
    return findings


if __name__ == "__main__":
    print("\n".join(run()))
