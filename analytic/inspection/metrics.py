"""The long-run metrics of a settled scenario: what a cycle brings, per unit of its length."""

from functools import partial

import numpy as np

from secondhand.analytic.inspection.cells import LONG_SUM
from secondhand.analytic.inspection.cycle import Cycle
from secondhand.analytic.inspection.horizon import within_horizon
from secondhand.analytic.inspection.part_mix import MixedCycle, extreme_shares, fitted_parts, mixed_cycle
from secondhand.analytic.inspection.precision import EXACT
from secondhand.analytic.inspection.timetable import PolicyArrays, Timetable
from secondhand.analytic.numerics.accuracy import beyond_accuracy
from secondhand.models.decisions import fixed, is_open
from secondhand.models.inspection import ENDINGS, Inspection, PartType
from secondhand.support.arrays import quiet
from secondhand.support.errors import NoFormula

_WITHOUT_FRICTION = {
    "stockout_share": 0.0,
    "stockout_rate": 0.0,
    "shelf_parts": 0.0,
    "workshop_parts": 0.0,
    "downtime_cost_rate": 0.0,
    "holding_cost_rate": 0.0,
}
_PROBABILITIES = (*ENDINGS, "refurbished")
_MORE_TERMS_PER_BLOCK = (24, 96, 384)


def require_formula(scenario: Inspection) -> None:
    """Raise `NoFormula` if some ingredient is beyond the formulas, whatever the open decisions become."""
    _require_frictionless_stock(scenario)
    for share in extreme_shares(scenario):
        for section, part in fitted_parts(scenario, share).items():
            _require_densities(scenario, section, part)


def _require_frictionless_stock(scenario: Inspection) -> None:
    stock = scenario.stock
    if stock is None:
        return
    if frictions := list(stock.frictions()):
        raise NoFormula(f"a stock with `{frictions[0]}` set", f"stock.{frictions[0]}")
    if open_keys := [key for key, value in stock if is_open(value)]:
        priced = ["stock.bench_cost"] if open_keys[0] == "benches" else []
        raise NoFormula(
            f"the choice of a stock's `{open_keys[0]}`", f"stock.{open_keys[0]}", along_with=priced
        )


def _require_densities(scenario: Inspection, section: str, part: PartType) -> None:
    if part.good.has_atoms:
        key = "good"
    elif any(stage.has_atoms for stage in part.defects):
        key = "defects"
    else:
        return
    # A reused part takes from the new one what its own section leaves out.
    if getattr(scenario.reused, key, None) is None:
        section = "part"
    raise NoFormula("a time with point masses", f"{section}.{key}")


@quiet
def evaluate(scenario: Inspection) -> dict[str, float]:
    """Every metric of a scenario whose decisions are settled."""
    cycle, reused_share = _accurate_cycle(scenario, discount_rate=0.0)
    discounted = cycle
    if scenario.discount_rate:
        discounted, _ = _accurate_cycle(scenario, discount_rate=scenario.discount_rate)
    costs = {
        "cost_rate": discounted.cost,
        "spare_cost_rate": discounted.spare_cost,
        "inspection_cost_rate": discounted.inspection_cost,
        "failure_cost_rate": discounted.failure_cost,
        "disposal_cost_rate": discounted.disposal_cost,
        "defective_cost_rate": discounted.defective_cost,
    }
    per_cycle = {
        "availability": cycle.running,
        "defective_share": cycle.defect_time,
        "failure_rate": cycle.failed,
        "disposal_rate": cycle.scrapped,
        "waste_rate": cycle.scrapped * (scenario.part.mass or 0.0),
        "co2_rate": cycle.scrapped * (scenario.part.co2 or 0.0),
        "new_parts_rate": cycle.scrapped,  # in balance each part scrapped is made up by a new one
    }
    length = cycle.length.item()
    discounted_length = discounted.length.item()
    metrics = {name: (amount / length).item() for name, amount in per_cycle.items()}
    metrics |= {name: (cost / discounted_length).item() for name, cost in costs.items()}
    metrics["cycle_cost"] = costs["cost_rate"].item()
    for name in _PROBABILITIES:
        metrics[f"{name}_share"] = min(getattr(cycle, name).item(), 1.0)
    metrics["cycle_length"] = length
    metrics["inspections"] = cycle.inspections.item()
    metrics["reused_share"] = float(reused_share.item())
    metrics |= _WITHOUT_FRICTION
    if stock := scenario.stock:
        metrics["bench_cost_rate"] = stock.cost_of_benches / stock.sockets
        metrics["order_cost_rate"] = stock.order_cost * metrics["new_parts_rate"]
        metrics["cost_rate"] += metrics["bench_cost_rate"] + metrics["order_cost_rate"]
        metrics["cycle_cost"] = metrics["cost_rate"] * length
    return {name: metrics[name] for name in scenario.metrics()}


def _settled_policy(scenario: Inspection) -> PolicyArrays:
    plan = scenario.inspection
    interval = 1.0
    if plan and plan.interval and plan.times is None:
        interval = fixed(plan.interval)
    return PolicyArrays.single(interval=interval, due=scenario.most_inspections, age=scenario.replacement_age)


def _accurate_cycle(scenario: Inspection, *, discount_rate: float) -> MixedCycle:
    """The average cycle. A sum that is taken in blocks is repeated with more terms until it stands."""
    share = None if scenario.stock else scenario.reused_share
    policy = _settled_policy(scenario)
    cycle_at = partial(mixed_cycle, scenario, share, policy, discount_rate=discount_rate)
    rougher = cycle_at(EXACT)
    if not _is_summed_in_blocks(scenario, share, policy):
        return rougher
    for terms in _MORE_TERMS_PER_BLOCK:
        finer = cycle_at(EXACT._replace(terms_per_block=terms))
        if _agree(finer.cycle, rougher.cycle):
            return finer
        rougher = finer
    raise beyond_accuracy()


def _is_summed_in_blocks(scenario: Inspection, share: float | None, policy: PolicyArrays) -> bool:
    if policy.due.item() <= LONG_SUM:
        return False
    timetable = Timetable(scenario)
    parts = fitted_parts(scenario, share).values()
    return any(within_horizon(part, timetable, policy).due.item() > LONG_SUM for part in parts)


def _agree(finer: Cycle, rougher: Cycle) -> bool:
    """The costs follow from the fields compared. A count may be negligible, but never a cycle's length."""
    counts_agree = all(
        np.allclose(getattr(finer, name), getattr(rougher, name), rtol=EXACT.tolerance, atol=1e-15)
        for name in ("inspections", "scrapped", *_PROBABILITIES)
    )
    lengths_agree = np.allclose(finer.length, rougher.length, rtol=EXACT.tolerance, atol=0)
    negligible_time = 1e-15 * finer.length
    defects_agree = np.allclose(
        finer.defect_time, rougher.defect_time, rtol=EXACT.tolerance, atol=negligible_time
    )
    return counts_agree and lengths_agree and defects_agree
