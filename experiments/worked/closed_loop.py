"""The papers take reused spares to be endless. What changes when a fleet has only its own returns?

Run as `python -m secondhand.experiments.worked.closed_loop`; the figure goes to the working folder.
"""

from collections.abc import Mapping
from typing import NamedTuple

from secondhand.analytic import solve
from secondhand.experiments.studies import drawing, save_figure
from secondhand.models import Scenario, load
from secondhand.simulator import Result, simulate

INTERVALS = (0.25, 0.5, 1.0, 2.0)
HARVESTS = (0.0, 0.4)
CLOSED = load(
    "forklift-stock",
    {
        "inspection.interval": 0.5,
        "part.chain.upgrade": 1,
        "part.chain.stock": None,
        "part.pump.stock.reorder_point": 2,
    },
)
# The same firm, as the papers would describe it: any share of reused pumps is to be had, at once.
ENDLESS = CLOSED.with_values(
    {"part.pump.stock": None, "part.pump.reused.share": "optimize", "warm_up": None, "horizon": None}
)
METRIC_LABELS = {
    "profit_rate": "profit ($ per machine and year)",
    "part.pump.reused_share": "share of pump spares reused",
}


class Promise(NamedTuple):
    """What the formula for endless spares gives at one interval, with the best share of reused pumps."""

    profit: float
    reused_share: float


def at_interval(scenario: Scenario, interval: float) -> Scenario:
    """The scenario with visits this far apart."""
    return scenario.with_values({"inspection.interval": interval})


def promise(interval: float) -> Promise:
    """Solve the firm with endless spares."""
    best = solve(at_interval(ENDLESS, interval))
    return Promise(best.objective, best.decisions["part.pump.reused.share"])


def simulate_loop(harvest: float, *, runs: int, seed: int) -> dict[float, Result]:
    """The closed loop, by interval."""
    harvesting = CLOSED.with_values({"part.pump.stock.harvest": harvest})
    return {interval: simulate(at_interval(harvesting, interval), runs, seed) for interval in INTERVALS}


def draw(promises: Mapping[float, Promise], loops: Mapping[float, Mapping[float, Result]]) -> None:
    """A panel for each metric against the interval: the formula's line, and one for each harvest."""
    with drawing(8, 3.4) as figure:
        panels = figure.subplots(1, 2)
        promised = zip(*promises.values(), strict=True)
        for axes, (metric, y_label), values in zip(panels, METRIC_LABELS.items(), promised, strict=True):
            axes.plot(INTERVALS, values, "s--", color="grey", label="endless reused spares (formula)")
            for harvest, results in loops.items():
                estimates = [result.metrics[metric] for result in results.values()]
                means = [estimate.mean for estimate in estimates]
                margins = [estimate.margin for estimate in estimates]
                label = f"closed loop, harvest {harvest:g}"
                axes.errorbar(INTERVALS, means, yerr=margins, marker="o", capsize=3, label=label)
            axes.set(xlabel="time between visits (years)", ylabel=y_label, xticks=INTERVALS)

        # Both panels have the same lines, so one legend serves.
        handles, labels = panels[0].get_legend_handles_labels()
        figure.legend(handles, labels, loc="outside lower center", ncols=3)
        save_figure(figure, "closed-loop.png")


def describe(interval: float, harvest: float, result: Result, promised: Promise) -> str:
    """One closed loop's reuse and profit, beside the promise."""
    share = result.metrics["part.pump.reused_share"]
    profit = result.objective
    return (
        f"Interval {interval:g}, harvest {harvest:g}: {share.mean:.1%} ± {share.margin:.1%} reused, "
        f"profit {profit.mean:.0f} ± {profit.margin:.0f} ({profit.mean - promised.profit:+.0f} against the formula)."
    )


def run(runs: int = 250, seed: int = 1) -> list[str]:
    """Draw the figure, and return findings: the promise at each interval, and what the closed loops make of it."""
    promises = {interval: promise(interval) for interval in INTERVALS}
    loops = {harvest: simulate_loop(harvest, runs=runs, seed=seed) for harvest in HARVESTS}
    draw(promises, loops)
    lines = []
    for interval, promised in promises.items():
        lines.append(
            f"Interval {interval:g}, endless spares: {promised.reused_share:.0%} reused, profit {promised.profit:.0f}."
        )
        lines += [describe(interval, harvest, loops[harvest][interval], promised) for harvest in HARVESTS]
    return lines


if __name__ == "__main__":
    print("\n".join(run()))
