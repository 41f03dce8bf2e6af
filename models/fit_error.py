"""Scenarios whose lives were fitted to data, and so are known only roughly."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from secondhand.models.declarations import slots
from secondhand.models.distributions import Distribution, Fitted, Subpopulation
from secondhand.models.scenario import Scenario

S = TypeVar("S", bound=Scenario)


def fitted_lives(scenario: Scenario) -> dict[str, Fitted]:
    """The scenario's fitted distributions, by path."""
    found = {}
    for path, value, _ in slots(scenario):
        distribution = value.distribution if isinstance(value, Subpopulation) else value
        if isinstance(distribution, Fitted):
            found[path] = distribution
    return found


def plausible(scenarios: Sequence[S], seed: int, number: int) -> list[S]:
    """The scenarios with each fitted life redrawn from its sampling error. Copies of a fit share a draw."""
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(number, 1)))
    drawn: dict[Fitted, Distribution] = {}
    redrawn = []
    for scenario in scenarios:
        values = {}
        for path, fit in fitted_lives(scenario).items():
            if fit not in drawn:
                drawn[fit] = fit.plausible(rng)
            values[f"{path}.estimate"] = drawn[fit]
        redrawn.append(scenario.with_values(values))
    return redrawn
