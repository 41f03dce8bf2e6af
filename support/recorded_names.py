"""The names that a user's code plainly records, read from the compiled code.

A rare event may not occur in a whole simulation. Knowing its names beforehand lets it be reported as never
met, and tells it from a misspelling. Names that the code works out as it runs are found only by running it.
"""

import dis
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from types import CodeType
from typing import NamedTuple

from secondhand.support.fingerprint import code_reached_from

_LOADS_ATTRIBUTE = ("LOAD_ATTR", "LOAD_METHOD")
_BUILDS_TEXT = ("BUILD_STRING", "BINARY_OP", "LOAD_ATTR", "LOAD_METHOD")


class RecordedNames(NamedTuple):
    """The keywords of calls to `record`, and the first arguments of calls to `level`."""

    amounts: tuple[str, ...]
    levels: tuple[str, ...]


def _start(step: dis.Instruction) -> tuple[int | None, int | None]:
    """Where the step's expression begins in the source. A call begins where its method does."""
    return (step.positions.lineno, step.positions.col_offset) if step.positions else (None, None)


def _amounts(code: CodeType) -> Iterator[str]:
    steps = list(dis.get_instructions(code))
    calls = {_start(step) for step in steps if step.opname in _LOADS_ATTRIBUTE and step.argval == "record"}
    for step in steps:
        # The keywords of a call are one constant tuple, which is loaded at the call's own position.
        if step.opcode in dis.hasconst and step.arg is not None and _start(step) in calls:
            keywords = code.co_consts[step.arg]
            if isinstance(keywords, tuple):
                yield from (keyword for keyword in keywords if isinstance(keyword, str))


def _levels(code: CodeType) -> Iterator[str]:
    steps = list(dis.get_instructions(code))
    calls = {_start(step) for step in steps if step.opname == "CALL"}
    computed = [step.positions for step in steps if step.opname in _BUILDS_TEXT and step.positions]
    for method, argument in pairwise(steps):
        is_call = method.opname in _LOADS_ATTRIBUTE and method.argval == "level" and _start(method) in calls
        is_text = argument.opname == "LOAD_CONST" and isinstance(argument.argval, str)
        if is_call and is_text and not any(_lies_within(argument, span) for span in computed):
            yield argument.argval


def _lies_within(step: dis.Instruction, span: dis.Positions) -> bool:
    line, column = _start(step)
    return line == span.lineno and (span.col_offset or 0) <= (column or 0) < (span.end_col_offset or 0)


@lru_cache(maxsize=64)
def recorded_names(model: type) -> RecordedNames:
    """The names in the methods of this class, and in all of the user's code that those refer to."""
    codes = code_reached_from(model)
    amounts = dict.fromkeys(name for code in codes for name in _amounts(code))
    levels = dict.fromkeys(name for code in codes for name in _levels(code))
    return RecordedNames(tuple(amounts), tuple(levels))
