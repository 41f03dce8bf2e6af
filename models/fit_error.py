"""Scenarios whose lives were fitted to data, and so are known only roughly."""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

from secondhand.models import paths
from secondhand.models.distributions import Fitted
from secondhand.models.scenario import Scenario

S = TypeVar("S", bound=Scenario)


def fitted_lives(scenario: Scenario) -> dict[str, Fitted]:
    tables = paths.walk(scenario.as_table())
    return {
        path: Fitted.model_validate({key: item for key, item in table.items() if key != "weight"})
        for path, table in tables
        if isinstance(table, dict) and table.get("dist") == "fitted"
    }


def plausible(scenarios: Sequence[S], seed: int, number: int) -> list[S]:
    """The scenarios with each fitted life redrawn from its sampling error. Copies of a fit share a draw."""
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(number, 1)))
    drawn: dict[Fitted, Any] = {}
    redrawn = []
    for scenario in scenarios:
        values = {}
        for path, fit in fitted_lives(scenario).items():
            if fit not in drawn:
                drawn[fit] = fit.plausible(rng)
            values[f"{path}.estimate"] = drawn[fit]
        redrawn.append(scenario.with_values(values))
    return redrawn
