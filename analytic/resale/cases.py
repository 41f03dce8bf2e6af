"""Many variants of one resale scenario, a row each, so that every formula is evaluated for all at once."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from secondhand.analytic.numerics.integrals import TOLERANCE, average
from secondhand.models.decisions import fixed
from secondhand.models.distributions import Distribution
from secondhand.models.resale import Component, Resale
from secondhand.support.arrays import Array


@dataclass(frozen=True)
class Cases:
    scenario: Resale
    count: int = 1
    values: Mapping[str, Array] = field(default_factory=dict)
    """A number for each row, by path. These take the place of the scenario's own."""
    searching: bool = False

    def get(self, path: str, default: Any) -> Array:
        return self.values[path] if path in self.values else np.full(self.count, float(fixed(default)))

    def having(self, values: Mapping[str, Array]) -> Self:
        return replace(self, values={**self.values, **values})

    def take(self, rows: Array) -> Self:
        return replace(self, count=len(rows), values={path: item[rows] for path, item in self.values.items()})

    def age_path(self, component: Component) -> str:
        own = f"component.{component.name}.past_age"
        return own if component.past_age is not None or own in self.values else "past_age"

    def bought_at(self, component: Component) -> Array:
        return self.get(self.age_path(component), self.scenario.age_of(component))

    def degree(self, component: Component) -> Array:
        return self.get(f"component.{component.name}.upgrade", component.upgrade)

    @property
    def length(self) -> Array:
        return self.get("warranty.length", self.scenario.warranty.length)

    def length_of(self, component: Component) -> Array:
        path = f"component.{component.name}.warranty_length"
        if component.warranty_length is None and path not in self.values:
            return self.length
        return self.get(path, component.warranty_length)

    @property
    def screening(self) -> Array:
        return self.get(
            "screening.duration", self.scenario.screening.duration if self.scenario.screening else 0
        )

    def visits(self) -> tuple[Array, Array, Array]:
        """The number of visits, the time of the first, and the age that each removes."""
        plan = self.scenario.maintenance
        count = self.get("maintenance.count", plan.count if plan else 0)
        first, step = (
            self.length / (count + 1)
            if plan is None or getattr(plan, key) is None
            else self.get(f"maintenance.{key}", getattr(plan, key))
            for key in ("first_at", "age_removed")
        )
        return count, first, step

    @property
    def tolerance(self) -> Array:
        return self.get("slack", 1) * (10 * TOLERANCE if self.searching else TOLERANCE)

    def random(self, paths: set[str]) -> dict[str, Distribution]:
        """Those of the `paths` that hold a distribution."""
        scenario = self.scenario
        laws = {"past_age": scenario.past_age, "usage.rate": scenario.usage.rate if scenario.usage else 1.0}
        laws |= {self.age_path(c): c.past_age for c in scenario.component if c.past_age is not None}
        return {
            path: law
            for path, law in laws.items()
            if path in paths and path not in self.values and isinstance(law, Distribution)
        }

    def expect(self, function: Callable[[Self], Array], laws: Mapping[str, Distribution]) -> Array:
        """The mean of `function` over independent `laws`. Its last column, an error, need not be accurate."""
        if not laws:
            return function(self)
        (path, law), *others = laws.items()

        def at(nodes: Array) -> Array:
            parts = []
            for some in np.array_split(nodes, min(len(nodes), 1 + len(nodes) * self.count // 2**15)):
                spread = self.take(np.tile(np.arange(self.count), len(some)))
                # Far in the tail a value weighs so little that it need not be exact.
                slack = np.repeat(
                    np.maximum(1e-4 / np.maximum(law.survival(some * 0.999), 1e-12), 1), self.count
                )
                spread = spread.having(
                    {path: np.repeat(some, self.count), "slack": spread.get("slack", 1) * slack}
                )
                found = spread.expect(function, dict(others))
                parts.append(
                    found.reshape(len(some), self.count, -1).transpose(0, 2, 1).reshape(len(some), -1)
                )
            return np.concatenate(parts)

        # A usage limit puts a kink in the middle of the range, which takes a finer rule.
        panels = (4 if path == "usage.rate" else 1) if self.searching else 0
        return average(law, at, path, slice(-self.count), panels).reshape(-1, self.count).T
