"""What each field declares about itself, found by its path. Nothing is guessed from how a key is spelt."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, TypeVar, Union, get_args, get_origin

from secondhand.models import paths
from secondhand.models.base import Model
from secondhand.models.decisions import Domain
from secondhand.models.fields import Dimension

T = TypeVar("T")

_PER = {Dimension.TIME: Dimension.PER_TIME}


class FromFile(NamedTuple):
    """In a field's annotation: its value may be the name of a file with this ending, which `read` reads."""

    ending: str
    read: Callable[[Path], Any]


class Label:
    """In a field's annotation: it names something, and is no setting that could differ from unit to unit."""


@dataclass(frozen=True)
class Declaration:
    """The facts of one field."""

    owner: type[Model]
    key: str
    types: tuple[type, ...]
    """The types that it takes or, if it is a list, that its entries take."""
    is_list: bool
    markers: tuple[object, ...]
    dimension: Dimension
    entry: str = ""
    """The name of the list's entry that it belongs to, such as a component's."""

    def marker(self, wanted: type[T]) -> T | None:
        """The last marker of this type in its annotation."""
        return next((item for item in reversed(self.markers) if isinstance(item, wanted)), None)

    @property
    def domain(self) -> Domain | None:
        """The values that it may take, if it is a decision among numbers."""
        return self.marker(Domain)

    @property
    def tables(self) -> list[type[Model]]:
        """The classes of the tables that it may hold."""
        return [found for found in self.types if issubclass(found, Model)]

    def takes(self, wanted: type) -> bool:
        """Whether it takes values of this type."""
        return any(issubclass(found, wanted) for found in self.types)


def _parts(annotation: Any) -> Iterator[Any]:
    """The types and markers that an annotation is made of. A list or a table shows as `tuple`."""
    origin = get_origin(annotation)
    arguments = get_args(annotation)
    if origin is Annotated:
        yield from _parts(arguments[0])
        yield from arguments[1:]
    elif origin is Literal:
        yield from map(type, arguments)
    elif origin in (Union, UnionType):
        for argument in arguments:
            yield from _parts(argument)
    elif origin in (tuple, list, Sequence, dict) and arguments:
        yield tuple
        yield from _parts(arguments[-1] if origin is dict else arguments[0])
    else:
        yield origin or annotation


@cache
def declarations(owner: type[Model]) -> dict[str, Declaration]:
    """The fields of one class, by key."""
    found = {}
    for name, field in owner.model_fields.items():
        key = field.alias or name
        parts = [*_parts(field.annotation), *field.metadata]
        types = [part for part in parts if isinstance(part, type)]
        dimensions = [part for part in parts if isinstance(part, Dimension)]
        found[key] = Declaration(
            owner=owner,
            key=key,
            types=tuple(part for part in types if part not in (tuple, NoneType, Any)),
            is_list=tuple in types,
            markers=tuple(part for part in parts if not isinstance(part, type)),
            dimension=dimensions[-1] if dimensions else Dimension.NUMBER,
        )
    return found


class Slot(NamedTuple):
    """A place in a scenario, what stands there, and what is declared for it."""

    path: str
    value: Any
    declared: Declaration


def slots(holder: Any, classes: Sequence[type[Model]] = (), *, towards: str | None = None) -> Iterator[Slot]:
    """Every place in `holder`, each table before its contents.

    `holder` is a model, or else a mapping that stands for one of the `classes`. With `towards`, only the
    places on the way to that path are given, and they may lie in tables that the holder leaves out.
    """
    return _in_table(holder, classes, None, towards)


def declared_at(holder: Any, path: str, classes: Sequence[type[Model]] = ()) -> Declaration | None:
    """What is declared for the field at `path`, if there is one."""
    on_the_way = slots(holder, classes, towards=path)
    return next((slot.declared for slot in on_the_way if slot.path == path), None)


def _in_table(
    holder: Any, classes: Sequence[type[Model]], above: Slot | None, towards: str | None
) -> Iterator[Slot]:
    if isinstance(holder, Model):
        classes = holder.classes()
    values = paths.entries(holder)
    for owner in classes:
        for key, declared in declarations(owner).items():
            if isinstance(holder, Model) and key not in values:
                continue
            path = paths.joined(above.path, key) if above else key
            if towards is None or paths.leads_to(path, towards):
                inherited = _within(declared, above.declared) if above else declared
                yield from _from(Slot(path, values.get(key), inherited), towards)


def _from(slot: Slot, towards: str | None) -> Iterator[Slot]:
    yield slot
    if slot.declared.is_list:
        for label, item in paths.entries(slot.value).items():
            path = paths.joined(slot.path, label)
            if towards is None or paths.leads_to(path, towards):
                entry = slot.declared.entry or ("" if label.isdigit() else label)
                yield from _from(
                    Slot(path, item, replace(slot.declared, is_list=False, entry=entry)), towards
                )
    elif isinstance(slot.value, Model) or towards is not None:
        yield from _in_table(slot.value, slot.declared.tables, slot, towards)


def _within(declared: Declaration, holder: Declaration) -> Declaration:
    """The declaration as it reads inside the field that holds its table."""
    dimension = declared.dimension
    if dimension is Dimension.VARIATE:
        dimension = holder.dimension
    elif dimension is Dimension.PER_VARIATE:
        dimension = _PER.get(holder.dimension, Dimension.NUMBER)
    return replace(declared, dimension=dimension, entry=holder.entry)
