"""Ten cone crushers live on their own returned liners. What does a slow workshop cost them?

Run as `python -m secondhand.experiments.worked.slow_workshop`; the figure goes to the working folder.
"""

from secondhand.analytic import solve
from secondhand.experiments import sweep
from secondhand.experiments.studies import drawing, save_figure
from secondhand.models import load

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
TIMES = (0.1, 0.3, 0.5, 1, 2)
BENCHES = (1, 2)


def run(runs: int = 60, seed: int = 1) -> list[str]:
    ideal = solve(IDEAL).metrics
    vary = {"stock.benches": BENCHES, "stock.refurbish_time": TIMES}
    table = sweep(PLANT, vary, simulate=True, runs=runs, seed=seed).set_index(list(vary))

    with drawing(8, 3.4) as page:
        labels = {
            "cost_rate": "cost (money per socket and time unit)",
            "reused_share": "share of fitted liners reused",
        }
        for ax, (metric, label) in zip(page.subplots(1, 2), labels.items(), strict=True):
            for benches in BENCHES:
                rows = table.xs(benches)
                mean = rows[f"simulated.{metric}"]
                margin = rows[f"simulated.{metric}.high"] - mean
                ax.errorbar(TIMES, mean, margin, marker="o", capsize=3, label=f"benches: {benches}")
            ax.axhline(ideal[metric], color="grey", ls="--", label="instant workshop and supply (formula)")
            ax.set(xlabel="time to refurbish a liner (time units)", ylabel=label)
        page.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=3)
        save_figure(page, "slow-workshop.png")

    findings = [
        f"Instant workshop and supply: {ideal['reused_share']:.0%} reused, cost rate {ideal['cost_rate']:.3f}."
    ]
    for benches, time in ((1, TIMES[0]), (1, 1), (2, 1)):
        row = table.xs(benches).loc[time]
        rate, share = row["simulated.cost_rate"], row["simulated.reused_share"]
        excess = f"{rate / ideal['cost_rate'] - 1:+.0%} against the formula"
        findings.append(
            f"Benches {benches}, time {time:g}: {share:.0%} reused, cost rate {rate:.3f} ({excess})."
        )
    return findings


if __name__ == "__main__":
    print("\n".join(run()))
