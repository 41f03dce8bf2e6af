"""The winner of a search by simulation, as a line and as a table."""

from collections.abc import Mapping, Sequence
from typing import Any

from secondhand.interface.display import NOT_CONVERGED, decision_sections, decisions_text
from secondhand.simulator import Result
from secondhand.simulator.setup import Setup
from secondhand.support.display import Display, counted, one_line


def _in_force(setup: Setup, decisions: Mapping[str, Any]) -> dict[str, Any]:
    """The decisions less those that the policy takes over, whose values only stand in."""
    taken = setup.taken_over()
    return {path: value for path, value in decisions.items() if path not in taken}


def choice_summary(
    setup: Setup,
    decisions: Mapping[str, Any],
    confirmation: Result | None,
    converged: bool,
    notes: Sequence[str],
) -> str:
    """The `repr` of a `Choice`."""
    facts = confirmation._headline() if confirmation else []
    all_notes = {*notes, *(confirmation.notes if confirmation else ())}
    return one_line(
        "Choice",
        decisions_text(_in_force(setup, decisions)),
        *facts,
        "" if converged else "NOT converged",
        counted(len(all_notes), "note"),
    )


def choice_display(
    setup: Setup,
    decisions: Mapping[str, Any],
    confirmation: Result | None,
    converged: bool,
    notes: Sequence[str],
) -> Display:
    """The decisions, and their results on fresh random numbers."""
    parameters = setup.policy_decisions()
    own = {path: value for path, value in _in_force(setup, decisions).items() if path not in parameters}
    results = confirmation._display() if confirmation else Display([])
    warnings = [] if converged else [NOT_CONVERGED]
    return Display(
        [*decision_sections(setup.scenario, own, parameters), *results.sections],
        [*warnings, *results.warnings],
        [*notes, *results.notes],
    )
