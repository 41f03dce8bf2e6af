"""Telling the user's own Python from installed libraries, to point at its faults and to pack it for workers."""

import io
import linecache
import marshal
import os
import pickle
import sys
import sysconfig
import traceback
from collections.abc import Callable, Mapping
from functools import lru_cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

from secondhand.support.errors import UserCodeError

_LIBRARY_FOLDERS = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
_CACHED_FUNCTION: Any = type(lru_cache(abs))


def package_of(module: str) -> str:
    """The top-level package that a module belongs to."""
    package, _, _ = module.partition(".")
    return package


def is_ours_or_pythons(module: str) -> bool:
    """Whether the module is part of this package or of the standard library."""
    return package_of(module) == "secondhand" or package_of(module) in sys.stdlib_module_names


def is_library(module: str) -> bool:
    """Whether the module is installed, and so no script, notebook or file of the user's."""
    if is_ours_or_pythons(module):
        return True
    file = getattr(sys.modules.get(module), "__file__", None) or ""
    return module != "__main__" and file.startswith(_LIBRARY_FOLDERS)


def first_cause(error: BaseException) -> BaseException:
    """The error as it was first raised. SimPy raises a copy in each process that waits for a failed one."""
    while type(error.__cause__) is type(error) and error.__cause__:
        error = error.__cause__
    return error


def settings_text(values: Mapping[str, Any]) -> str:
    """Values by path, with all the digits that it takes to repeat a run."""
    return ", ".join(f"{path} = {value}" for path, value in values.items())


def blamed(error: BaseException, circumstances: str = "") -> UserCodeError:
    """An exception from the user's code as one message, which shows the innermost of their own lines."""
    lines = [f"{type(error).__name__}: {error}"]
    frames = list(traceback.walk_tb(error.__traceback__))
    own = [(frame, line) for frame, line in frames if not is_library(frame.f_globals.get("__name__", ""))]
    if own:
        lines += "".join(traceback.StackSummary.extract(own[-1:]).format()).splitlines()
    if circumstances:
        lines.append(f"  {circumstances}")
    return UserCodeError("\n".join(lines))


def _cached_again(function: Callable[..., Any], settings: dict[str, Any]) -> Any:
    return lru_cache(**settings)(function)


def _code_again(code: bytes, source: Any) -> CodeType:
    loaded: CodeType = marshal.loads(code)
    if source:
        linecache.cache.setdefault(loaded.co_filename, source)
    return loaded


def _with_its_place(code: CodeType) -> tuple[Any, ...]:
    """cloudpickle drops the name of the file, which a fault is reported by. A notebook's cell has no file at all."""
    source = None if os.path.isfile(code.co_filename) else linecache.cache.get(code.co_filename)
    return _code_again, (marshal.dumps(code), source if source and len(source) > 1 else None)


def _packed_with_code(task: Any) -> bytes:
    import cloudpickle

    sent: list[ModuleType] = []

    class Packer(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, item: Any) -> Any:
            if isinstance(item, CodeType):
                return _with_its_place(item)
            if isinstance(item, _CACHED_FUNCTION) and not is_library(item.__module__):
                return _cached_again, (item.__wrapped__, item.cache_parameters())
            module = sys.modules.get(item.__module__ or "") if isinstance(item, type | FunctionType) else None
            if (
                module
                and _is_users_source(module)
                and module.__name__ not in cloudpickle.list_registry_pickle_by_value()
            ):
                cloudpickle.register_pickle_by_value(module)
                sent.append(module)
            return super().reducer_override(item)

    buffer = io.BytesIO()
    try:
        Packer(buffer).dump(task)
    finally:
        for module in sent:
            cloudpickle.unregister_pickle_by_value(module)
    return buffer.getvalue()


def _is_users_source(module: ModuleType) -> bool:
    return not is_library(module.__name__) and (getattr(module, "__file__", None) or "").endswith(".py")


def packed(task: Any) -> bytes:
    """The task as bytes for `pickle.loads`.

    The user's code travels with it: a worker may be unable to import it, or may hold an older version.
    """
    import cloudpickle

    try:
        return _packed_with_code(task)
    except (pickle.PicklingError, TypeError):
        # It holds a lock or the like, so workers must import it after all.
        return bytes(cloudpickle.dumps(task))
