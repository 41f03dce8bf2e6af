"""Names that a package offers without importing them until they are used."""

import sys
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from typing import Any


def lazy_names(
    package: str,
    names_by_module: Mapping[str, Sequence[str]],
    computed: Mapping[str, Callable[[], Any]] | None = None,
) -> tuple[list[str], Callable[[str], Any], Callable[[], list[str]]]:
    """The package's `__all__`, `__getattr__` and `__dir__`. The modules lie below it, and are attributes too."""
    homes = {name: module for module, names in names_by_module.items() for name in names}
    below = {module.partition(".")[0] for module in names_by_module}
    further = computed or {}

    def get(name: str) -> Any:
        if name in homes:
            return getattr(import_module(f"{package}.{homes[name]}"), name)
        if name in below:
            return import_module(f"{package}.{name}")
        if name in further:
            return further[name]()
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    def listing() -> list[str]:
        special = [name for name in vars(sys.modules[package]) if name.startswith("__")]
        return sorted({*homes, *below, *further, *special})

    return sorted(homes), get, listing
