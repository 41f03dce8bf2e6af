"""A bundle of tasks: what a worker is sent, what it does with that, and what it hands back."""

import pickle
import sys
import time
import traceback
from collections.abc import Sequence
from functools import cache, lru_cache
from importlib.metadata import PackageNotFoundError, version
from typing import Any, NamedTuple

import cloudpickle

from secondhand.support.errors import ExternalFault, InputError, UserCodeError
from secondhand.support.packing import packed, unpacked
from secondhand.support.users_code import blamed, first_cause


class Raised(NamedTuple):
    """Stands in for the result of a task that raised an exception."""

    error: BaseException


class Returned(NamedTuple):
    """A bundle's results, and the time that they took. They stop after the first that is `Raised`."""

    results: list[Any]
    seconds: float


@cache
def release() -> str:
    """What must be the same on all machines for their results to be."""
    try:
        own = version("secondhand")
    except PackageNotFoundError:
        own = "from source"
    return f"secondhand {own} on Python {sys.version_info.major}.{sys.version_info.minor}"


def parcel_of(contents: Any) -> bytes:
    """A task or its items, with any of the user's code that they need."""
    try:
        return packed(contents)
    except (pickle.PicklingError, TypeError, AttributeError, RecursionError) as error:
        problem = f"your code holds something that cannot be sent to a worker ({error})"
        raise InputError(
            f"{problem}; create it inside the function, or use `jobs=1` and no cluster"
        ) from None


@lru_cache(maxsize=2)
def _task_in(parcel: bytes) -> Any:
    return unpacked(parcel)


def _fit_to_send(error: BaseException) -> BaseException:
    """The error with the worker's traceback, which pickling drops; or its words, if it cannot be pickled."""
    if isinstance(error, SystemExit):  # which would end the client without a word
        return blamed(first_cause(error))
    if not isinstance(error, InputError | ExternalFault | UserCodeError):
        error.add_note("On a worker:\n" + "".join(traceback.format_tb(error.__traceback__)).rstrip())
    try:
        pickle.loads(cloudpickle.dumps(error))
    except Exception:
        return RuntimeError("".join(traceback.format_exception(error)))
    return error


def _opened(task: bytes, items: bytes, clients_release: str) -> tuple[Any, Sequence[Any]]:
    if clients_release != release():
        raise ExternalFault(
            f"a worker runs {release()}, but this is {clients_release}; install the same on all"
        )
    try:
        return _task_in(task), unpacked(items)
    except Exception as error:
        problem = f"a worker cannot load your code ({type(error).__name__}: {error})"
        raise InputError(f"{problem}; install there the libraries that it uses") from None


def do_bundle(task: bytes, items: bytes, clients_release: str) -> bytes:
    """On a worker: the task for each item. All that is raised comes back as a result, to be told in its turn."""
    results = []
    start = time.perf_counter()
    try:
        function, opened_items = _opened(task, items, clients_release)
        for item in opened_items:
            results.append(function(item))
    except BaseException as error:
        results.append(Raised(_fit_to_send(error)))
    return bytes(cloudpickle.dumps(Returned(results, time.perf_counter() - start)))
