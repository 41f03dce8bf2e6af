"""The names that a user's code plainly records, read from the compiled code.

A rare event may not occur in a whole simulation. Knowing its names beforehand lets it be reported as never
met, and tells it from a misspelling. Names that the code works out as it runs are found only by running it.
"""

import dis
import math
from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import chain, pairwise
from types import CodeType
from typing import NamedTuple

from secondhand.support.fingerprint import code_reached_from

_LOADS_ATTRIBUTE = ("LOAD_ATTR", "LOAD_METHOD")
_BUILDS_TEXT = ("BUILD_STRING", "BINARY_OP", "LOAD_ATTR", "LOAD_METHOD")


class RecordedNames(NamedTuple):
    """The keywords of calls to `record`, and the first arguments of calls to `level`."""

    amounts: tuple[str, ...]
    levels: tuple[str, ...]
    sizes: Mapping[str, float]
    """For the amounts that are always written as plain numbers, such as `failures=1`, the largest of them."""


def _start(step: dis.Instruction) -> tuple[int | None, int | None]:
    """Where the step's expression begins in the source. A call begins where its method does."""
    return (step.positions.lineno, step.positions.col_offset) if step.positions else (None, None)


def _amounts(code: CodeType) -> Iterator[tuple[str, float]]:
    """Each keyword with the size of its value, which is infinite if it cannot be read."""
    steps = list(dis.get_instructions(code))
    calls = {_start(step) for step in steps if step.opname in _LOADS_ATTRIBUTE and step.argval == "record"}
    for index, step in enumerate(steps):
        # The keywords of a call are one constant tuple, which is loaded at the call's own position.
        if step.opcode in dis.hasconst and step.arg is not None and _start(step) in calls:
            keywords = code.co_consts[step.arg]
            if isinstance(keywords, tuple):
                names = [keyword for keyword in keywords if isinstance(keyword, str)]
                sizes = _numbers_before(steps, index)[: len(names)]
                unread = [math.inf] * (len(names) - len(sizes))
                yield from zip(names, unread + sizes[::-1], strict=True)


def _numbers_before(steps: list[dis.Instruction], index: int) -> list[float]:
    """The sizes of the plain numbers that are loaded just before this step, the nearest first."""
    sizes = []
    for later, step in pairwise(steps[index::-1]):
        if later.is_jump_target or step.opname != "LOAD_CONST" or not isinstance(step.argval, int | float):
            break
        sizes.append(abs(float(step.argval)))
    return sizes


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
    amounts: dict[str, float] = {}
    for name, size in chain.from_iterable(map(_amounts, codes)):
        amounts[name] = max(size, amounts.get(name, 0.0))
    sizes = {name: size for name, size in amounts.items() if size < math.inf}
    levels = dict.fromkeys(name for code in codes for name in _levels(code))
    return RecordedNames(tuple(amounts), tuple(levels), sizes)
