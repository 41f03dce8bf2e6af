"""Sweeps: the scenario solved afresh at every combination of some of its values."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from dataclasses import replace
from typing import Any

import pandas as pd

from secondhand.experiments.sweeps import folder as sweep_folder
from secondhand.experiments.sweeps.cells import cell
from secondhand.experiments.sweeps.columns import column_roles
from secondhand.experiments.sweeps.folder import PointRow
from secondhand.experiments.sweeps.points import Points, SweepPoint
from secondhand.models.base import plain
from secondhand.models.scenario import Scenario
from secondhand.simulator.runner import checked_runs, choose_seed
from secondhand.simulator.setup import Policy, Setup
from secondhand.simulator.workers import Progress, as_finished
from secondhand.support.files import PathLike
from secondhand.support.outputs import make_folder, write_csv

_LAST_COLUMNS = ("agree", "disagreements", "converged", "notes", "error")


def _listed(values: Iterable[Any]) -> list[Any]:
    return [values] if isinstance(values, str) else [plain(value) for value in values]


def _complete(
    points: Points,
    finished: Mapping[int, PointRow],
    *,
    jobs: int | None,
    progress: Progress | None,
    record: Callable[[int, PointRow], None] | None = None,
) -> pd.DataFrame:
    """Work out the points that are not finished, and give the table of all."""
    rows = dict(finished)
    left = [SweepPoint(point, points.values(point)) for point in range(points.count) if point not in rows]
    with closing(as_finished(points.task(), left, jobs)) as results:
        for index, row in results:
            rows[left[index].number] = row
            if record:
                record(left[index].number, row)
            if progress:
                progress("sweeping", len(rows), points.count)
    return _table(points, rows)


def _table(points: Points, rows: Mapping[int, PointRow]) -> pd.DataFrame:
    records = []
    for point in range(points.count):
        asked = {path: cell(value) for path, value in points.values(point).items()}
        results = {name: value for name, value in rows[point].items() if name not in asked}
        records.append(asked | results)
    frame = pd.DataFrame(records)
    first = [name for name in frame if name not in _LAST_COLUMNS]
    last = [name for name in _LAST_COLUMNS if name in frame or name == "error"]
    frame = frame.reindex(columns=first + last)
    frame.attrs["seed"] = points.seed
    frame.attrs.update(column_roles(points.first_sound(), points.vary, frame.columns))
    return frame


def sweep(
    scenario: Scenario,
    vary: Mapping[str, Iterable[Any]],
    out: PathLike | None = None,
    *,
    simulate: bool = False,
    runs: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    policy: Policy | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Find the best decisions afresh at every combination of some values.

    Parameters
    ----------
    scenario : Scenario
    vary : mapping
        The values to try, by path.
    out : str or path, optional
        A folder. Each point is saved there as it ends, the same call resumes, and the table and a figure
        are written there. If every point fails, the folder is left free.
    simulate : bool
        Add estimates and verdicts, with one false alarm in 1,000 whole sweeps at most. Points that have no
        formula are then optimised by simulation.
    runs, seed, jobs, progress : optional
        As for `simulate`. `runs` is for each point.
    policy : callable, optional
        A policy of your own, which implies `simulate`. Its parameters can be varied as `policy.NAME`, and
        those that a `Tunable` leaves open are chosen afresh at each point.

    Returns
    -------
    pandas.DataFrame
        A row for each point: the varied values, the decisions and the metrics. A point that failed has its
        reason in the column `error`, and one at which the routes do not `agree` has its `disagreements`.

    Examples
    --------
    >>> import secondhand as sh
    >>> table = sh.sweep(sh.load("mechatronic"), {"past_age": [500, 2000]})
    >>> table["component.tool.upgrade"].tolist()
    [0.0, 1.0]
    """
    lists = {path: _listed(values) for path, values in vary.items()}
    simulate = simulate or policy is not None
    points = Points(Setup(scenario, policy), lists)
    example = points.first_sound()
    if simulate:
        points = replace(points, runs=None if runs is None else checked_runs(runs), seed=choose_seed(seed))
    if out is None:
        return _complete(points, {}, jobs=jobs, progress=progress)

    from secondhand.experiments.sweeps.figure import draw_sweep

    asked = sweep_folder.question(points.setup, lists, simulate=simulate, runs=points.runs)
    folder = make_folder(out)
    points = replace(
        points, seed=sweep_folder.claim(folder, asked, seed=points.seed, seed_is_given=seed is not None)
    )
    with sweep_folder.recording(folder) as record:
        frame = _complete(points, sweep_folder.finished(folder), jobs=jobs, progress=progress, record=record)
    if frame["error"].notna().all():
        sweep_folder.give_up(folder)
        return frame
    write_csv(folder / sweep_folder.TABLE, list(frame.columns), frame.itertuples(index=False))
    draw_sweep(example, frame, points.sizes, folder / sweep_folder.FIGURE)
    return frame
