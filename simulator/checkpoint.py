"""A simulation's checkpoint: what was asked, and the summary of the chunks that are done. It is a stored format."""

import json
import time
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from secondhand.models.io.linked_files import require_format
from secondhand.models.io.scenario_files import dumps, loads
from secondhand.simulator.chunks import Summary
from secondhand.simulator.setup import Setup
from secondhand.simulator.statistics.moments import Moments, SumError
from secondhand.simulator.statistics.quantiles import EmpiricalDistribution
from secondhand.support import limits
from secondhand.support.errors import InputError, naming
from secondhand.support.files import PathLike, read_bytes
from secondhand.support.fingerprint import fingerprint
from secondhand.support.outputs import require_writable, write_text

FORMAT = 1
SECONDS_BETWEEN_SAVES = 1.0
_MOST_TIME_FOR_SAVES = 0.01  # as a share of the run, on a slow disk
_OF_MOMENTS = ("mean", "scatter", "least", "most")
_OF_BUCKETS = ("counts", "sums", "least", "most")

Json = dict[str, Any]


class Saved(NamedTuple):
    """How far a simulation has come."""

    seed: int
    chunk_size: int
    summary: Summary


def _as_json(summary: Summary) -> Json:
    moments = summary.moments
    found: Json = {"names": moments.names, "count": moments.count}
    found |= {name: getattr(moments, name).tolist() for name in _OF_MOMENTS}
    if moments.of_blocks:
        found["blocks"] = {
            "covariance": moments.of_blocks.covariance.tolist(),
            "freedom": moments.of_blocks.freedom,
        }
    distributions = {
        name: {"dropped_bits": buckets.dropped_bits}
        | {key: getattr(buckets, key).tolist() for key in _OF_BUCKETS}
        for name, buckets in summary.distributions.items()
    }
    return {"moments": found, "distributions": distributions}


def _array(values: Any, *shape: int) -> Any:
    array = np.array(values, float)
    if array.shape != shape or not np.isfinite(array).all():
        raise ValueError
    return array


def _moments(stored: Json) -> Moments:
    size = len(stored["names"])
    arrays = [_array(stored[name], *[size] * (2 if name == "scatter" else 1)) for name in _OF_MOMENTS]
    blocks = stored.get("blocks")
    of_blocks = blocks and SumError(_array(blocks["covariance"], size, size), int(blocks["freedom"]))
    mean, scatter, least, most = arrays
    return Moments(tuple(stored["names"]), int(stored["count"]), mean, scatter, least, most, of_blocks)


def _saved(stored: Json) -> Saved:
    moments = _moments(stored["moments"])
    distributions = {}
    for name, buckets in stored["distributions"].items():
        arrays = [_array(buckets[key], len(buckets["counts"])) for key in _OF_BUCKETS]
        distributions[name] = EmpiricalDistribution(int(buckets["dropped_bits"]), *arrays)
    saved = Saved(int(stored["seed"]), int(stored["chunk_size"]), Summary(moments, distributions))
    runs = stored["asked"]["runs"]
    is_whole = saved.chunk_size > 0 and (moments.count == runs or moments.count % saved.chunk_size == 0)
    if not (is_whole and 0 < moments.count <= runs and saved.seed >= 0):
        raise ValueError
    return saved


def _read(path: PathLike) -> tuple[Json, Saved] | None:
    if not Path(path).is_file():
        return None
    data = read_bytes(path, limits.TABLE_BYTES)
    with naming(str(path)):
        try:
            stored = json.loads(data)
            require_format(stored["format"], FORMAT)
            return dict(stored["asked"]), _saved(stored)
        except InputError:
            raise
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            raise InputError("is not a simulation's checkpoint, or is damaged; name another file") from None


def seed_in(path: PathLike) -> int | None:
    """The seed of the simulation that this file holds, if it exists."""
    stored = _read(path)
    return stored[1].seed if stored else None


def _described(setup: Setup) -> Json:
    if own := setup.users_objects():
        return {"code": fingerprint([*own, setup.scenario])}
    return {"scenario": dumps(setup.scenario)}


def _is_same(key: str, stored: Any, asked: Any) -> bool:
    if key == "scenario" and isinstance(stored, str) and asked:  # a later release may write more keys
        return loads(stored) == loads(asked)
    return bool(stored == asked)


class Checkpoint:
    """The file of one simulation. `options` are all that its result depends on, besides the setup and the seed."""

    def __init__(self, path: PathLike, setup: Setup, **options: Any) -> None:
        require_writable(path)
        self.path = path
        self._asked = _described(setup) | options
        self._next_save = 0.0

    def saved(self, seed: int | None) -> Saved | None:
        """What the file holds, if it exists. That of another simulation is refused, and left as it is."""
        stored = _read(self.path)
        if stored is None:
            return None
        asked, saved = stored
        different = [key for key in self._asked if not _is_same(key, asked.get(key), self._asked[key])]
        if seed not in (None, saved.seed):
            different.append("seed")
        if different:
            words = ", ".join("your code or its values" if key == "code" else key for key in different)
            problem = (
                f"holds another simulation (it differs in {words}); name another file, or delete this one"
            )
            raise InputError(problem, source=str(self.path))
        return saved

    def save(self, saved: Saved, *, only_if_due: bool = False) -> None:
        """Replace the file."""
        start = time.monotonic()
        if only_if_due and start < self._next_save:
            return
        document = {
            "format": FORMAT,
            "asked": self._asked,
            "seed": saved.seed,
            "chunk_size": saved.chunk_size,
        }
        write_text(self.path, json.dumps(document | _as_json(saved.summary)) + "\n")
        took = time.monotonic() - start
        self._next_save = start + max(SECONDS_BETWEEN_SAVES, took / _MOST_TIME_FOR_SAVES)
