"""The result of `reproduce`, and the files that it is written to."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from secondhand.experiments.studies.scoring import STATUSES, UNEXPLAINED
from secondhand.experiments.studies.study import Study
from secondhand.experiments.verdict import FALSE_ALARM_RATE
from secondhand.support.outputs import make_folder, write_bytes, write_csv


@dataclass(frozen=True)
class Reproduction:
    """What `reproduce` finds. Printing it gives the score, the simulation's summary and any faults.

    Attributes
    ----------
    numbers : DataFrame
        A row for each number: its `paper`, `study`, `table`, `row` and `column`; `printed`, `ours` and
        `tolerance`; its `status`, and the `finding` that explains it. After a simulation, objectives also
        have `simulated`, `se`, `allowed_gap`, `agree` and `notes`.
    findings : DataFrame
        A row for each finding that holds: `study`, `finding`, `status`, `reason`, and how many `numbers`
        it covers.
    seed, runs : int or None
        The seed, and the runs for each policy. None if nothing was simulated.
    score : DataFrame
        A row for each paper, with the count of its numbers under each status.
    faults : list of str
        Each difference with no recorded explanation, and each simulation that disagrees.
    ok : bool
        True if there are no faults.
    simulation_summary : str
        A sentence on how many objectives the simulation agrees with.

    Examples
    --------
    A script that records nothing leaves every printed number unexplained:

    >>> import secondhand as sh
    >>> result = sh.reproduce(lambda: sh.Study("soemadi"), simulate=False)
    >>> result.ok
    False
    >>> result.score["unexplained"].tolist()
    [38]
    >>> result.faults[0]
    'soemadi, table-4, row 1, cost: unexplained; printed 11312.53, ours None'
    """

    numbers: pd.DataFrame
    findings: pd.DataFrame
    seed: int | None
    runs: int | None

    @property
    def score(self) -> pd.DataFrame:
        """A row for each paper, with the count of its printed numbers under each status."""
        statuses = self.numbers["status"]
        has_status = pd.DataFrame({status: statuses == status for status in (*STATUSES, UNEXPLAINED)})
        counts = has_status.groupby(self.numbers["paper"], sort=False).sum()
        return counts.reset_index()

    @property
    def faults(self) -> list[str]:
        """Each difference with no recorded explanation, and each simulation that disagrees."""
        faults = []
        for row in self.numbers.to_dict("records"):
            place = f"{row['study']}, {row['table']}, row {row['row']}, {row['column']}"
            if row["status"] == UNEXPLAINED:
                faults.append(f"{place}: unexplained; printed {row['printed']}, ours {row['ours']}")
            if row.get("agree") is False:  # it is None for a number that was not simulated
                faults.append(f"{place}: the simulation disagrees; {row['notes']}")
        return faults

    @property
    def ok(self) -> bool:
        """Whether every difference is explained and every simulation agrees."""
        return not self.faults

    @property
    def simulation_summary(self) -> str:
        """A sentence on how many objectives the simulation agrees with."""
        if self.seed is None:
            return "Nothing was simulated."
        verdicts = self.numbers["agree"].dropna()
        settings = f"{self.runs:,} runs each, seed {self.seed}, false-alarm rate {FALSE_ALARM_RATE} in all"
        return f"Simulation agrees with {verdicts.sum():,} of our {len(verdicts):,} objectives ({settings})."

    def __str__(self) -> str:
        lines = [self.score.to_string(index=False), self.simulation_summary, *self.faults]
        return "\n".join(lines)


def _write_frame(path: Path, frame: pd.DataFrame) -> None:
    write_csv(path, list(frame.columns), frame.itertuples(index=False))


def _write_tables(folder: Path, study: Study, numbers: pd.DataFrame) -> None:
    """A file for each of the study's tables, in which each number stands beside the settings of its row."""
    own_numbers = numbers[numbers["study"] == study.name]
    for table, rows in own_numbers.groupby("table"):
        settings = pd.DataFrame.from_dict(study.printed.settings[str(table)], orient="index")
        results = rows.drop(columns=["paper", "study", "table"]).set_index("row")
        _write_frame(folder / f"{table}.csv", settings.join(results, how="inner"))


def _write_figures(folder: Path, study: Study) -> None:
    for name, picture in study.figures.items():
        write_bytes(folder / f"{name}.png", picture)


def write_reproduction(folder: Path, result: Reproduction, studies: Sequence[Study]) -> None:
    """Write the score and the findings, and a folder of tables and figures for each study."""
    _write_frame(folder / "score.csv", result.score)
    _write_frame(folder / "findings.csv", result.findings)
    for study in studies:
        study_folder = make_folder(folder / study.name)
        _write_tables(study_folder, study, result.numbers)
        _write_figures(study_folder, study)
