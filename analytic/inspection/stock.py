"""Which formula covers a plant with a stock: the repair queue, or the cycles of a stock without friction."""

from secondhand.analytic.inspection import repair_queue
from secondhand.analytic.inspection.metrics import evaluate, require_formula
from secondhand.analytic.inspection.optimiser import optimise
from secondhand.interface.formulas import Formulas, Optimum
from secondhand.models.inspection import Inspection


def formulas(scenario: Inspection) -> Formulas:
    """Raises `NoFormula` if neither is exact."""
    if repair_queue.applies(scenario):
        return Formulas(repair_queue.evaluate, repair_queue.optimise)
    require_formula(scenario)
    return Formulas(evaluate, _optimise_without_friction)


def _optimise_without_friction(scenario: Inspection) -> Optimum:
    """Each part that is scrapped brings one order, so the two costs act as one."""
    assert scenario.stock is not None
    per_part = scenario.part.disposal_cost + scenario.stock.order_cost
    return optimise(scenario.with_values({"part.disposal_cost": per_part, "stock.order_cost": 0}))
