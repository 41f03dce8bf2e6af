"""Whether a formula gives a setup's objective. If one does, plain sampling checks it."""

from secondhand.analytic import solve
from secondhand.interface.kind import kind_of
from secondhand.simulator.setup import Setup
from secondhand.support.errors import NoFormula


def has_formula(settled: Setup) -> bool:
    """The formula is evaluated only if nothing else tells which metrics it gives."""
    scenario = settled.scenario
    if settled.policy is not None:
        return False
    try:
        kind_of(scenario).formulas()
        return not scenario.has_open_metrics or scenario.objective in solve(scenario).metrics
    except NoFormula:
        return False
