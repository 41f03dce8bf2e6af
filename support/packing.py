"""Packing a task for workers, with the user's own Python: a worker may lack it, or hold an older version."""

import io
import linecache
import marshal
import os
import pickle
import sys
from collections.abc import Callable
from functools import lru_cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from secondhand.support.source_files import imported_by, install, sources_of
from secondhand.support.users_code import is_library, is_users_source

_CACHED_FUNCTION: Any = type(lru_cache(abs))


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


def _home_of(item: Any) -> ModuleType | None:
    """The user's module that this is, or that defines it."""
    if isinstance(item, type | FunctionType | _CACHED_FUNCTION):
        item = sys.modules.get(item.__module__ or "")
    return item if isinstance(item, ModuleType) and is_users_source(item) else None


class _Packer(cloudpickle.Pickler):  # type: ignore[misc]
    """Packs the user's functions, classes and modules `by_value`, or else by name. It notes the modules to import."""

    def __init__(self, file: io.BytesIO, *, by_value: bool) -> None:
        super().__init__(file)
        self.by_value = by_value
        self.imports: set[str] = set()
        self.registered: list[ModuleType] = []

    def reducer_override(self, item: Any) -> Any:
        if isinstance(item, CodeType):
            self.imports |= imported_by(item)
            return _with_its_place(item)
        home = _home_of(item)
        if home and home.__name__ != "__main__":
            self._note(home)
        if isinstance(item, _CACHED_FUNCTION) and self._goes_by_value(item.__module__):
            return _cached_again, (item.__wrapped__, item.cache_parameters())
        return super().reducer_override(item)

    def _goes_by_value(self, module: str) -> bool:
        return not is_library(module) and (self.by_value or module == "__main__")

    def _note(self, module: ModuleType) -> None:
        if not self.by_value or module.__package__:  # a function in a package may import from beside it
            self.imports.add(module.__name__)
        if self.by_value and module.__name__ not in cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(module)
            self.registered.append(module)


def _packed(contents: Any, *, by_value: bool) -> bytes:
    buffer = io.BytesIO()
    packer = _Packer(buffer, by_value=by_value)
    try:
        packer.dump(contents)
    finally:
        for module in packer.registered:
            cloudpickle.unregister_pickle_by_value(module)
    return pickle.dumps((sources_of(packer.imports), buffer.getvalue()))


def packed(contents: Any) -> bytes:
    """The contents as bytes for `unpacked`."""
    try:
        return _packed(contents, by_value=True)
    except (pickle.PicklingError, TypeError, RecursionError):
        # It holds a lock or the like, or modules that import each other. Workers must run its files after all.
        return _packed(contents, by_value=False)


def unpacked(parcel: bytes) -> Any:
    """What was `packed`."""
    sources, contents = pickle.loads(parcel)
    install(sources)
    return pickle.loads(contents)
