"""What a study's script is written with."""

import pytest

from secondhand.experiments.studies import Panel, Study
from secondhand.models import InputError


def test_an_unknown_study_is_refused():
    with pytest.raises(InputError, match="did you mean 'wang'"):
        Study("wong")


def test_an_unknown_table_is_refused():
    with pytest.raises(InputError, match="has no 'table-9'"):
        Study("wang").rows("table-9")


def test_a_panel_takes_its_points_from_an_iterator_as_from_a_list():
    study = Study("wang")
    points = [(1, 0.3), (2, 0.2), (3, 0.4)]
    study.draw("list", "title", Panel("x", "y", lines={"ours": points}))
    study.draw("iterator", "title", Panel("x", "y", lines={"ours": iter(points)}))
    assert study.figures["iterator"] == study.figures["list"]
