"""A sweep's folder: what was asked, and each finished point on a line of its own.

`sweep.json` holds the question and `points.jsonl` the answers so far. A line that a kill cut short is
dropped, and its point is done again.
"""

import json
import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from secondhand.experiments.sweeps.cells import cell, without_addresses
from secondhand.models import paths
from secondhand.models.io.linked_files import require_format
from secondhand.models.io.scenario_files import dumps, loads, python_objects
from secondhand.simulator.setup import Setup
from secondhand.support import limits
from secondhand.support.errors import InputError, naming
from secondhand.support.files import read_bytes
from secondhand.support.fingerprint import fingerprint
from secondhand.support.outputs import create_text, require_writable, write_fault

PLAIN_FORMAT = 1
FORMAT_WITH_CODE = 2
"""For a sweep that rests on the user's own Python. It has the further key `code`."""

QUESTION = "sweep.json"
POINTS = "points.jsonl"
TABLE = "results.csv"
FIGURE = "sweep.png"

_PASSING_FAULT = re.compile(
    r"\w*(Memory|OS|IO|Timeout|Connection\w*|Permission|FileNotFound|BrokenPipe)Error\b"
)

PointRow = dict[str, Any]
Json = dict[str, Any]


def question(setup: Setup, vary: Mapping[str, Sequence[Any]], *, simulate: bool, runs: int | None) -> Json:
    """What a sweep asks, less its seed, in the form that is stored."""
    scenario = setup.scenario
    # The digest of a stored sweep depends on this order.
    own = setup.users_objects()
    inside = len(python_objects(scenario))
    own[inside:inside] = [
        value
        for _, value in paths.walk(vary)
        if not isinstance(value, dict | list | str | int | float | None)
    ]
    settings = {"simulate": simulate, "runs": runs}
    if not own:
        return {"format": PLAIN_FORMAT, "scenario": dumps(scenario), "vary": vary, **settings}
    return {
        "format": FORMAT_WITH_CODE,
        "scenario": without_addresses(repr(scenario)),
        "policy": cell(setup.policy),
        "code": fingerprint([*own, scenario]),
        "vary": {path: [cell(value) for value in values] for path, values in vary.items()},
        **settings,
    }


def _differences(stored: Json, asked: Json, seed: int | None) -> list[str]:
    require_format(stored["format"], FORMAT_WITH_CODE)
    found = [key for key in ("vary", "simulate", "runs") if json.dumps(stored[key]) != json.dumps(asked[key])]
    if seed is not None and seed != stored["seed"]:
        found.append("seed")
    if "code" in stored and stored["code"] == asked.get("code"):
        return found  # the digest covers scenario and policy, whose descriptions may change with a release
    if stored.get("policy") != asked.get("policy"):
        found.append("policy")
    if stored["format"] == asked["format"] == PLAIN_FORMAT:
        same_scenario = loads(stored["scenario"]) == loads(asked["scenario"])
    else:
        same_scenario = stored["scenario"] == asked["scenario"]
    if not same_scenario:
        found.append("scenario")
    return found


def _resume(folder: Path, asked: Json, seed: int | None) -> int | None:
    try:
        stored = json.loads(read_bytes(folder / QUESTION, limits.TABLE_BYTES))
        different = _differences(stored, asked, seed)
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, RecursionError):
        raise InputError(f"its {QUESTION} is not a sweep's; choose another folder") from None
    if different:
        raise InputError(f"holds another sweep (it differs in {', '.join(different)}); choose another folder")
    if stored.get("code") != asked.get("code"):
        problem = "your code, or a value that it reads, has changed since this sweep began (or Python's version has)"
        raise InputError(f"{problem}, so its points would not match; choose another folder")
    stored_seed: int | None = stored["seed"]
    return stored_seed


def claim(folder: Path, asked: Json, *, seed: int | None, seed_is_given: bool) -> int | None:
    """Take the folder for this sweep, or find it already ours. Returns the seed to go on with."""
    with naming(str(folder)):
        others = [name for name in (POINTS, TABLE, FIGURE) if (folder / name).exists()]
        if others and not (folder / QUESTION).exists():
            raise InputError(f"already holds {others[0]} from other work; choose another folder")
        if not create_text(folder / QUESTION, json.dumps(asked | {"seed": seed}, indent=2)):
            seed = _resume(folder, asked, seed if seed_is_given else None)
    for name in (POINTS, TABLE, FIGURE):
        require_writable(folder / name)
    return seed


def give_up(folder: Path) -> None:
    """Leave the folder free for another sweep, as this one has no result to keep."""
    for name in (POINTS, QUESTION):
        (folder / name).unlink(missing_ok=True)


def may_pass(row: PointRow) -> bool:
    """Whether the point failed for a cause that may be gone at the next try, such as a want of memory."""
    return bool(_PASSING_FAULT.match(str(row.get("error", ""))))


def finished(folder: Path) -> dict[int, PointRow]:
    """The points that the folder holds, by number."""
    if not (folder / POINTS).exists():
        return {}
    rows = {}
    for line in (folder / POINTS).read_bytes().splitlines():
        try:
            record = json.loads(line)
            rows[int(record["point"])] = dict(record["row"])
        except (ValueError, LookupError, TypeError):
            continue
    return {point: row for point, row in rows.items() if not may_pass(row)}


def _ends_in_mid_line(file: BinaryIO) -> bool:
    if not file.tell():
        return False
    file.seek(-1, os.SEEK_END)
    return file.read(1) != b"\n"


@contextmanager
def recording(folder: Path) -> Iterator[Callable[[int, PointRow], None]]:
    """A function that adds a finished point to the folder at once."""
    with open(folder / POINTS, "ab+", buffering=0) as file:
        start = b"\n" if _ends_in_mid_line(file) else b""

        def record(point: int, row: PointRow) -> None:
            nonlocal start
            if may_pass(row):
                return
            line = start + json.dumps({"point": point, "row": row}).encode() + b"\n"
            start = b""
            try:
                while line:  # a disk that fills up takes a part, and refuses the rest
                    line = line[file.write(line) :]
            except OSError as error:
                raise write_fault(error, folder / POINTS) from None

        yield record
