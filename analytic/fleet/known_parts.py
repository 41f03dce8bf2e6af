"""The metrics that keep their formula, in a fleet of which some component has none."""

from typing import Any

from secondhand.analytic.fleet.metrics import evaluate
from secondhand.analytic.fleet.scope import components_without_formula
from secondhand.models.distributions import Exponential
from secondhand.models.fleet import Fleet
from secondhand.models.resale import Component
from secondhand.support.errors import NoFormula


def known_metrics(scenario: Fleet) -> dict[str, float]:
    """The cost and the failures of each part and component that does not depend on one without a formula."""
    lacking = components_without_formula(scenario)
    # A repair that takes time stops the machine, and so touches all that is in it.
    if not lacking or any(component.repair_time for component in scenario.component):
        return {}
    plain: dict[str, Any] = {
        "life": Exponential(scale=scenario.term),
        "on_failure": "repair",
        "claim_cost": 0,
    }
    components = [
        Component(name=item.name, **plain) if item.name in lacking else item for item in scenario.component
    ]
    try:
        metrics = evaluate(scenario.with_values({"component": components}))
    except NoFormula:
        return {}
    paths = [f"component.{item.name}" for item in scenario.component if item.name not in lacking]
    paths += [part.path for part in scenario.part]
    return {name: value for name, value in metrics.items() if name.rpartition(".")[0] in paths}
