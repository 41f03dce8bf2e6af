"""Faults outside the product: one message, a status of its own, and nothing lost."""

import codecs
import errno
import json
import os
import stat
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Barrier

import pandas as pd
import pytest

import secondhand as sh
from secondhand.experiments.sweeps import folder, points
from secondhand.support import outputs

RUN = ["run", "circuit-board", "--runs", 200, "--seed", 1]
SWEEP = ["sweep", "circuit-board", "--vary", "past_age=1,2,3", "--out", "out"]
BOARD = sh.load("circuit-board")


def by_itself(*words, **keywords):
    command = [sys.executable, "-m", "secondhand", *map(str, words)]
    return subprocess.run(command, stderr=subprocess.PIPE, text=True, check=False, **keywords)


def test_a_closed_pipe_costs_no_file_and_is_no_disagreement(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    found = by_itself(*RUN, "--log", "log.csv", stdout=writer, cwd=tmp_path)
    os.close(writer)
    assert found.returncode == 4
    assert [line for line in found.stderr.splitlines() if not line.startswith("note")] == [
        "error: standard output cannot be written (Broken pipe); any files were written all the same"
    ]
    assert len(pd.read_csv(tmp_path / "log.csv")) > 200


@pytest.fixture
def full_disk(tmp_path, monkeypatch):
    """Files whose names end in .csv find no room, except among the temporary ones."""
    spare = tmp_path / "spare"
    spare.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(spare))
    write = outputs._write_through

    def failing(path, data, *mode):
        if path.suffix == ".csv" and path.parent != spare:
            raise OSError(errno.ENOSPC, "No space left on device")
        write(path, data, *mode)

    monkeypatch.setattr(outputs, "_write_through", failing)
    return spare


def test_a_full_disk_keeps_the_answer_the_old_file_and_the_other_files(command, full_disk):
    Path("log.csv").write_text("the old log")
    found = command(*RUN, "--json", "--log", "log.csv", "--report", "report.html")
    assert (found.status, found.json["agree"]) == (4, True)
    (kept,) = full_disk.iterdir()
    assert f"error: log.csv: cannot be written (No space left on device); it is kept as {kept}" in found.err
    assert len(pd.read_csv(kept)) > 200
    assert Path("log.csv").read_text() == "the old log"
    assert sorted(path.name for path in Path().iterdir()) == ["log.csv", "report.html", "spare"]


def test_a_sweep_that_meets_a_full_disk_resumes(command, full_disk):
    found = command(*SWEEP)
    assert found.status == 4
    assert "the same command resumes" in found.err
    assert len(folder.finished(Path("out"))) == 3


@pytest.mark.parametrize(
    "words",
    [
        [*RUN, "--log", "locked/log.csv"],
        [*RUN, "--report", "protected.html"],
        [*RUN, "--log", "x" * 300 + ".csv"],
        ["simulate", "circuit-board", "--checkpoint", "locked/run.json"],
        [*SWEEP[:-1], "locked"],
        ["reproduce", "shafiee", "--out", "locked"],
    ],
    ids=["read-only folder", "read-only file", "long name", "checkpoint", "sweep", "studies"],
)
def test_a_place_that_cannot_be_written_is_refused_before_the_work(command, monkeypatch, words):
    monkeypatch.setattr("secondhand.simulator.workers._results", lambda *_, **__: pytest.fail("work began"))
    Path("locked").mkdir(mode=0o555)
    Path("protected.html").write_text("keep")
    Path("protected.html").chmod(0o444)
    found = command(*words)
    assert (found.status, found.out, found.err.count("\n")) == (2, "", 1)
    assert Path("protected.html").read_text() == "keep"


@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_a_file_that_is_replaced_keeps_its_mode(tmp_path, mode):
    file = tmp_path / "board.toml"
    file.write_text("")
    file.chmod(mode)
    sh.save(BOARD, file)
    assert (stat.S_IMODE(file.stat().st_mode), sh.load(file)) == (mode, BOARD)


def test_csv_has_the_mark_that_excel_needs_for_accents(tmp_path):
    for name, has_mark in (("Müller", True), ("Miller", False)):
        sh.write_table(pd.DataFrame({"owner": [name], "age": [1]}), tmp_path / "table.csv")
        assert (tmp_path / "table.csv").read_bytes().startswith(codecs.BOM_UTF8) == has_mark
        assert sh.read_table(tmp_path / "table.csv").cells("owner") == [name]


@pytest.mark.parametrize("has_links", [True, False])
def test_of_two_sweeps_that_start_together_one_is_refused(tmp_path, monkeypatch, has_links):
    both_have_looked = Barrier(2, timeout=30)
    link = os.link

    def link_together(*paths):
        both_have_looked.wait()
        if not has_links:
            raise OSError(errno.EPERM, "no links here")
        link(*paths)

    monkeypatch.setattr(os, "link", link_together)
    monkeypatch.setattr("secondhand.experiments.sweeps.figure.draw_sweep", lambda *_: None)
    with ThreadPoolExecutor(2) as threads:
        sweeps = [threads.submit(sh.sweep, BOARD, {"past_age": [age]}, tmp_path, jobs=1) for age in (1, 2)]
    (refused,) = [sweep for sweep in sweeps if sweep.exception()]
    (done,) = [sweep.result() for sweep in sweeps if sweep is not refused]
    assert isinstance(refused.exception(), sh.InputError)
    assert json.loads((tmp_path / "sweep.json").read_text())["vary"] == {
        "past_age": done["past_age"].tolist()
    }


def test_a_sweep_whose_points_all_fail_says_why_and_leaves_the_folder_free(command):
    words = [*SWEEP, "--set", f"component.{BOARD.component[0].name}.repair_time=0.1"]
    found = command(*words)
    assert (found.status, found.out) == (2, "")
    assert "every point failed" in found.err and "no formula covers repair times" in found.err
    assert command(*words, "--simulate", "--runs", 200).status == 0


def test_a_point_that_met_a_want_of_memory_is_tried_again(tmp_path, monkeypatch):
    solve = points.solve

    def short_of_memory(scenario):
        if scenario.past_age == 2:
            raise MemoryError
        return solve(scenario)

    with monkeypatch.context() as patch:
        patch.setattr(points, "solve", short_of_memory)
        assert sh.sweep(BOARD, {"past_age": [1, 2]}, tmp_path)["error"].count() == 1
    with open(tmp_path / "points.jsonl", "a") as file:  # as the first release stored it
        file.write('{"point": 1, "row": {"error": "MemoryError: "}}\n')
    assert sh.sweep(BOARD, {"past_age": [1, 2]}, tmp_path)["error"].count() == 0


@pytest.mark.parametrize("backend", ["no_such_backend", "module://no_such_backend"])
def test_figures_are_drawn_whatever_the_users_settings(tmp_path, backend):
    (tmp_path / "matplotlibrc").write_text("text.usetex: True")
    found = by_itself(
        *SWEEP, cwd=tmp_path, stdout=subprocess.DEVNULL, env=os.environ | {"MPLBACKEND": backend, "PATH": ""}
    )
    assert (found.returncode, found.stderr) == (0, "")
    assert (tmp_path / "out" / "sweep.png").stat().st_size > 5000
