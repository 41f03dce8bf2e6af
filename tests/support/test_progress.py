import io

import pytest
from rich.console import Console

import secondhand as sh
from secondhand.cli import progress as shown
from secondhand.support import progress


@pytest.fixture
def every_tick(monkeypatch):
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_REPORTS", 0)


@pytest.mark.parametrize("name", ["appliance", "cone-crusher"])
def test_a_solve_tells_of_its_steps_and_of_its_end(every_tick, name):
    heard = []
    best = sh.solve(sh.load(name), progress=lambda *report: heard.append(report))
    assert best.metrics == sh.solve(sh.load(name)).metrics
    *steps, last = heard
    assert len(steps) > 3
    assert steps == [("solving", done, done + 1) for done in range(1, len(heard))]
    assert last == ("solving", len(heard), len(heard))


def test_the_solves_within_other_work_are_told_of():
    labels = set()
    sh.validate(sh.load("appliance"), 200, 1, 1, progress=lambda label, *_: labels.add(label))
    assert labels == {"solving", "batch engine", "events engine"}


def test_reports_are_few_and_stop_with_the_work(monkeypatch):
    monkeypatch.setattr(progress, "monotonic", lambda: 5.0)
    heard = []
    with pytest.raises(ZeroDivisionError), progress.listening(lambda *report: heard.append(report)):
        for step in range(100, -1, -1):
            progress.tick()
            1 / step
    monkeypatch.setattr(progress, "monotonic", lambda: 9.0)
    progress.tick()
    assert heard == [("solving", 1, 2)]


@pytest.mark.parametrize("is_long", [False, True])
def test_a_terminal_shows_only_long_work(monkeypatch, every_tick, is_long):
    screen = io.StringIO()
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(shown, "Console", lambda **_: Console(file=screen, force_terminal=True))
    timers = []

    class HeldTimer(shown.Timer):
        def __init__(self, _, function):
            super().__init__(1000, function)
            timers.append(self)

    monkeypatch.setattr(shown, "Timer", HeldTimer)
    with shown.progress_bar():
        progress.tick()
        progress.tick()
        if is_long:
            timers[0].function()
    assert ("solving, step 2" in screen.getvalue()) == is_long
    assert bool(screen.getvalue()) == is_long
