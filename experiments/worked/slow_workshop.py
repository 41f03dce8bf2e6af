"""Ten cone crushers live on their own returned liners. What does a slow workshop cost them?

Run as `python -m secondhand.experiments.worked.slow_workshop`; the figure goes to the working folder.
"""

from collections.abc import Mapping

import pandas as pd

from secondhand.analytic import solve
from secondhand.experiments import sweep
from secondhand.experiments.studies import drawing, save_figure
from secondhand.models import load

# With an instant workshop and instant supply, a formula gives the plant's cost.
IDEAL = load("cone-crusher", {"inspection.interval": 0.95, "reused.share": None, "stock.sockets": 10})
PLANT = IDEAL.with_values(
    {
        "stock.queue_limit": 4,
        "stock.lead_time": 0.5,
        "stock.reorder_point": 1,
        "stock.holding_cost": 0.02,
        "stock.downtime_cost": 2,
    }
)
BENCHES = (1, 2)
REFURBISH_TIMES = (0.1, 0.3, 0.5, 1, 2)
METRIC_LABELS = {
    "cost_rate": "cost (money per socket and time unit)",
    "reused_share": "share of fitted liners reused",
}


def simulate_workshops(*, runs: int, seed: int) -> pd.DataFrame:
    """The plant's metrics, indexed by the number of benches and the time to refurbish a liner."""
    vary = {"stock.benches": BENCHES, "stock.refurbish_time": REFURBISH_TIMES}
    table = sweep(PLANT, vary, simulate=True, runs=runs, seed=seed)
    return table.set_index(list(vary))


def draw(workshops: pd.DataFrame, ideal: Mapping[str, float]) -> None:
    """A panel for each metric against the time to refurbish, with a line for each number of benches."""
    with drawing(8, 3.4) as figure:
        panels = figure.subplots(1, 2)
        for axes, (metric, y_label) in zip(panels, METRIC_LABELS.items(), strict=True):
            for benches in BENCHES:
                rows = workshops.xs(benches)
                means = rows[f"simulated.{metric}"]
                margins = rows[f"simulated.{metric}.high"] - means
                label = f"benches: {benches}"
                axes.errorbar(REFURBISH_TIMES, means, yerr=margins, marker="o", capsize=3, label=label)
            axes.axhline(ideal[metric], color="grey", ls="--", label="instant workshop and supply (formula)")
            axes.set(xlabel="time to refurbish a liner (time units)", ylabel=y_label)

        # Both panels have the same lines, so one legend serves.
        handles, labels = panels[0].get_legend_handles_labels()
        figure.legend(handles, labels, loc="outside lower center", ncols=3)
        save_figure(figure, "slow-workshop.png")


def describe(workshops: pd.DataFrame, ideal: Mapping[str, float], *, benches: int, time: float) -> str:
    """One workshop's reuse and cost, beside the ideal plant's cost."""
    row = workshops.xs(benches).loc[time]
    share = row["simulated.reused_share"]
    rate = row["simulated.cost_rate"]
    excess = rate / ideal["cost_rate"] - 1
    return (
        f"Benches {benches}, time {time:g}: {share:.0%} reused, "
        f"cost rate {rate:.3f} ({excess:+.0%} against the formula)."
    )


def run(runs: int = 60, seed: int = 1) -> list[str]:
    """Draw the figure, and return findings: the ideal, a quick workshop, a slow one, and a second bench."""
    ideal = solve(IDEAL).metrics
    workshops = simulate_workshops(runs=runs, seed=seed)
    draw(workshops, ideal)
    return [
        f"Instant workshop and supply: {ideal['reused_share']:.0%} reused, cost rate {ideal['cost_rate']:.3f}.",
        describe(workshops, ideal, benches=1, time=0.1),
        describe(workshops, ideal, benches=1, time=1),
        describe(workshops, ideal, benches=2, time=1),
    ]


if __name__ == "__main__":
    print("\n".join(run()))
