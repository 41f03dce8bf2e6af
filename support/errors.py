"""The errors that users can mend. The command line prints them without a traceback."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. `problem` gives the cause and the mend; `key` and `source` say where it is."""

    def __init__(self, problem: str, key: str = "", source: str = "") -> None:
        super().__init__(problem, key, source)
        self.problem, self.key, self.source = problem, key, source

    def __str__(self) -> str:
        return ": ".join(part for part in (self.source, self.key, self.problem) if part)


class OptionError(InputError):
    """A bad value of an option. `key` is its keyword, which the command line shows as a flag."""


class NoFormula(InputError):
    """The scenario is sound, but `ingredient` puts it beyond the formulas."""

    def __init__(self, ingredient: str, key: str = "", source: str = "") -> None:
        super().__init__(f"no formula covers {ingredient}; use `run` or `simulate` instead", key, source)
        self.ingredient = ingredient
        self.args = (ingredient, key, source)


@contextmanager
def naming(source: str) -> Iterator[None]:
    """Put the name of the file at hand on errors that have none yet."""
    try:
        yield
    except InputError as error:
        error.source = error.source or source
        raise


def suggestion(word: object, known: Iterable[str]) -> str:
    """The mend for an unknown word: its nearest known neighbour, or else the whole list."""
    options = list(known)
    close = get_close_matches(str(word).lower(), options, n=1)
    return f"did you mean {close[0]!r}?" if close else f"use one of: {', '.join(options)}"
