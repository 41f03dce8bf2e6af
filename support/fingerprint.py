"""A digest of users' Python objects that changes whenever their code, or a value that it reads, does.

It is taken from the compiled code, so it works in a notebook, ignores comments and layout, and describes
what really runs. Code of installed libraries counts by its name alone.
"""

import dis
import hashlib
import pickle
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, partial
from inspect import isroutine
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np
from pydantic import BaseModel

from secondhand.support.users_code import is_library, is_ours_or_pythons, package_of

_PLAIN = (str, bytes, int, float, complex, type(None), range, np.generic)
_QUANTILE_LEVELS = np.linspace(0.01, 0.99, 50)


def _code_objects(code: CodeType) -> Iterator[CodeType]:
    """The code, and that of the functions and comprehensions within it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _code_objects(constant)


def _argument(step: dis.Instruction, code: CodeType) -> Any:
    """Python 3.11 leaves the keywords of a call out of `argval`."""
    is_constant = step.opcode in dis.hasconst and step.arg is not None
    return code.co_consts[step.arg or 0] if is_constant else step.argval


class _Describer:
    """Turns objects into nested lists of plain values."""

    def __init__(self, own_packages: set[str]) -> None:
        self.own_packages = own_packages
        self.seen: dict[int, Any] = {}  # holding the objects keeps their ids from being used again

    def is_library(self, module: str | None) -> bool:
        module = module or ""
        if package_of(module) in self.own_packages and not is_ours_or_pythons(module):
            return False
        return is_library(module)

    def describe(self, item: Any) -> Any:
        if isinstance(item, _PLAIN):
            return repr(item)
        if isinstance(item, np.ndarray):
            return self.describe(item.tolist())
        if isinstance(item, list | tuple):
            return [self.describe(entry) for entry in item]
        if isinstance(item, set | frozenset):
            return sorted(repr(self.describe(entry)) for entry in item)
        if isinstance(item, Mapping):
            return [self.describe(pair) for pair in item.items()]
        if isinstance(item, ModuleType):
            return item.__name__
        if isinstance(item, CodeType):
            return [
                (step.opname, self.describe(_argument(step, item))) for step in dis.get_instructions(item)
            ]
        if isinstance(item, type | FunctionType):
            return self._definition(item)
        return self._object(item)

    def _definition(self, item: type | FunctionType) -> Any:
        if self.is_library(item.__module__) or id(item) in self.seen:
            return item.__qualname__
        self.seen[id(item)] = item
        return self._class(item) if isinstance(item, type) else self._function(item)

    def _class(self, cls: type) -> Any:
        members = {
            name: member
            for name, member in vars(cls).items()
            if (isroutine(member) or not name.startswith(("__", "_abc_"))) and not name.startswith("model_")
        }
        return [cls.__name__, self.describe(cls.__bases__), self.describe(sorted(members.items()))]

    def _function(self, function: FunctionType) -> Any:
        names = sorted({name for code in _code_objects(function.__code__) for name in code.co_names})
        read = {name: function.__globals__[name] for name in names if name in function.__globals__}
        for module in [item for item in read.values() if isinstance(item, ModuleType)]:
            if not self.is_library(module.__name__):
                read |= {
                    f"{module.__name__}.{name}": vars(module)[name] for name in names if name in vars(module)
                }
        enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
        return self.describe(
            [function.__code__, function.__defaults__, function.__kwdefaults__, enclosed, read]
        )

    def _object(self, item: Any) -> Any:
        if isinstance(item, property):
            return self.describe(item.fget)
        if isinstance(item, partial | cached_property):
            return self.describe([item.func, getattr(item, "args", ()), getattr(item, "keywords", {})])
        if isinstance(item, MethodType):
            return self.describe([item.__func__, item.__self__])
        if hasattr(item, "__wrapped__"):
            return self.describe(item.__wrapped__)
        if hasattr(
            item, "logpdf"
        ):  # one of SciPy's, which carries a generator's state: its quantiles tell more
            quantile = getattr(item, "ppf", None) or item.icdf
            try:
                return [f"{value:.10g}" for value in quantile(_QUANTILE_LEVELS)]
            except TypeError:  # a family without its parameters
                return self.describe(type(item))
        if isinstance(item, BaseModel):
            return self.describe([type(item), dict(item), item.__pydantic_private__])
        module = type(item).__module__
        if (package_of(module) == "secondhand" or not self.is_library(module)) and id(item) not in self.seen:
            self.seen[id(item)] = item
            return self.describe([type(item), getattr(item, "__dict__", {})])
        try:
            return hashlib.sha256(pickle.dumps(item)).hexdigest()
        except Exception:  # an open file or a lock, say, which holds nothing that a result depends on
            return type(item).__qualname__


def fingerprint(items: Sequence[Any]) -> str:
    """The digest of these objects. Their own packages count as the user's code, even if they are installed."""
    modules = [getattr(item, "__module__", None) or "" for item in items]
    description = _Describer({package_of(module) for module in modules}).describe(items)
    return hashlib.sha256(repr(description).encode()).hexdigest()


def code_reached_from(cls: type) -> list[CodeType]:
    """The compiled code of a user's class, and of all the user's functions and classes that it refers to."""
    describer = _Describer({package_of(cls.__module__)})
    describer.describe(cls)
    functions = [item for item in describer.seen.values() if isinstance(item, FunctionType)]
    return [code for function in functions for code in _code_objects(function.__code__)]
