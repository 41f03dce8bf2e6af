"""What a kind's formulas offer."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Optimum:
    """An optimiser's answer: a value for each open decision, by path."""

    values: Mapping[str, Any]
    converged: bool = True
    notes: tuple[str, ...] = ()
