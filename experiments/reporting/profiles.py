"""The objective along one decision at a time, the others held at their chosen values."""

import math
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from secondhand.analytic import solve
from secondhand.experiments.optimization.grids import ladder, placed
from secondhand.experiments.workflow import Answer
from secondhand.models.decisions import fixed, is_open
from secondhand.simulator.common_random_numbers import play_together
from secondhand.simulator.engines import Player
from secondhand.support.errors import InputError

MOST = 12


class Profile(NamedTuple):
    path: str
    values: list[float]
    """Rising; the last may be infinite."""
    objectives: list[float]
    chosen: float
    continuous: bool


def _values(answer: Answer, path: str, points: int) -> tuple[list[Any], bool]:
    chosen, asked = answer.decisions[path], answer.asked.decisions()[path]
    free = answer.scenario.with_values({path: asked if is_open(asked) else "optimize"})
    rungs = ladder(free, path, free.decisions()[path])
    values = [placed(free, {path: value})[path] for value in rungs.values]
    if free.decisions()[path] == "optimize" and not path.endswith(
        (".upgrade", ".share", ".first_at", ".age_removed")
    ):
        # With no bounds of its own, show the neighbourhood of the answer.
        centre = fixed(chosen)
        if rungs.whole:
            values = [
                v
                for v in values
                if fixed(v) <= (2 * centre + 6 if centre < math.inf else 12) or isinstance(v, str)
            ]
        elif 0 < centre < math.inf:
            values = np.linspace(0 if values[0] == 0 else centre / 4, 2.5 * centre, points).tolist()
        else:
            values = values[len(values) // 2 :] if centre else values[: 3 * len(values) // 4]
    thinned = [values[i] for i in np.unique(np.linspace(0, len(values) - 1, points).round().astype(int))]
    return sorted({*thinned, chosen}, key=fixed), not rungs.whole and len(rungs.values) > 9


def profiles(answer: Answer) -> list[Profile]:
    """For the decisions that were open or, if none was, for those that were given."""
    found = []
    for path in [path for path in answer.asked.open_decisions() or answer.decisions if path != "plan"][:MOST]:
        try:
            values, continuous = _values(answer, path, 41 if answer.analytic else 11)
        except InputError:
            continue
        pairs = []
        for value in values:
            with suppress(InputError):
                pairs.append((fixed(value), _objective(answer, {path: value})))
        if len(pairs) > 1:
            found.append(
                Profile(
                    path,
                    [x for x, _ in pairs],
                    [y for _, y in pairs],
                    fixed(answer.decisions[path]),
                    continuous,
                )
            )
    return found


def _objective(answer: Answer, change: dict[str, Any]) -> float:
    scenario = answer.scenario.with_values(change)
    if answer.analytic:
        return solve(scenario).objective
    chosen, player = Player.of(answer.scenario, None), Player.of(scenario, None)
    if player.effort > 30 * chosen.effort:
        raise InputError("too slow to draw")
    seed, runs = next(iter(answer.simulation.values())).seed, max(chosen.usual_runs // 10, 8)
    return float(play_together([player], runs, seed, 1, chunk_size=chosen.chunk_size).means[0])
