"""At a claim, repair or replace? A rule of a few lines against always doing the one or the other.

Run as `python -m secondhand.experiments.worked.repair_or_replace`; the figure goes to the working folder.
"""

from typing import Any, Literal

import pandas as pd

from secondhand.experiments import compare
from secondhand.experiments.studies import drawing, save_figure
from secondhand.models import Component, Resale, Warranty, Weibull
from secondhand.simulator import Claim, ClaimPolicy

PART = Component(
    name="pump",
    life=Weibull(shape=2.5, scale=1.5),
    on_failure="repair",
    claim_cost=100,
    replacement_cost=280,
)
PUMP = Resale(time_unit="year", currency="$", past_age=1, warranty=Warranty(length=3), component=(PART,))


def replace_if(*, older_than: float, warranty_left: float = 0) -> ClaimPolicy:
    """A policy that replaces a part above this age, if more than `warranty_left` of the warranty remains."""

    def policy(claim: Claim) -> Literal["repair", "replace"]:
        if claim.age > older_than and claim.warranty_left > warranty_left:
            return "replace"
        return "repair"

    return policy


def rank_policies(*, runs: int, seed: int) -> pd.DataFrame:
    """Three built-in policies and two of our own, cheapest first, on common random numbers."""
    by_age = replace_if(older_than=1.5)
    by_age_and_warranty = replace_if(older_than=1.5, warranty_left=1)
    policies: dict[str, Any] = {
        "always repair": PUMP,
        "always replace": PUMP.with_values({"component.pump.repair_probability": 0}),
        "replace 3 times in 10, by chance": PUMP.with_values({"component.pump.repair_probability": 0.7}),
        "own: replace if older than 1.5 years": (PUMP, by_age),
        "own: replace if older than 1.5, with 1 year left": (PUMP, by_age_and_warranty),
    }
    return compare(policies, runs=runs, seed=seed).to_frame()


def draw(ranking: pd.DataFrame) -> None:
    """A bar for each policy's cost, with our own in a second colour."""
    colours = ["C1" if name.startswith("own") else "C0" for name in ranking.index]
    margins = ranking["high"] - ranking["mean"]
    with drawing(7, 2.8) as figure:
        axes = figure.subplots()
        bars = axes.barh(ranking.index, ranking["mean"], xerr=margins, color=colours)
        axes.bar_label(bars, fmt="%.0f", padding=4)
        axes.set(xlabel="warranty cost ($ per unit sold, with 95% intervals)", xmargin=0.08)
        axes.invert_yaxis()
        save_figure(figure, "repair-or-replace.png")


def describe(name: str, row: pd.Series) -> str:
    """A policy's cost, and how far it is behind the best."""
    cost = f"{name}: ${row['mean']:.0f} a unit"
    if row["behind"] == 0:
        return f"{cost}, the best"
    margin = row["behind_high"] - row["behind"]
    return f"{cost}, ${row['behind']:.0f} ± {margin:.0f} more"


def run(runs: int = 20_000, seed: int = 1) -> list[str]:
    """Draw the figure, and return a finding for each policy."""
    ranking = rank_policies(runs=runs, seed=seed)
    draw(ranking)
    return [describe(str(name), row) for name, row in ranking.iterrows()]


if __name__ == "__main__":
    print("\n".join(run()))
