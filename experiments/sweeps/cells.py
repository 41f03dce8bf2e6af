"""Any value as one cell of a table."""

import re
from typing import Any

from secondhand.models.base import Model, plain
from secondhand.models.distributions import FromScipy
from secondhand.models.io.toml import inline


def without_addresses(text: str) -> str:
    """A `repr` less its addresses in memory, which differ from run to run."""
    return re.sub(r" at 0x[0-9a-fA-F]+", "", text)


def cell(value: Any) -> Any:
    """A number or a word as it is, and anything else as one line of text."""
    if isinstance(value, Model) and type(value).__str__ is not Model.__str__:  # it has words of its own
        return str(value).replace("\n", "; ")
    value = plain(value)
    if isinstance(value, str | int | float | None):
        return value
    if isinstance(value, dict | list):
        return without_addresses(inline(value))
    if hasattr(value, "logpdf"):
        return repr(FromScipy.model_construct(wrapped=value))
    return getattr(value, "__name__", None) or without_addresses(repr(value))
