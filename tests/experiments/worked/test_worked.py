"""The worked studies, at few runs."""

import pytest

from secondhand.experiments.worked import closed_loop, induced_failures, repair_or_replace, slow_workshop


@pytest.mark.parametrize(
    ("study", "runs", "finding", "figure"),
    [
        (slow_workshop, 2, "80% reused, cost rate 0.192", "slow-workshop.png"),
        (closed_loop, 2, "endless spares: 100% reused, profit 1557", "closed-loop.png"),
        (induced_failures, 3000, "With usage limit: control 0.00, power 0.00", "induced-failures.png"),
        (repair_or_replace, 1000, "with 1 year left", "repair-or-replace.png"),
    ],
)
def test_a_worked_study_draws_its_figure_and_states_its_finding(
    tmp_path, monkeypatch, study, runs, finding, figure
):
    monkeypatch.chdir(tmp_path)
    leading_lines = study.run(runs)[:2]
    assert any(finding in line for line in leading_lines)
    assert [path.name for path in tmp_path.glob("*.png")] == [figure]
