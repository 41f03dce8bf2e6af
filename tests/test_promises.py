"""Programs and files of the first release keep working. What is in kept/ may grow, but never change."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
import surface
from pytest import approx

from secondhand.analytic import solve
from secondhand.models import Plan, load

KEPT = Path(__file__).parent / "kept"
PROMISED = json.loads((KEPT / "surface.json").read_text(encoding="utf-8"))


def test_names_parameters_flags_and_keys_stay():
    names, flags = surface.names(), surface.flags()
    for name, parameters in PROMISED["names"].items():
        ordered = [parameter for parameter in parameters if not parameter.startswith("*")]
        assert (names[name][: len(ordered)], set(parameters) - set(names[name])) == (ordered, set())
    for name, promised in PROMISED["flags"].items():
        assert set(promised) <= set(flags[name])
    assert set(PROMISED["keys"]) <= set(surface.scenario_keys())


@pytest.mark.parametrize("words", PROMISED["json"])
def test_json_keys_stay(command, words):
    command("examples", "washer", "--out", ".")
    shutil.copy(KEPT / "fit.json", ".")
    assert set(PROMISED["json"][words]) <= surface.json_keys(command(*words.split(), "--json").json)


@pytest.mark.parametrize(("name", "objective"), PROMISED["scenarios"].items())
def test_a_kept_scenario_opens_whole(name, objective):
    assert solve(load(KEPT / name)).objective == approx(objective, rel=1e-6)


def test_a_kept_fit_and_plan_open_whole():
    life = load("washer", {"component.machine.life": str(KEPT / "fit.json")}).component[0].life
    assert (life.estimate.shape, life.parameters) == (approx(2.557558), ("shape", "scale"))
    assert Plan.from_csv(KEPT / "plan.csv") == solve(load("haul-truck")).decisions["plan"]


def test_a_kept_sweep_resumes(command):
    shutil.copytree(KEPT / "sweep", "sweep")
    kept = [json.loads(line)["row"] for line in Path("sweep/points.jsonl").read_text().splitlines()]
    assert (
        command(
            "sweep",
            KEPT / "resale.toml",
            "--vary",
            "past_age=1,2,3",
            "--simulate",
            "--runs",
            1000,
            "--out",
            "sweep",
        ).status
        == 0
    )
    table = pd.read_csv("sweep/results.csv")
    assert (len(kept), len(table)) == (2, 3)
    assert [table.loc[point, list(row)].to_dict() for point, row in enumerate(kept)] == [
        approx(row) for row in kept
    ]
