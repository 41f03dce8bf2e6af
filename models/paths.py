"""Dotted paths into a scenario's tables. Named entries go by name, others by position from 0."""

from collections.abc import Iterator, Mapping
from typing import Any

from secondhand.support.errors import InputError, suggestion


def labels(items: list[Any] | tuple[Any, ...]) -> list[str]:
    names = [item.get("name") if isinstance(item, Mapping) else getattr(item, "name", None) for item in items]
    return [name if isinstance(name, str) and name else str(index) for index, name in enumerate(names)]


def _step(holder: Any, rest: str, path: str) -> tuple[Any, str]:
    """The key or index that `rest` begins with, and what follows it."""
    if isinstance(holder, dict):
        if rest in holder:
            return rest, ""
        key, _, rest = rest.partition(".")
        return key, rest
    if not isinstance(holder, list):
        raise InputError(f"{path.removesuffix(rest).rstrip('.')} is a plain value, not a table", path)
    names = labels(holder)
    # The longest name first, since a name may hold dots of its own.
    for index in sorted(range(len(names)), key=lambda index: -len(names[index])):
        if rest == names[index] or rest.startswith(names[index] + "."):
            return index, rest[len(names[index]) + 1 :]
    word = rest.partition(".")[0]
    raise InputError(f"there is no entry {word!r}; {suggestion(word, names)}", path)


def assign(table: dict[str, Any], path: str, value: Any) -> None:
    """Set `path` in `table`, adding tables on the way. A value of None removes the key."""
    holder: Any = table
    key, rest = _step(holder, path, path)
    while rest:
        holder = holder.setdefault(key, {}) if isinstance(holder, dict) else holder[key]
        key, rest = _step(holder, rest, path)
    if value is not None:
        holder[key] = value
    elif isinstance(holder, list) or key in holder:
        del holder[key]


def walk(value: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """Every path below `value` with what it holds, each table before its contents."""
    if isinstance(value, dict):
        children = list(value.items())
    else:
        children = list(zip(labels(value), value, strict=True)) if isinstance(value, list) else []
    for key, child in children:
        below = f"{path}.{key}" if path else key
        yield below, child
        yield from walk(child, below)
