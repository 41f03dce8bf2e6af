"""Printing the answer of `run`, `solve` or `simulate`, and writing its files."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from secondhand.cli import status, terminal
from secondhand.experiments.answer import Answer
from secondhand.experiments.reporting.documents import document, notes_of
from secondhand.experiments.reporting.sections import sections
from secondhand.support.errors import ExternalFault
from secondhand.support.outputs import write_csv


def print_answer(
    answer: Answer, *, as_json: bool, confidence: float = 0.95, sales: int | None = None
) -> None:
    """The answer goes to standard output, and its notes to standard error."""
    if as_json:
        terminal.print_json(document(answer, confidence, sales))
    else:
        terminal.show(sections(answer, confidence, sales))
    for note in notes_of(answer, sales, confidence=confidence):
        terminal.warn(note)


@contextmanager
def printing_what_was_done(*, as_json: bool, confidence: float, sales: int | None) -> Iterator[None]:
    """If an external fault ends the work within, print the answer so far before it is told."""
    try:
        yield
    except ExternalFault as fault:
        if isinstance(fault.result, Answer):
            print_answer(fault.result, as_json=as_json, confidence=confidence, sales=sales)
        raise


def write_log(answer: Answer, path: Path | None) -> None:
    """Write the events of the engine that kept them."""
    for result in answer.simulation.values():
        if path and result.log is not None:
            write_csv(path, list(result.log.columns), result.log.itertuples(index=False))


def write_plan(answer: Answer, path: Path | None) -> None:
    """Write the recommendation, if it is a table that users keep."""
    if path is None:
        return
    advice = answer.wording.advice(answer.decisions)
    if advice.save:
        advice.save(path)
    else:
        terminal.warn(f"{path} was not written: this kind of scenario has no plan.")


def exit_status(answer: Answer) -> int:
    """How the command ends."""
    if answer.partial:
        return status.INTERRUPTED
    return status.DISAGREEMENT if answer.agree is False else status.DONE
