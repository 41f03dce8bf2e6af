"""`reproduce`: running the studies' scripts, and gathering their numbers and simulations into one result."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple, TypeVar

import pandas as pd

from secondhand.experiments.studies.result import Reproduction, write_reproduction
from secondhand.experiments.studies.scoring import ScoredNumber
from secondhand.experiments.studies.simulation import SimulatedObjective, simulate_solution, simulation_key
from secondhand.experiments.studies.study import Study
from secondhand.simulator.runner import checked_runs, choose_seed
from secondhand.simulator.workers import Progress, as_finished
from secondhand.support.errors import InputError, suggestion
from secondhand.support.files import PathLike
from secondhand.support.outputs import make_folder

T = TypeVar("T")
Script = Callable[[], Study]

STUDIES = {
    "wang": "mechatronic",
    "su_wang": "appliance",
    "shafiee": "circuit-board",
    "soemadi": "haul-truck",
    "santos_1": "shredder-hammer",
    "santos_2": "cone-crusher",
    "santos_3": "reused-spares",
}
"""Each script, with the bundled example that it starts from."""
RUNS = 400_000

# Most simulations are short, so a worker is sent this many seconds of them at a time.


class _StudyNumber(NamedTuple):
    """A scored number, with the study that it comes from."""

    study: Study
    number: ScoredNumber


def _script_names(study: str | None) -> list[str]:
    """The bundled scripts that a name stands for."""
    if study is None:
        return list(STUDIES)
    choices = {name: [name] for name in STUDIES}
    choices |= {example: [name] for name, example in STUDIES.items()}
    choices["santos"] = [name for name in STUDIES if name.startswith("santos")]
    if study not in choices:
        raise InputError(f"there is no study {study!r}; {suggestion(study, choices)}")
    return choices[study]


def _scripts(study: str | Script | None) -> list[Script]:
    if callable(study):
        return [study]
    modules = [import_module(f"{__package__}.{name}") for name in _script_names(study)]
    return [module.run for module in modules]


def _run_script(script: Script) -> Study:
    return script()


def _run_tasks(
    task: Callable[[Any], T], items: Sequence[Any], *, label: str, jobs: int | None, progress: Progress | None
) -> list[T]:
    """The task for each item, on the workers, with progress told as each one finishes."""
    done: dict[int, T] = {}
    with closing(as_finished(task, items, jobs)) as results:
        for index, result in results:
            done[index] = result
            if progress:
                progress(label, len(done), len(items))
    return [done[index] for index in range(len(items))]


def _simulate_objectives(
    scored: Sequence[_StudyNumber], *, runs: int, seed: int, jobs: int | None, progress: Progress | None
) -> list[SimulatedObjective | None]:
    """For each number its simulation, or None if it is no objective. Equal solutions are simulated once."""
    keys: list[str | None] = []
    distinct = {}
    for _, number in scored:
        if number.solution is None:
            keys.append(None)
        else:
            key = simulation_key(number.solution)
            keys.append(key)
            distinct[key] = number.solution

    task = partial(simulate_solution, among=len(distinct), runs=runs, seed=seed)
    results = _run_tasks(task, list(distinct.values()), label="simulating", jobs=jobs, progress=progress)
    by_key = dict(zip(distinct, results, strict=True))
    return [None if key is None else by_key[key] for key in keys]


def _number_columns(study: Study, number: ScoredNumber) -> dict[str, Any]:
    return {
        "paper": study.printed.paper,
        "study": study.name,
        "table": number.place.table,
        "row": number.place.row,
        "column": number.place.column,
        "printed": number.printed,
        "ours": number.ours,
        "tolerance": number.tolerance,
        "status": number.status,
        "finding": None if number.finding is None else number.finding.name,
    }


def _simulation_columns(simulated: SimulatedObjective | None) -> dict[str, Any]:
    if simulated is None:
        return dict.fromkeys(SimulatedObjective._fields)
    return simulated._asdict()


def _findings_table(scored: Sequence[_StudyNumber]) -> pd.DataFrame:
    """A row for each finding that holds, with the count of the numbers that it covers."""
    counts = Counter((study.name, number.finding) for study, number in scored if number.finding)
    rows = [
        (study_name, finding.name, finding.status, finding.reason, count)
        for (study_name, finding), count in counts.items()
    ]
    return pd.DataFrame(rows, columns=["study", "finding", "status", "reason", "numbers"])


def reproduce(
    study: str | Script | None = None,
    out: PathLike | None = None,
    *,
    simulate: bool = True,
    runs: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Reproduction:
    """Rerun a published study, or all of them, and set each printed number beside ours.

    A number is reproduced if ours is within half a unit of its last printed digit. One that differs is a
    fault, unless a recorded finding explains it. Each solution that a study records is also simulated on the
    batch engine, and all its metrics are tested, at a false-alarm rate of 0.001 for the whole call.

    Parameters
    ----------
    study : str or callable, optional
        A study's name, such as "wang"; the name of its bundled example, such as "mechatronic"; "santos" for
        the three models of that thesis; or a function of your own that takes no arguments and returns a
        `Study`. All the published studies if left out.
    out : path, optional
        A folder for the tables and figures, made if need be. Nothing is written if left out.
    simulate : bool, default True
        False uses the formulas only.
    runs : int, optional
        Lifecycles to simulate for each distinct policy; 400,000 if left out.
    seed : int, optional
        Repeats a result. Drawn, and kept in the result, if left out.
    jobs : int, optional
        Worker processes. All cores if left out.
    progress : callable, optional
        Called as `progress(label, done, total)` after each study and each simulation.

    Returns
    -------
    Reproduction
        The DataFrames `score`, `numbers` and `findings`; the `faults` in words, and `ok` if there are none;
        the `seed` and `runs` of the simulation.

    Raises
    ------
    InputError
        If there is no such study, `out` cannot be a folder, or `runs`, `seed` or `jobs` is out of range.

    Examples
    --------
    A script that records one number of Santos's table 10:

    >>> import secondhand as sh
    >>> def case_12():
    ...     study = sh.Study("santos_2")
    ...     row = study.rows("table-10")[12]
    ...     row.record(rate=sh.solve(sh.load("cone-crusher")))
    ...     return study
    >>> result = sh.reproduce(case_12, runs=20_000, seed=1)
    >>> recorded = result.numbers.dropna(subset="ours")
    >>> recorded[["printed", "status", "agree"]].to_dict("records")
    [{'printed': '0.20', 'status': 'reproduced', 'agree': True}]
    """
    # Bad input is refused before any work is done.
    scripts = _scripts(study)
    runs = checked_runs(RUNS if runs is None else runs)
    seed = choose_seed(seed)
    folder = None if out is None else make_folder(out)

    studies = _run_tasks(_run_script, scripts, label="formulas", jobs=jobs, progress=progress)
    scored = [_StudyNumber(each, number) for each in studies for number in each.comparisons()]
    rows = [_number_columns(each, number) for each, number in scored]

    if simulate:
        simulations = _simulate_objectives(scored, runs=runs, seed=seed, jobs=jobs, progress=progress)
        for row, simulated in zip(rows, simulations, strict=True):
            row.update(_simulation_columns(simulated))

    result = Reproduction(
        numbers=pd.DataFrame(rows),
        findings=_findings_table(scored),
        seed=seed if simulate else None,
        runs=runs if simulate else None,
    )
    if folder is not None:
        write_reproduction(folder, result, studies)
    return result
