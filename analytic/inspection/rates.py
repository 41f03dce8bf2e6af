"""Long-run rates: the cycles of new and reused parts, mixed, per unit of time."""

import numpy as np

from secondhand.analytic.inspection.cycle import Cycle, expected_cycle, within_horizon
from secondhand.analytic.inspection.schedule import LONG_SUM, Policies, Timetable
from secondhand.analytic.numerics.quadrature import EXACT, Precision, beyond_accuracy
from secondhand.models.decisions import fixed, is_open, span
from secondhand.models.inspection import ENDINGS, Inspection, PartType
from secondhand.support.arrays import Array, quiet
from secondhand.support.errors import NoFormula

_NO_FRICTION = (
    "stockout_share",
    "stockout_rate",
    "shelf_parts",
    "workshop_parts",
    "downtime_cost_rate",
    "holding_cost_rate",
)


def share_ends(scenario: Inspection) -> list[float | None]:
    """The least and greatest share of reused parts allowed; None where a stock sets the share."""
    if scenario.stock:
        return [None]
    share = scenario.reused.share if scenario.reused else None
    return [float(end) for end in dict.fromkeys(span(share or 0.0, high=1))]


def parts_at(scenario: Inspection, share: float | None) -> dict[str, PartType]:
    """The kinds of part that get fitted, by the section that describes them."""
    new = {"part": scenario.part} if share != 1 else {}
    return new | ({"reused": scenario.reused_part} if share != 0 else {})


def require_formula(scenario: Inspection) -> None:
    """Raise `NoFormula` if some ingredient is beyond the formulas, whatever the open decisions become."""
    if stock := scenario.stock:
        for key in stock.frictions():
            raise NoFormula(f"a stock with `{key}` set", f"stock.{key}")
        for key, value in stock:
            if is_open(value):
                raise NoFormula(f"the choice of a stock's `{key}`", f"stock.{key}")
    for share in share_ends(scenario):
        for section, part in parts_at(scenario, share).items():
            for key, laws in {"good": (part.good,), "defects": part.defects}.items():
                if any(law.has_atoms for law in laws):
                    own = section == "reused" and getattr(scenario.reused, key, None) is not None
                    raise NoFormula("a time with point masses", f"{'reused' if own else 'part'}.{key}")


def mixed_cycle(
    scenario: Inspection, share: float | None, policies: Policies, precision: Precision
) -> tuple[Cycle, Array]:
    """The average cycle, and the share of reused parts in it."""
    cycles = [
        expected_cycle(scenario, part, policies, precision) for part in parts_at(scenario, share).values()
    ]
    new, reused = cycles[0], cycles[-1]
    if share is None:
        # Supply equals use: as many parts enter the reused pool as leave it.
        shares = np.where(new.refurbished > 0, new.refurbished / (new.refurbished + reused.scrapped), 0.0)
    else:
        shares = np.full(len(policies.age), share)
    if new is reused:
        return new, shares
    return Cycle(*((1 - shares) * np.array(new) + shares * np.array(reused))), shares


def _checked_cycle(scenario: Inspection, share: float | None, policy: Policies) -> tuple[Cycle, Array]:
    """`mixed_cycle`, with any sum that is taken in blocks repeated at a higher order until it stands."""
    cycle, shares = mixed_cycle(scenario, share, policy, EXACT)
    parts, timetable = parts_at(scenario, share).values(), Timetable(scenario)
    if all(within_horizon(part, timetable, policy).due[0] <= LONG_SUM for part in parts):
        return cycle, shares
    for order in (24, 96, 384):
        rougher = cycle
        cycle, shares = mixed_cycle(scenario, share, policy, EXACT._replace(order=order))
        # The costs follow from the fields before them, and a cycle's length is never negligible.
        chances_agree = np.allclose(cycle[1:9], rougher[1:9], rtol=EXACT.tolerance, atol=1e-15)
        if chances_agree and np.allclose(cycle.length, rougher.length, rtol=EXACT.tolerance, atol=0):
            return cycle, shares
    raise beyond_accuracy()


@quiet
def evaluate(scenario: Inspection) -> dict[str, float]:
    """Every metric of a scenario whose decisions are settled."""
    plan = scenario.inspection
    interval = fixed(plan.interval) if plan and plan.interval and plan.times is None else 1.0
    policy = Policies(*np.array([[interval], [scenario.most_inspections], [scenario.replacement_age]], float))
    cycle, share = _checked_cycle(scenario, None if scenario.stock else scenario.reused_share, policy)
    per_cycle = {
        "cost_rate": cycle.cost,
        "spare_cost_rate": cycle.spare_cost,
        "inspection_cost_rate": cycle.inspection_cost,
        "failure_cost_rate": cycle.failure_cost,
        "disposal_cost_rate": cycle.disposal_cost,
        "failure_rate": cycle.failed,
        "disposal_rate": cycle.scrapped,
        "waste_rate": cycle.scrapped * (scenario.part.mass or 0.0),
        "co2_rate": cycle.scrapped * (scenario.part.co2 or 0.0),
        "new_parts_rate": cycle.scrapped,  # in balance each part scrapped is made up by a new one
    }
    found = {name: float(value[0] / cycle.length[0]) for name, value in per_cycle.items()}
    found |= {f"{name}_share": min(float(getattr(cycle, name)[0]), 1.0) for name in (*ENDINGS, "refurbished")}
    found |= {"cycle_length": float(cycle.length[0]), "inspections": float(cycle.inspections[0])}
    found |= {"reused_share": float(share[0]), "availability": 1.0} | dict.fromkeys(_NO_FRICTION, 0.0)
    return {name: found[name] for name in scenario.metrics()}
