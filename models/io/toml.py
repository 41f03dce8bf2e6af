"""TOML text: whole files within the limits, and single values as they are typed."""

import json
import tomllib
from typing import Any

from secondhand.models.base import plain
from secondhand.support import limits
from secondhand.support.errors import InputError
from secondhand.support.markdown import within_fences

TOO_DEEP = f"is nested deeper than the limit of {limits.NESTING} levels"

_MOST_DOTS = 5_000


def _has_endless_key(text: str) -> bool:
    """tomllib takes quadratic time over a key of many dotted parts, so that is refused unread."""
    keys = (line.partition("=")[0] for line in text.split("\n") if "," not in line)
    return any(key.count(".") > _MOST_DOTS for key in keys)


def _is_too_deep(table: dict[str, Any]) -> bool:
    level: list[Any] = [table]
    for _ in range(limits.NESTING):
        holders = [holder.values() if isinstance(holder, dict) else holder for holder in level]
        level = [item for items in holders for item in items if isinstance(item, dict | list)]
    return bool(level)


def parse_table(text: str) -> dict[str, Any]:
    """The table that a TOML text holds."""
    if _has_endless_key(text):
        raise InputError(TOO_DEEP)
    try:
        try:
            table = tomllib.loads(text)
        except tomllib.TOMLDecodeError:  # text pasted from a page often has no-break spaces, or fences
            table = tomllib.loads(within_fences(text).replace("\u00a0", " "))
    except RecursionError:
        raise InputError(TOO_DEEP) from None
    except ValueError as error:
        raise InputError(f"is not valid TOML: {error}; mend that line") from None
    if _is_too_deep(table):
        raise InputError(TOO_DEEP)
    return table


def parse_value(text: str) -> Any:
    """A value typed on the command line: TOML, or else a bare word."""
    try:
        table = parse_table(f"value = {text}")
    except InputError as error:
        if text.lstrip().startswith(("{", "[")):
            raise InputError(error.problem, f"{text:.60}") from None
        return text.strip()
    return table["value"] if len(table) == 1 else text.strip()


def inline(value: Any, digits: int = 15) -> str:
    """A value as TOML on one line."""
    value = plain(value)
    if isinstance(value, dict):
        pairs = [f"{key} = {inline(item, digits)}" for key, item in value.items()]
        return "{ " + ", ".join(pairs) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(inline(item, digits) for item in value) + "]"
    if isinstance(value, float):
        return f"{value:.{digits}g}"
    return json.dumps(value, default=repr)
