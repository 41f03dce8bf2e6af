"""Telling the user's own Python from installed libraries, and packing it for workers that cannot import it."""

import io
import sys
import sysconfig
from importlib.machinery import PathFinder
from types import FunctionType, ModuleType
from typing import Any

_LIBRARY_FOLDERS = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))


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


def _is_on_path(module: ModuleType) -> bool:
    """Whether a fresh process with our `sys.path` would import this same file."""
    name = package_of(module.__name__)
    found = PathFinder.find_spec(name)
    loaded = getattr(sys.modules.get(name), "__spec__", None)
    return bool(found and found.origin and loaded and found.origin == loaded.origin)


def packed(task: Any, *, for_other_machines: bool) -> bytes:
    """The task as bytes for `pickle.loads`. The user's code travels with it wherever it could not be imported."""
    import cloudpickle

    registered: list[ModuleType] = []

    class Packer(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, item: Any) -> Any:
            module = sys.modules.get(item.__module__ or "") if isinstance(item, type | FunctionType) else None
            if module and needs_sending(module):
                cloudpickle.register_pickle_by_value(module)
                registered.append(module)
            return super().reducer_override(item)

    def needs_sending(module: ModuleType) -> bool:
        if module.__name__ in cloudpickle.list_registry_pickle_by_value() or is_library(module.__name__):
            return False
        is_source = (getattr(module, "__file__", None) or "").endswith(".py")
        return is_source and (for_other_machines or not _is_on_path(module))

    buffer = io.BytesIO()
    try:
        Packer(buffer).dump(task)
    finally:
        for module in registered:
            cloudpickle.unregister_pickle_by_value(module)
    return buffer.getvalue()
