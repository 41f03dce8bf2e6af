from pathlib import Path

import pytest

from secondhand.fielddata import fit


@pytest.fixture
def saved(tmp_path, monkeypatch):
    """Saves a text in an empty working folder and gives the file's name. " / " stands for a new line."""
    monkeypatch.chdir(tmp_path)

    def save(text, name="data.csv"):
        Path(name).write_text(text.replace(" / ", "\n") + "\n", encoding="utf-8")
        return name

    return save


@pytest.fixture
def weibull():
    """Gives the shape and the scale of a Weibull fit."""

    def shape_and_scale(source, **options):
        life = fit(source, dist="weibull", **options).best.life
        return life["shape"], life["scale"]

    return shape_and_scale
