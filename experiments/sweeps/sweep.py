"""Sweeps: the scenario solved afresh at every combination of some of its values."""

import math
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from secondhand import simulator
from secondhand.analytic import solve
from secondhand.experiments.optimization.decide import settle
from secondhand.experiments.sweeps import folder as sweep_folder
from secondhand.experiments.sweeps.folder import Row
from secondhand.experiments.verdict import FALSE_ALARM_RATE, judge
from secondhand.models.base import plain
from secondhand.models.decisions import is_open
from secondhand.models.io.toml import dumps, inline
from secondhand.models.ownership import Plan, Rule
from secondhand.models.scenario import Scenario
from secondhand.simulator.runner import checked_runs, choose_seed
from secondhand.simulator.workers import Progress, as_finished
from secondhand.support import limits
from secondhand.support.errors import InputError, NoFormula
from secondhand.support.files import PathLike, make_folder, write_csv

_LAST = ("agree", "converged", "notes", "error")


@dataclass(frozen=True)
class _Grid:
    scenario: Scenario
    vary: dict[str, list[Any]]
    runs: int | None

    @property
    def count(self) -> int:
        return math.prod(map(len, self.vary.values()))

    def values(self, point: int) -> dict[str, Any]:
        places = np.unravel_index(point, [len(values) for values in self.vary.values()])
        return {path: values[place] for (path, values), place in zip(self.vary.items(), places, strict=True)}

    def require_sound(self) -> None:
        """A fault that every point shares, such as a misspelt path, is the caller's and not a point's."""
        if not self.vary or not 0 < self.count <= limits.SWEEP_POINTS:
            raise InputError(f"needs from 1 to {limits.SWEEP_POINTS:,} points, on at least one path", "vary")
        faults = []
        for point in np.unique(np.linspace(0, self.count - 1, 500).round().astype(int)).tolist():
            try:
                self.scenario.with_values(self.values(point))
                return
            except InputError as error:
                faults.append(error)
        raise faults[0]


def cell(value: Any) -> Any:
    """A value as one cell of a table."""
    if isinstance(value, Plan | Rule):
        return str(value).replace("\n", "; ")
    return inline(value) if isinstance(plain(value), dict | list) else value


def _answers(grid: _Grid, seed: int | None, point: int) -> Row:
    scenario, varied, metrics = grid.scenario.with_values(grid.values(point)), grid.vary, None
    own_seed = int(np.random.SeedSequence(seed or 0, spawn_key=(point, 3)).generate_state(1, np.uint64)[0])
    best: Any
    try:
        best = solve(scenario)
        metrics = best.metrics
    except NoFormula:
        if seed is None:
            raise
        best = settle(scenario, own_seed, 1, runs=grid.runs)
    # A varied path keeps its column for what was asked, so what was then chosen for it goes beside it.
    chosen = {path for path, value in scenario.decisions().items() if path in varied and is_open(value)}
    row = {
        f"{path}.chosen" if path in chosen else path: cell(value) for path, value in best.decisions.items()
    }
    row |= {**(metrics or {}), "converged": best.converged}
    notes = [] if best.converged else list(best.notes)
    if seed is not None:
        result = simulator.simulate(best.scenario, grid.runs, own_seed, jobs=1)
        for name, estimate in result.metrics.items():
            row |= {
                f"simulated.{name}{'' if key == 'mean' else '.' + key}": v
                for key, v in estimate._asdict().items()
            }
        if metrics:
            row["agree"] = judge(metrics, [result], FALSE_ALARM_RATE / grid.count).agree
        notes += result.notes
    return row | ({"notes": " ".join(notes)} if notes else {})


def _point(grid: _Grid, seed: int | None, todo: list[int], index: int) -> Row:
    try:
        return _answers(grid, seed, todo[index])
    except NoFormula as error:
        return {"error": f"{error.key}: no formula covers {error.ingredient}; sweep with simulation"}
    except InputError as error:
        return {"error": str(error)}
    except Exception as error:  # one point's fault, whatever it is, must not cost the others
        return {"error": f"{type(error).__name__}: {error}"}


def _table(grid: _Grid, rows: Mapping[int, Row]) -> pd.DataFrame:
    asked = [{path: cell(value) for path, value in grid.values(point).items()} for point in range(grid.count)]
    frame = pd.DataFrame([{**values, **rows[point], **values} for point, values in enumerate(asked)])
    last = [name for name in _LAST if name in frame or name == "error"]
    return frame.reindex(columns=[name for name in frame if name not in _LAST] + last)


def sweep(
    scenario: Scenario,
    vary: Mapping[str, Iterable[Any]],
    out: PathLike | None = None,
    *,
    simulate: bool = False,
    runs: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """A row for each combination of the values in `vary`, with the best decisions and their metrics.

    With `out`, each point is saved in that folder as it ends, the same call resumes, and the table and a
    figure are written there. `simulate` adds estimates and verdicts; the false-alarm rate is the whole sweep's.
    """
    lists = {
        path: [values] if isinstance(values, str) else plain(list(values)) for path, values in vary.items()
    }
    grid = _Grid(scenario, lists, checked_runs(runs) if simulate and runs is not None else None)
    grid.require_sound()
    used, rows = choose_seed(seed) if simulate else None, {}
    with ExitStack() as stack:
        if out is not None:
            question = {"scenario": dumps(scenario), "vary": lists, "simulate": simulate, "runs": grid.runs}
            folder = make_folder(out)
            used = sweep_folder.claim(folder, question | {"seed": None if seed is None else used}, used)
            rows, record = sweep_folder.finished(folder), stack.enter_context(sweep_folder.recording(folder))
        todo = [point for point in range(grid.count) if point not in rows]
        for index, row in stack.enter_context(
            closing(as_finished(partial(_point, grid, used, todo), len(todo), jobs))
        ):
            rows[todo[index]] = row
            if out is not None:
                record(todo[index], row)
            if progress:
                progress("sweeping", len(rows), grid.count)
    frame = _table(grid, rows)
    frame.attrs["seed"] = used
    if out is not None:
        from secondhand.experiments.sweeps.figure import draw_sweep

        write_csv(folder / sweep_folder.TABLE, list(frame.columns), frame.itertuples(index=False))
        draw_sweep(
            scenario,
            frame,
            {path: len(values) for path, values in lists.items()},
            folder / sweep_folder.FIGURE,
        )
    return frame
