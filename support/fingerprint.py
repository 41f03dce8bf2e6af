"""A digest of users' Python objects that changes whenever their code, or a value that it reads, does.

It is taken from the compiled code, so it works in a notebook, ignores comments and layout, and describes
what really runs. Code of installed libraries counts by its name alone. Of this package's own objects, only
what the user set counts, so that a digest outlasts new keys and renamed classes.
"""

import dis
import hashlib
import pickle
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, partial
from inspect import isroutine
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any, Literal, get_args, get_origin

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


def _is_ours(definition: Any) -> bool:
    return package_of(getattr(definition, "__module__", None) or "") == "secondhand"


def _users_settings(model: BaseModel) -> list[tuple[str, Any]]:
    """All that the model holds, less our own private values and the keys of ours that have their default."""
    values = dict(model) | (model.__pydantic_private__ or {})
    ours = next((base for base in type(model).__mro__ if _is_ours(base)), None)
    for name in getattr(ours, "__private_attributes__", ()):
        values.pop(name, None)
    for name, field in getattr(ours, "model_fields", {}).items():
        is_tag = len(get_args(field.annotation)) == 1 and get_origin(field.annotation) is Literal
        if not is_tag and (values[name] == field.get_default(call_default_factory=True)) is True:
            del values[name]
    return sorted(values.items())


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
            if isinstance(member, FunctionType) or not name.startswith(("__", "_abc_"))
            if not name.startswith("model_") and not (isroutine(member) and _is_ours(member))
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
        if hasattr(item, "logpdf"):
            # One of SciPy's, which carries a generator's state. Its quantiles tell more.
            quantile = getattr(item, "ppf", None) or item.icdf
            try:
                return [f"{value:.10g}" for value in quantile(_QUANTILE_LEVELS)]
            except TypeError:  # a family without its parameters
                return self.describe(type(item))
        if isinstance(item, BaseModel):
            return self.describe([None if _is_ours(type(item)) else type(item), _users_settings(item)])
        if _is_ours(type(item)):
            public = {name: value for name, value in getattr(item, "__dict__", {}).items() if name[0] != "_"}
            return self.describe(public or repr(item))
        if not self.is_library(type(item).__module__) and id(item) not in self.seen:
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
