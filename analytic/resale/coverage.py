"""Which resale scenarios have a formula."""

from secondhand.analytic.resale.cases import Cases
from secondhand.analytic.resale.terms import clusters
from secondhand.models.decisions import span
from secondhand.models.resale import Resale
from secondhand.support.errors import NoFormula


def require_formula(scenario: Resale) -> None:
    renewing, usage = scenario.warranty.renewing, scenario.usage
    visited = scenario.maintenance is not None and span(scenario.maintenance.count)[1] > 0
    if visited and usage and (usage.wear_exponent or scenario.warranty.usage_limit):
        raise NoFormula("maintenance visits together with the buyers' usage", "usage")
    named = {component.name: component for component in scenario.component}
    for component in scenario.component:
        path, repair = f"component.{component.name}", component.imperfect_repair
        if component.life.has_atoms:
            raise NoFormula("a life with point masses (`discrete`)", f"{path}.life")
        if component.repair_time:
            raise NoFormula("repair times", f"{path}.repair_time")
        if renewing and component.repairable:
            raise NoFormula("a renewing warranty on a component that is repaired", "warranty.renewing")
        if repair and repair.model == "kijima2":
            raise NoFormula("Kijima II repair", f"{path}.repair")
        if repair and (visited or component.repair_probability < 1):
            raise NoFormula("Kijima I repair together with visits or replacement", f"{path}.repair")
        if visited and component.repair_probability < 1:
            raise NoFormula(
                "repair or replacement by chance together with visits", f"{path}.repair_probability"
            )
        for target in (named[name] for name, chance in component.induces.items() if chance):
            if not target.minimally_repaired:
                raise NoFormula(
                    "induced failures of a part that is not minimally repaired", f"{path}.induces"
                )
            if target.warranty_length != component.warranty_length:
                raise NoFormula("induced failures between parts with different warranties", f"{path}.induces")
    for inputs, _ in clusters(Cases(scenario)):
        if len(inputs) > 2:
            raise NoFormula(f"{len(inputs)} random inputs that act together ({', '.join(sorted(inputs))})")
