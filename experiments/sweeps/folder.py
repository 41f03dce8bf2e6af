"""A sweep's folder: what was asked, and each finished point on a line of its own.

`sweep.json` holds the question and `points.jsonl` the answers so far. A line that a kill cut short is
dropped, and its point is done again.
"""

import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from secondhand.models.io.linked_files import require_format
from secondhand.models.io.toml import loads
from secondhand.support import limits
from secondhand.support.errors import InputError, naming
from secondhand.support.files import read_bytes, write_text

FORMAT = 1
QUESTION, POINTS, TABLE, FIGURE = "sweep.json", "points.jsonl", "results.csv", "sweep.png"
Row = dict[str, Any]


def _differences(stored: Any, asked: dict[str, Any]) -> list[str]:
    require_format(stored["format"], FORMAT)
    keys = [key for key in ("vary", "simulate", "runs") if json.dumps(stored[key]) != json.dumps(asked[key])]
    keys += ["seed"] * (asked["seed"] not in (None, stored["seed"]))
    return keys + ["scenario"] * (loads(stored["scenario"]) != loads(asked["scenario"]))


def claim(folder: Path, asked: dict[str, Any], fresh_seed: int | None) -> int | None:
    """Take the folder for this sweep, or find it already ours. Returns the seed to go on with."""
    with naming(str(folder)):
        if not (folder / QUESTION).exists():
            for name in (POINTS, TABLE, FIGURE):
                if (folder / name).exists():
                    raise InputError(f"already holds {name} from other work; choose another folder")
            write_text(
                folder / QUESTION, json.dumps({"format": FORMAT, **asked, "seed": fresh_seed}, indent=2)
            )
            return fresh_seed
        try:
            stored = json.loads(read_bytes(folder / QUESTION, limits.TABLE_BYTES))
            different = _differences(stored, asked)
        except InputError:
            raise
        except (ValueError, LookupError, TypeError, RecursionError):
            raise InputError(f"its {QUESTION} is not a sweep's; choose another folder") from None
        if different:
            raise InputError(
                f"holds another sweep (it differs in {', '.join(different)}); choose another folder"
            )
        seed: int | None = stored["seed"]
        return seed


def finished(folder: Path) -> dict[int, Row]:
    rows = {}
    for line in (folder / POINTS).read_bytes().splitlines() if (folder / POINTS).exists() else ():
        try:
            record = json.loads(line)
            rows[int(record["point"])] = dict(record["row"])
        except (ValueError, LookupError, TypeError):
            continue
    return rows


@contextmanager
def recording(folder: Path) -> Iterator[Callable[[int, Row], None]]:
    with open(folder / POINTS, "ab+", buffering=0) as file:
        if file.tell() and file.seek(-1, os.SEEK_END) >= 0 and file.read(1) != b"\n":
            file.write(b"\n")

        def record(point: int, row: Row) -> None:
            file.write(json.dumps({"point": point, "row": row}).encode() + b"\n")

        yield record
