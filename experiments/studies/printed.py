"""What a paper printed, and the recorded reasons why some of it differs from what we find.

`published/NAME.toml` holds the citation and the tables. `published/NAME.findings.toml`, if there is one,
holds the findings, each with the numbers that it covers and our value for each.
"""

import math
import tomllib
from dataclasses import dataclass
from importlib.resources import files
from typing import Any, NamedTuple

from secondhand.support.errors import InputError, suggestion

REPRODUCED, UNEXPLAINED = "reproduced", "unexplained"
STATUSES = (REPRODUCED, "misprint", "improved on", "not reproducible")
Value = float | str


class Place(NamedTuple):
    """Where a number stands. A row goes by its settings, joined with slashes."""

    table: str
    row: str
    column: str


class Finding(NamedTuple):
    name: str
    status: str
    reason: str


class Pin(NamedTuple):
    """A finding holds for a number only while both the printed value and ours stay as recorded."""

    finding: Finding
    printed: str
    ours: str


def parsed(text: str) -> Value:
    try:
        return float(text)
    except ValueError:
        return text


def last_digit(text: str) -> float:
    """One unit of the last digit written. Whole numbers and words are exact."""
    return 10.0 ** -len(text.partition(".")[2]) if "." in text else 0.0


def within(ours: Value, text: str, tolerance: float) -> bool:
    other = parsed(text)
    if isinstance(ours, str) or isinstance(other, str):
        return ours == other
    # A value exactly halfway may have been rounded either way, and floats must not decide which.
    return math.isfinite(ours) and abs(ours - other) <= tolerance + 1e-12 * abs(other)


@dataclass(frozen=True)
class Printed:
    paper: str
    citation: str
    settings: dict[str, dict[str, dict[str, Value]]]
    """By table and row."""
    numbers: dict[Place, str]
    pins: dict[Place, Pin]


def _read(name: str) -> dict[str, Any]:
    file = files(__package__) / "published" / name
    return tomllib.loads(file.read_text(encoding="utf-8")) if file.is_file() else {}


def _pins(name: str) -> dict[Place, Pin]:
    pins = {}
    for title, entry in _read(f"{name}.findings.toml").items():
        finding = Finding(title, entry["status"], " ".join(entry["reason"].split()))
        for table, row, column, printed, ours in map(str.split, entry["covers"].splitlines()[1:]):
            pins[Place(table, row, column)] = Pin(finding, printed, ours)
    return pins


def load_printed(name: str) -> Printed:
    names = sorted({file.name.partition(".")[0] for file in (files(__package__) / "published").iterdir()})
    if name not in names:
        raise InputError(f"no published figures go by {name!r}; {suggestion(name, names)}", "study")
    data = _read(f"{name}.toml")
    printed = Printed(data["paper"], data["citation"], {}, {}, _pins(name))
    for table, text in data["tables"].items():
        (keys, columns), *rows = ([half.split() for half in line.split("|")] for line in text.splitlines())
        for given, results in rows:
            row = "/".join(given)
            printed.settings.setdefault(table, {})[row] = dict(zip(keys, map(parsed, given), strict=True))
            for column, number in zip(columns, results, strict=True):
                if number != "-":
                    printed.numbers[Place(table, row, column)] = number
    return printed
