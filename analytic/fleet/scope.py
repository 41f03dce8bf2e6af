"""Which fleets have a formula."""

from secondhand.models.decisions import Among, span
from secondhand.models.distributions import Distribution
from secondhand.models.fleet import Fleet, Part
from secondhand.models.resale import Component
from secondhand.models.resale.prices import HazardPrice
from secondhand.models.resale.structure import with_all_induced
from secondhand.support.errors import NoFormula


def require_formula(scenario: Fleet) -> None:
    """Raise `NoFormula` if some ingredient is beyond the formulas, whatever the open decisions become."""
    for part in scenario.part:
        _check_part(part)
    for component in scenario.component:
        _check_component(scenario, component)


def components_without_formula(scenario: Fleet) -> set[str]:
    """The names of the components that have no formula, and of those whose failures they induce."""
    lacking = set()
    for component in scenario.component:
        try:
            _check_component(scenario, component)
        except NoFormula:
            lacking.add(component.name)
    return with_all_induced(lacking, scenario.component)


def _check_part(part: Part) -> None:
    if part.stock:
        raise NoFormula("a stock that machines share", f"{part.path}.stock")
    types = {part.path: part.stages}
    if part.reused and part.reused.share is not None and max(span(part.reused.share, 1)) > 0:
        types[f"{part.path}.reused"] = part.reused_type.stages
    for path, (good, *defects) in types.items():
        if good.has_atoms:
            raise NoFormula("a time with point masses", f"{path}.good")
        if any(stage.has_atoms for stage in defects):
            raise NoFormula("a time with point masses", f"{path}.defects")


def _check_component(scenario: Fleet, component: Component) -> None:
    path = f"component.{component.name}"
    repair = component.imperfect_repair
    if component.life.has_atoms:
        raise NoFormula("a life with point masses (`discrete`)", f"{path}.life")
    if component.repair_time:
        raise NoFormula("repair times", f"{path}.repair_time")
    if repair and repair.model == "kijima2":
        raise NoFormula("Kijima II repair", f"{path}.repair")
    if repair and component.repair_probability < 1:
        raise NoFormula("Kijima I repair together with replacement", f"{path}.repair")
    if isinstance(scenario.purchase, HazardPrice) and isinstance(component.past_age, Distribution):
        raise NoFormula("a price by hazard together with a component's own random age", f"{path}.past_age")
    for target in scenario.component:
        if component.induces.get(target.name) and not target.minimally_repaired:
            raise NoFormula(
                "induced failures of a component that is not minimally repaired", f"{path}.induces"
            )
    _, most_customers = span(scenario.customers)
    if most_customers > 1 and not component.minimally_repaired:
        _check_later_customers(component)


def _check_later_customers(component: Component) -> None:
    """The age at a later handover is random. It must be left alone, or wiped out."""
    path = f"component.{component.name}"
    options = component.upgrade_options()
    degrees = set(options.among) if isinstance(options, Among) else None
    if component.imperfect_repair and degrees != {0}:
        raise NoFormula("Kijima I repair together with upgrades for several customers", f"{path}.repair")
    if component.on_failure == "replace_used" and degrees != {1}:
        problem = "replacement by used components that are not upgraded, for several customers"
        raise NoFormula(problem, f"{path}.on_failure")
    if degrees is None or not degrees <= {0, 1}:
        problem = "repair or replacement by chance together with partial upgrades for several customers"
        raise NoFormula(problem, f"{path}.repair_probability")
