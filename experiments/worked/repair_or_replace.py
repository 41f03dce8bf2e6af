"""At a claim, repair or replace? A rule of a few lines against always doing the one or the other.

Run as `python -m secondhand.experiments.worked.repair_or_replace`; the figure goes to the working folder.
"""

from typing import Literal

from secondhand.experiments import compare
from secondhand.experiments.studies import drawing, save_figure
from secondhand.models import Component, Resale, Warranty, Weibull
from secondhand.simulator import Claim, ClaimPolicy

LIFE = Weibull(shape=2.5, scale=1.5)
REPAIR, NEW_PART = 100, 280
PUMP = Resale(
    time_unit="year",
    currency="$",
    past_age=1,
    warranty=Warranty(length=3),
    component=(
        Component(name="pump", life=LIFE, on_failure="repair", claim_cost=REPAIR, replacement_cost=NEW_PART),
    ),
)


def replace_if(age: float, time_left: float) -> ClaimPolicy:
    """Replace a part older than `age`, unless less than `time_left` of the warranty remains."""

    def policy(claim: Claim) -> Literal["repair", "replace"]:
        return "replace" if claim.age > age and claim.warranty_left > time_left else "repair"

    return policy


def run(runs: int = 20_000, seed: int = 1) -> list[str]:
    table = compare(
        {
            "always repair": PUMP,
            "always replace": PUMP.with_values({"component.pump.repair_probability": 0}),
            "replace 3 times in 10, by chance": PUMP.with_values({"component.pump.repair_probability": 0.7}),
            "own: replace if older than 1.5 years": (PUMP, replace_if(1.5, 0)),
            "own: replace if older than 1.5, with 1 year left": (PUMP, replace_if(1.5, 1)),
        },
        runs,
        seed,
    ).to_frame()

    with drawing(7, 2.8) as page:
        ax = page.subplots()
        colours = ["C1" if name.startswith("own") else "C0" for name in table.index]
        bars = ax.barh(table.index, table["mean"], xerr=table["high"] - table["mean"], color=colours)
        ax.bar_label(bars, fmt="%.0f", padding=4)
        ax.set(xlabel="warranty cost ($ per unit sold, with 95% intervals)", xmargin=0.08)
        ax.invert_yaxis()
        save_figure(page, "repair-or-replace.png")

    return [
        f"{name}: ${row['mean']:.0f} a unit"
        + (
            f", ${row['behind']:.0f} ± {row['behind_high'] - row['behind']:.0f} more"
            if row["behind"]
            else ", the best"
        )
        for name, row in table.iterrows()
    ]


if __name__ == "__main__":
    print("\n".join(run()))
