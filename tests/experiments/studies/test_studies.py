"""The published studies: their formula half, the rules of scoring, the command and the page of results."""

import ast
import csv
import json
import re
import subprocess
import sys
from collections import Counter, defaultdict
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import pytest
from typer.testing import CliRunner

from secondhand.analytic import solve
from secondhand.cli.app import app
from secondhand.experiments import reproduce
from secondhand.experiments.studies import Study, santos_1
from secondhand.experiments.studies.printed import STATUSES, Place, load_printed
from secondhand.experiments.studies.reproduction import STUDIES
from secondhand.models import InputError, load

ROOT = Path(__file__).parents[3]
SCRIPTS = ROOT / "experiments" / "studies"
FIGURES = {
    "wang": {3, 4, 5, 6, 7},
    "su_wang": {3, 4, 5, 6},
    "shafiee": {5, 6},
    "soemadi": {4, 5, 6, 7},
    "santos_1": {16},
    "santos_2": {19, 20, 21},
    "santos_3": {31, 32, 33, 34},
}


def recorded_score(name):
    printed = load_printed(name)
    pins = printed.pins
    return Counter(pins[place].finding.status if place in pins else "reproduced" for place in printed.numbers)


def command(out, *words):
    return CliRunner().invoke(app, ["reproduce", "--out", str(out), "--jobs", "1", *words])


@pytest.mark.parametrize("name", STUDIES)
def test_every_difference_is_explained(name, tmp_path):
    result = reproduce(name, tmp_path, simulate=False, jobs=1)
    assert result.faults == []
    assert Counter(result.numbers["status"].dropna()) == recorded_score(name)
    assert {int(path.stem[7:]) for path in (tmp_path / name).glob("figure-*.png")} == FIGURES[name]
    written = [
        row
        for path in (tmp_path / name).glob("*.csv")
        for row in csv.DictReader(path.read_text().splitlines())
    ]
    assert len(written) == len(result.numbers)


def test_the_page_gives_the_score_and_every_finding():
    """The test above holds the recorded score to what the code finds."""
    page = (ROOT / "docs" / "studies.md").read_text(encoding="utf-8")
    papers, findings = defaultdict(Counter), []
    for name in STUDIES:
        printed = load_printed(name)
        papers[printed.paper] += recorded_score(name)
        counts = Counter(pin.finding for pin in printed.pins.values())
        findings += [(finding.name, finding.status, str(count)) for finding, count in counts.items()]
    for paper, score in papers.items():
        assert f"| {paper} | {' | '.join(str(score[status]) for status in STATUSES)} |" in page
    assert sorted(re.findall(r"^\| `([\w-]+)` \| ([a-z ]+) \| (\d+) \|", page, re.M)) == sorted(findings)


@pytest.mark.parametrize("name", STUDIES)
def test_scripts_use_only_public_names(name):
    public = [
        f"secondhand.{p}" for p in ("models", "analytic", "simulator", "experiments", "experiments.studies")
    ]
    for node in ast.walk(ast.parse((SCRIPTS / f"{name}.py").read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            assert not any(alias.name.startswith("secondhand") for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and (node.level or node.module.startswith("secondhand")):
            assert node.module in public
            assert {alias.name for alias in node.names} <= set(import_module(node.module).__all__)


def test_a_copied_script_runs_anywhere(tmp_path):
    text = (SCRIPTS / "santos_1.py").read_text(encoding="utf-8")
    (tmp_path / "mine.py").write_text(text.replace('out="results"', 'out="results", simulate=False'), "utf-8")
    done = subprocess.run(
        [sys.executable, "mine.py"], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert "Santos (2022)" in done.stdout
    assert (tmp_path / "results" / "santos_1" / "figure-16.png").exists()


PLAIN, PINNED = Place("table-10", "12/0.75/4", "rate"), Place("table-10", "11/0.75/4.5", "rate")


@pytest.mark.parametrize(
    ("place", "ours", "status"),
    [
        (PLAIN, 0.2049, "reproduced"),
        (PLAIN, 0.2051, "unexplained"),
        (PLAIN, float("nan"), "unexplained"),
        (PLAIN, "never", "unexplained"),
        (PLAIN, None, "unexplained"),
        (PINNED, 0.18644, "misprint"),
        (PINNED, 0.1867, "unexplained"),
        (PINNED, 0.9, "unexplained"),  # a finding that no longer applies must be taken out
        (PLAIN._replace(column="extra"), 1.0, None),
    ],
)
def test_status(place, ours, status):
    study = Study("santos_2")
    if ours is not None:
        study.recorded[place] = ours
    assert {item.place: item.status for item in study.comparisons()}[place] == status


def test_a_search_that_did_not_converge_reproduces_nothing():
    study = Study("santos_2")
    study.recorded[PLAIN] = replace(solve(load("cone-crusher")), converged=False)
    assert {item.place: item.status for item in study.comparisons()}[PLAIN] == "unexplained"


def test_an_unexplained_difference_exits_1(tmp_path, monkeypatch):
    monkeypatch.setattr(santos_1, "BASE", santos_1.BASE.with_values({"part.failure_penalty": 3.1}))
    done = command(tmp_path, "shredder-hammer", "--no-simulate")
    assert done.exit_code == 1
    assert "table-6, row 25, rate_cut: unexplained" in done.stderr


def test_a_simulation_that_disagrees_exits_1(tmp_path, monkeypatch):
    def run(honest=santos_1.run):
        study, best = honest(), santos_1.best(50)
        wrong = replace(best, metrics={**best.metrics, "cost_rate": 1.05 * best.objective})
        study.rows("table-6")[2].record(slanted=wrong)
        return study

    monkeypatch.setattr(santos_1, "run", run)
    done = command(tmp_path, "santos_1", "--runs", "20000", "--seed", "1", "--json")
    (fault,) = json.loads(done.stdout)["faults"]
    assert done.exit_code == 1
    assert "slanted: the simulation disagrees" in fault


def test_a_seed_repeats_the_simulation(tmp_path):
    first, second = (
        command(tmp_path, "santos_1", "--runs", "2000", "--seed", "4", "--json") for _ in range(2)
    )
    document = json.loads(first.stdout)
    assert (first.exit_code, document["ok"], first.stdout) == (0, True, second.stdout)
    assert all(row["agree"] for row in document["numbers"] if row["column"] == "rate")


def test_bad_input_is_refused_before_any_work(tmp_path):
    with pytest.raises(InputError, match="did you mean 'mechatronic'"):
        reproduce("mechatronik", tmp_path / "out")
    assert not (tmp_path / "out").exists()
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot be used as a folder"):
        reproduce("wang", tmp_path / "file")
    with pytest.raises(InputError, match="did you mean 'wang'"):
        Study("wong")
    with pytest.raises(InputError, match="has no 'table-9'"):
        Study("wang").rows("table-9")
