"""Reading what a paper printed, and the recorded reasons why some of it differs from what we find.

`published/NAME.toml` holds the citation and the tables. `published/NAME.findings.toml`, if there is one,
holds the findings, each with the numbers that it covers and our value for each.
"""

import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.resources import files
from typing import Any, NamedTuple

from secondhand.support.errors import InputError, suggestion

Value = float | str
"""What a table's cell holds: a number, or a word such as "never"."""

_PUBLISHED = files(__package__) / "published"
_EMPTY_CELL = "-"


class Place(NamedTuple):
    """Where a number stands. A row goes by its settings, joined with slashes."""

    table: str
    row: str
    column: str


class PaperFinding(NamedTuple):
    """Why some of a paper's numbers differ from ours, and the status that this gives them."""

    name: str
    status: str
    reason: str


class Pin(NamedTuple):
    """Ties a finding to one number. It holds only while the printed value and ours stay as recorded."""

    finding: PaperFinding
    printed: str
    ours: str


@dataclass(frozen=True)
class Printed:
    """All that is on file about one study."""

    paper: str
    citation: str
    settings: dict[str, dict[str, dict[str, Value]]]
    """What each row assumes: by table, by row and by the setting's name."""
    numbers: dict[Place, str]
    """The results, as text, since the digits that are written set the tolerance."""
    pins: dict[Place, Pin]


class _PrintedRow(NamedTuple):
    name: str
    settings: dict[str, Value]
    results: dict[str, str]


def parsed(text: str) -> Value:
    """The number that the text stands for, or the text itself if it is a word."""
    try:
        return float(text)
    except ValueError:
        return text


def _read(file_name: str) -> dict[str, Any]:
    file = _PUBLISHED / file_name
    if not file.is_file():
        return {}
    return tomllib.loads(file.read_text(encoding="utf-8"))


def _split_at_bar(line: str) -> tuple[list[str], list[str]]:
    """The words left of the bar, which are settings, and those right of it, which are results."""
    left, right = line.split("|")
    return left.split(), right.split()


def _rows(table: str) -> Iterator[_PrintedRow]:
    header, *lines = table.splitlines()
    setting_names, columns = _split_at_bar(header)
    for line in lines:
        settings, results = _split_at_bar(line)
        yield _PrintedRow(
            name="/".join(settings),
            settings=dict(zip(setting_names, map(parsed, settings), strict=True)),
            results=dict(zip(columns, results, strict=True)),
        )


def _pins(study: str) -> dict[Place, Pin]:
    pins = {}
    for name, entry in _read(f"{study}.findings.toml").items():
        reason_on_one_line = " ".join(entry["reason"].split())
        finding = PaperFinding(name, entry["status"], reason_on_one_line)
        _header, *lines = entry["covers"].splitlines()
        for line in lines:
            table, row, column, printed, ours = line.split()
            pins[Place(table, row, column)] = Pin(finding, printed, ours)
    return pins


def load_printed(name: str) -> Printed:
    """The printed numbers and the findings of the study that goes by `name`."""
    known = sorted({file.name.partition(".")[0] for file in _PUBLISHED.iterdir()})
    if name not in known:
        raise InputError(f"no published figures go by {name!r}; {suggestion(name, known)}", "study")
    data = _read(f"{name}.toml")

    settings = {}
    numbers = {}
    for table, text in data["tables"].items():
        rows = list(_rows(text))
        settings[table] = {row.name: row.settings for row in rows}
        for row in rows:
            for column, number in row.results.items():
                if number != _EMPTY_CELL:
                    numbers[Place(table, row.name, column)] = number
    return Printed(data["paper"], data["citation"], settings, numbers, _pins(name))
