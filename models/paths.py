"""Dotted paths into a scenario's tables. Named entries go by name, others by position from 0."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from secondhand.support.errors import InputError, suggestion


class Addressable:
    """An object that a path can lead into."""

    def entries(self) -> dict[str, Any]:
        """All that it holds, by key."""
        raise NotImplementedError

    def draft(self) -> "Draft":
        """A copy that can be changed."""
        raise NotImplementedError


@dataclass(eq=False)
class Draft:
    """An object that is opened for changes. What it holds is not copied until a path leads into that too."""

    given: dict[str, Any]
    original: Addressable
    close: Callable[[dict[str, Any]], Any]
    """Turns the changed keys into what the object's holder is given in its place."""


def labels(items: Sequence[Any]) -> list[str]:
    """What a path calls each entry of a list."""
    found = []
    for position, item in enumerate(items):
        name = _name_of(item)
        found.append(name if isinstance(name, str) and name else str(position))
    return found


def _name_of(item: Any) -> object:
    if isinstance(item, Draft):
        item = item.given
    if isinstance(item, Mapping):
        return item.get("name")
    return getattr(item, "name", None)


def joined(path: str, key: str) -> str:
    """The path to `key` in the table at `path`. Either may be empty."""
    return ".".join(part for part in (path, key) if part)


def entries(value: Any) -> dict[str, Any]:
    """What a table or a list holds, by label. A plain value holds nothing."""
    if isinstance(value, Addressable):
        return value.entries()
    if isinstance(value, Mapping):
        return {str(key): item for key, item in value.items()}
    if isinstance(value, list | tuple):
        return dict(zip(labels(value), value, strict=True))
    return {}


def leads_to(path: str, target: str) -> bool:
    """Whether `target` is `path` or lies below it."""
    return target == path or target.startswith(path + ".")


def walk(value: Any, path: str = "", *, towards: str | None = None) -> Iterator[tuple[str, Any]]:
    """Every path below `value` with what it holds, each table before its contents.

    With `towards`, only those on the way to that path.
    """
    for key, child in entries(value).items():
        below = joined(path, key)
        if towards is None or leads_to(below, towards):
            yield below, child
            yield from walk(child, below, towards=towards)


def changed(table: Draft | Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
    """The table with new values at these paths. None removes a key, and missing tables are added.

    Every object that no path leads into stays as it is. Neither argument is changed.
    """
    opened = table if isinstance(table, Draft) else dict(table)
    for path, value in values.items():
        _assign(opened, path, path, value)
    given = opened.given if isinstance(opened, Draft) else opened
    return {key: _closed(item, key) for key, item in given.items()}


def _assign(holder: Any, rest: str, path: str, value: Any) -> None:
    """Set the `rest` of `path` within `holder`, which is already a copy."""
    items = holder.given if isinstance(holder, Draft) else holder
    key, rest = _next_step(items, rest, path)
    is_present = isinstance(items, list) or key in items
    if rest:
        child = items[key] if is_present else _default(holder, key)
        items[key] = _opened(child)
        _assign(items[key], rest, path, value)
    elif value is not None:
        items[key] = value
    elif is_present:
        del items[key]


def _default(holder: Any, key: str) -> Any:
    return holder.original.entries().get(key) if isinstance(holder, Draft) else None


def _opened(value: Any) -> Any:
    if value is None:
        return {}
    if isinstance(value, Addressable):
        return value.draft()
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, list | tuple):
        return list(value)
    return value


def _closed(value: Any, path: str) -> Any:
    if isinstance(value, Draft):
        given = _closed(value.given, path)
        try:
            return value.close(given)
        except InputError as error:
            raise InputError(error.problem, joined(path, error.key), error.source) from None
    if type(value) is dict:
        return {key: _closed(item, joined(path, str(key))) for key, item in value.items()}
    if type(value) is list:
        return [_closed(item, joined(path, label)) for label, item in zip(labels(value), value, strict=True)]
    return value


def _next_step(items: Any, rest: str, path: str) -> tuple[Any, str]:
    """The key or position that `rest` begins with, and what follows it."""
    if isinstance(items, dict):
        if rest in items:
            return rest, ""
        key, _, rest = rest.partition(".")
        return key, rest
    if not isinstance(items, list):
        reached = path.removesuffix(rest).rstrip(".")
        raise InputError(f"{reached} is a plain value, not a table", path)
    names = labels(items)
    if matches := [name for name in names if leads_to(name, rest)]:
        longest = max(matches, key=len)  # a name may hold dots of its own
        return names.index(longest), rest[len(longest) + 1 :]
    word = rest.partition(".")[0]
    raise InputError(f"there is no entry {word!r}; {suggestion(word, names)}", path)
