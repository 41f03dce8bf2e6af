"""Carrying the sampling error of fitted lives through to the objective and the decisions."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from secondhand.analytic import solve
from secondhand.models.fit_error import plausible
from secondhand.models.scenario import Scenario
from secondhand.simulator.common_random_numbers import play_together
from secondhand.simulator.engines import Player
from secondhand.simulator.workers import Progress, in_order
from secondhand.support.errors import InputError, NoFormula

DRAWS = 200


class Uncertainty(NamedTuple):
    low: float
    high: float
    """A 95% interval for the objective under the recommended decisions."""
    still_best_share: float | None
    """How often the best decisions were the recommended ones. None if nothing was chosen by formula."""
    mean_regret: float | None
    """What the recommended decisions lost, on average, against each draw's best."""
    draws: int
    failed_draws: int


def _alike(ours: Mapping[str, Any], theirs: Mapping[str, Any]) -> bool:
    """Counts and words must match, a degree to 0.05, and a time to 10%."""
    for path, value in ours.items():
        other = theirs[path]
        if not (isinstance(value, float) and isinstance(other, float)):
            same = value == other
        elif path.endswith((".upgrade", ".share")):
            same = abs(value - other) <= 0.05 and (value > 0) == (other > 0)
        else:
            same = math.isclose(value, other, rel_tol=0.1)
        if not same:
            return False
    return True


def _one_draw(
    asked: Scenario, chosen: Scenario, decisions: Mapping[str, Any], seed: int, number: int
) -> list[float]:
    """The objective, the regret, and whether the decisions held; NaN for what is not known."""
    try:
        free, held = plausible([asked, chosen], seed, number)
        try:
            ours = solve(held).objective
        except NoFormula:
            player, original = Player.of(held, None), Player.of(chosen, None)
            runs = max(original.usual_runs // 50, 4)
            return [
                float(play_together([player], runs, seed, 1, chunk_size=original.chunk_size).means[0]),
                *[math.nan] * 2,
            ]
        if not free.open_decisions():
            return [ours, math.nan, math.nan]
        best = solve(free)
    except InputError:
        return [math.nan] * 3
    regret = max(asked.sign * (ours - best.objective), 0)
    return [ours, regret, regret <= 1e-9 * abs(ours) or _alike(decisions, best.decisions)]


def carry_through(
    asked: Scenario,
    chosen: Scenario,
    decisions: Mapping[str, Any],
    seed: int,
    jobs: int | None,
    progress: Progress | None,
) -> Uncertainty | None:
    rows = []
    for row in in_order(partial(_one_draw, asked, chosen, decisions, seed), DRAWS, jobs):
        rows.append(row)
        if progress:
            progress("redrawing the fitted lives", len(rows), DRAWS)
    objectives, regrets, held = np.array([row for row in rows if math.isfinite(row[0])]).reshape(-1, 3).T
    if not len(objectives):
        return None
    low, high = np.quantile(objectives, [0.025, 0.975]).tolist()
    known = np.isfinite(held)
    share, regret = (float(values[known].mean()) if known.any() else None for values in (held, regrets))
    return Uncertainty(low, high, share, regret, DRAWS, DRAWS - len(objectives))
