"""Advice to a dealer."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from secondhand.interface import Advice, Wording
from secondhand.models.decisions import fixed
from secondhand.models.resale import Component, Resale


def _upgrade(component: Component, degree: float) -> str:
    if degree == 1 and component.repairable:
        return f"Upgrade {component.name} to as new."
    if degree == 1:
        return f"Replace {component.name} by a new one."
    # A part of the way must not be rounded into all of it.
    more_places = max(0, -math.floor(math.log10(1 - degree)) - 2)
    taking = f"taking {degree:.{more_places}%} off its age"
    return f"Upgrade {component.name} to degree {degree:.{3 + more_places}g}, {taking}."


def upgrades_in_words(components: Sequence[Component]) -> list[str]:
    """A sentence for each component that is upgraded, and one for the rest."""
    degrees = [(component, fixed(component.upgrade)) for component in components]
    lines = [_upgrade(component, degree) for component, degree in degrees if degree]
    left = [component.name for component, degree in degrees if not degree]
    if not lines:
        return ["Upgrade nothing."]
    if left:
        lines.append(f"Do not upgrade {', '.join(left)}.")
    return lines


class ResaleWording(Wording[Resale]):
    """What to screen, upgrade, promise and maintain."""

    minor_events = frozenset({"handled", "set up", "down"})

    def advice(self, decisions: Mapping[str, Any]) -> Advice:
        lines = self._screening() + upgrades_in_words(self.scenario.component)
        if "warranty.length" in decisions:
            lines.append(f"Give a warranty of {self.duration(decisions['warranty.length'])}.")
        return Advice(lines + self._visits())

    def _screening(self) -> list[str]:
        if self.scenario.screening is None:
            return []
        time = self.scenario.screening_time
        return [f"Screen each unit for {self.duration(time)}." if time else "Do not screen."]

    def _visits(self) -> list[str]:
        if self.scenario.maintenance is None:
            return []
        times, step = self.scenario.visits()
        if not times:
            return ["Make no maintenance visits."]
        first = self.duration(times[0])
        if len(times) == 1:
            return [f"Make 1 maintenance visit, after {first}."]
        return [
            f"Make {len(times)} maintenance visits, the first after {first}, then every {self.duration(step)}."
        ]

    def policy_type(self, decisions: Mapping[str, Any]) -> str:
        others = dict(decisions)
        upgraded = []
        for component in self.scenario.component:
            degree = others.pop(f"component.{component.name}.upgrade", 0)
            if degree:
                upgraded.append(component.name if degree == 1 else f"{component.name} (in part)")
        traits = [f"upgrade {', '.join(upgraded)}"] if upgraded else []
        if rest := super().policy_type(others):
            traits.append(rest)
        if not traits and len(others) < len(decisions):
            return "no upgrade"
        return ", ".join(traits)
