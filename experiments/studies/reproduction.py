"""Running the studies, simulating each objective that they record, and writing it all out."""

import zlib
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from secondhand.analytic import Solution
from secondhand.experiments.studies.printed import STATUSES, UNEXPLAINED
from secondhand.experiments.studies.study import Study
from secondhand.experiments.validation import validate
from secondhand.experiments.verdict import FALSE_ALARM_RATE
from secondhand.models.io.toml import dumps
from secondhand.simulator.runner import checked_runs, choose_seed
from secondhand.simulator.workers import Progress, as_finished
from secondhand.support.errors import InputError, suggestion
from secondhand.support.files import PathLike, make_folder, replacing, write_csv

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


class _Simulated(NamedTuple):
    simulated: float
    se: float
    allowed_gap: float
    agree: bool
    notes: str


@dataclass(frozen=True)
class Reproduction:
    numbers: pd.DataFrame
    """A row for each number: the printed value, ours, the status and, for objectives, the simulation."""
    findings: pd.DataFrame
    seed: int | None
    runs: int | None

    @property
    def score(self) -> pd.DataFrame:
        """A row for each paper, with the count of its printed numbers under each status."""
        marks = pd.DataFrame({name: self.numbers["status"] == name for name in (*STATUSES, UNEXPLAINED)})
        return marks.groupby(self.numbers["paper"], sort=False).sum().reset_index()

    @property
    def faults(self) -> list[str]:
        """Each difference with no recorded explanation, and each simulation that disagrees."""
        found = []
        for row in self.numbers.to_dict("records"):
            place = f"{row['study']}, {row['table']}, row {row['row']}, {row['column']}"
            if row["status"] == UNEXPLAINED:
                found.append(f"{place}: unexplained; printed {row['printed']}, ours {row['ours']}")
            if row.get("agree") is False:
                found.append(f"{place}: the simulation disagrees; {row['notes']}")
        return found

    @property
    def ok(self) -> bool:
        return not self.faults

    @property
    def simulation_summary(self) -> str:
        if self.seed is None:
            return "Nothing was simulated."
        verdicts = self.numbers["agree"].dropna()
        return (
            f"Simulation agrees with {verdicts.sum():,} of our {len(verdicts):,} objectives ({self.runs:,} runs "
            f"each, seed {self.seed}, false-alarm rate {FALSE_ALARM_RATE} in all)."
        )

    def __str__(self) -> str:
        return "\n".join([self.score.to_string(index=False), self.simulation_summary, *self.faults])


def _scripts(study: str | Script | None) -> list[Script]:
    if callable(study):
        return [study]
    choices = {name: [name] for name in STUDIES} | {example: [name] for name, example in STUDIES.items()}
    choices["santos"] = [name for name in STUDIES if name.startswith("santos")]
    if study is not None and study not in choices:
        raise InputError(f"there is no study {study!r}; {suggestion(study, choices)}")
    names = STUDIES if study is None else choices[study]
    return [import_module(f"{__package__}.{name}").run for name in names]


def _run(scripts: Sequence[Script], index: int) -> Study:
    return scripts[index]()


def _identity(best: Solution) -> str:
    """Tables repeat their rows, and one policy with one claimed value needs only one simulation."""
    return f"{dumps(best.scenario)}{best.objective:.9g}"


def _simulate(cases: Sequence[Solution], runs: int, seed: int, index: int) -> _Simulated:
    best = cases[index]
    # Seeds follow the scenario, so that a study run by itself repeats its part of the whole.
    seed = int(np.random.SeedSequence([seed, zlib.crc32(dumps(best.scenario).encode())]).generate_state(1)[0])
    rate = FALSE_ALARM_RATE / len(cases)
    found = validate(
        best.scenario, runs, seed, 1, engines=["batch"], expected=best.metrics, false_alarm_rate=rate
    )
    result, verdict = found.simulation["batch"], found.verdict
    assert verdict is not None
    notes = [
        f"{g.metric} is {g.expected:.6g} by formula, {g.found:.6g} by simulation."
        for g in verdict.disagreements
    ]
    allowed = verdict.smallest_gap(best.scenario.objective)
    return _Simulated(*result.objective[:2], allowed, verdict.agree, " ".join([*notes, *result.notes]))


def _spread(
    label: str, task: Callable[[int], T], count: int, jobs: int | None, progress: Progress | None
) -> list[T]:
    done: dict[int, T] = {}
    with closing(as_finished(task, count, jobs, bundle=2.0)) as results:
        for index, result in results:
            done[index] = result
            if progress:
                progress(label, len(done), count)
    return [done[index] for index in range(count)]


def _write(folder: Path, studies: Sequence[Study], result: Reproduction) -> None:
    tables = {folder / "score.csv": result.score, folder / "findings.csv": result.findings}
    for study in studies:
        own = make_folder(folder / study.name)
        for name, rows in result.numbers[result.numbers["study"] == study.name].groupby("table"):
            settings = pd.DataFrame.from_dict(study.printed.settings[str(name)], orient="index")
            rows = rows.drop(columns=["paper", "study", "table"]).set_index("row")
            tables[own / f"{name}.csv"] = settings.join(rows, how="inner")
        for name, picture in study.figures.items():
            with replacing(own / f"{name}.png") as scratch:
                scratch.write_bytes(picture)
    for path, frame in tables.items():
        write_csv(path, list(frame.columns), frame.itertuples(index=False))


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

    `study` is a study's name, its bundled example's name, or the `run` function of a script. Each distinct
    policy is simulated `runs` times; the false-alarm rate is the whole call's. `out` gets tables and figures.
    """
    scripts = _scripts(study)
    runs, seed = checked_runs(RUNS if runs is None else runs), choose_seed(seed)
    folder = None if out is None else make_folder(out)
    studies = _spread("formulas", partial(_run, scripts), len(scripts), jobs, progress)
    compared = [(each, item) for each in studies for item in each.comparisons()]
    keys = [_identity(item.solution) if simulate and item.solution else "" for _, item in compared]
    cases = {
        key: item.solution for key, (_, item) in zip(keys, compared, strict=True) if key and item.solution
    }
    found = _spread(
        "simulating", partial(_simulate, [*cases.values()], runs, seed), len(cases), jobs, progress
    )
    simulated = dict(zip(cases, found, strict=True))
    rows: list[dict[str, Any]] = [
        {"paper": each.printed.paper, "study": each.name, **item.place._asdict()}
        | {name: getattr(item, name) for name in ("printed", "ours", "tolerance", "status")}
        | {"finding": item.finding and item.finding.name}
        | (simulated[key]._asdict() if key else dict.fromkeys(_Simulated._fields if simulate else ()))
        for key, (each, item) in zip(keys, compared, strict=True)
    ]
    counts = Counter((each.name, *item.finding) for each, item in compared if item.finding)
    findings = pd.DataFrame(
        [(*finding, count) for finding, count in counts.items()],
        columns=["study", "finding", "status", "reason", "numbers"],
    )
    result = Reproduction(pd.DataFrame(rows), findings, *((seed, runs) if simulate else (None, None)))
    if folder:
        _write(folder, studies, result)
    return result
