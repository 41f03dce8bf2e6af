"""Reading and writing scenario files, and finding the bundled examples."""

import json
import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from secondhand.models import paths
from secondhand.models.base import plain
from secondhand.models.inspection import Inspection
from secondhand.models.io.linked_files import require_format, resolve_files
from secondhand.models.ownership import Ownership
from secondhand.models.resale import Resale
from secondhand.models.scenario import FORMAT, Scenario
from secondhand.support import limits
from secondhand.support.errors import InputError, naming, suggestion
from secondhand.support.files import PathLike, decode, make_folder, read_bytes, write_text

KINDS: dict[str, type[Scenario]] = {"resale": Resale, "ownership": Ownership, "inspection": Inspection}
EXAMPLES = Path(__file__).parent.with_name("examples")


def examples() -> dict[str, Path]:
    """The bundled scenarios by name."""
    return {path.stem: path for path in sorted(EXAMPLES.glob("*.toml"))}


def example(name: str) -> Path:
    """A bundled scenario by its name, or any bundled file by its file name."""
    known = examples() | {path.name: path for path in EXAMPLES.iterdir()}
    if name not in known:
        raise InputError(f"no such example; {suggestion(name, examples())}", source=name)
    return known[name]


def copy_examples(name: str | None, folder: PathLike) -> list[Path]:
    """Copy an example with its tables, or all of them. A file that the user has changed is never overwritten."""
    sources = sorted(EXAMPLES.glob(f"{example(name).stem}*" if name else "*"))
    texts = {make_folder(folder) / path.name: path.read_text(encoding="utf-8") for path in sources}
    for target, text in texts.items():
        if target.exists() and read_bytes(target, limits.TABLE_BYTES) != text.encode():
            raise InputError("exists already; move it, or name another folder", source=str(target))
    for target, text in texts.items():
        write_text(target, text)
    return list(texts)


def _parse(text: str) -> dict[str, Any]:
    # tomllib takes quadratic time over a key of many dotted parts, so that is refused unread.
    if any(line.partition("=")[0].count(".") > 5_000 for line in text.split("\n") if "," not in line):
        raise RecursionError
    try:
        table = tomllib.loads(text)
    except tomllib.TOMLDecodeError:  # text pasted from a page often has no-break spaces
        table = tomllib.loads(text.replace("\u00a0", " "))
    level: list[Any] = [table]
    for _ in range(limits.NESTING):
        tables = [item.values() if isinstance(item, dict) else item for item in level]
        level = [item for items in tables for item in items if isinstance(item, dict | list)]
    if level:
        raise RecursionError
    return table


def _toml(text: str) -> dict[str, Any]:
    try:
        return _parse(text)
    except RecursionError:
        raise InputError(f"is nested deeper than the limit of {limits.NESTING} levels") from None
    except ValueError as error:
        raise InputError(f"is not valid TOML: {error}; mend that line") from None


def parse_value(text: str) -> Any:
    """A value typed on the command line: TOML, or else a bare word."""
    try:
        table = _toml(f"value = {text}")
    except InputError as error:
        if text.lstrip().startswith(("{", "[")):
            raise InputError(error.problem, f"{text:.60}") from None
        return text.strip()
    return table["value"] if len(table) == 1 else text.strip()


def loads(text: str, values: Mapping[str, Any] | None = None, folder: PathLike = ".") -> Scenario:
    """The scenario in a TOML text, with `values` set by path. Files that it names are in `folder`."""
    table = _toml(text)
    require_format(table.pop("format", FORMAT), FORMAT)
    values = dict(values or {})
    for path in values:
        if len(path.split(".")) > limits.NESTING:
            raise InputError(f"is nested deeper than the limit of {limits.NESTING} levels", f"{path:.60}")
        paths.assign(table, path, plain(values[path]))
    resolve_files(table, Path(folder), values.keys())
    kind = table.get("kind")
    if not isinstance(kind, str) or kind not in KINDS:
        problem = "is missing" if kind is None else f"{kind!r:.60} is unknown"
        raise InputError(f"{problem}; {suggestion(kind, KINDS)}", "kind")
    return KINDS[kind].from_table(table)


def load(source: PathLike, values: Mapping[str, Any] | None = None) -> Scenario:
    """The scenario in a file, or the bundled example of that name, with `values` set by path."""
    path = Path(source)
    names = examples()
    with naming(str(source)):
        if str(source) in names and not os.path.isfile(path):
            path = names[str(source)]
        elif not os.path.exists(path):
            mend = "check the path" if path.suffix else suggestion(path.name, names)
            raise InputError(f"no such file or bundled example; {mend}")
        return loads(decode(read_bytes(path, limits.SCENARIO_BYTES), guess=False), values, path.parent)


def dumps(scenario: Scenario) -> str:
    """The scenario as a TOML text that stands alone."""
    try:
        return tomli_w.dumps({"format": FORMAT} | scenario.as_table())
    except TypeError:
        raise InputError("a SciPy distribution cannot be saved; use a named `dist` in its place") from None


def inline(value: Any, digits: int = 15) -> str:
    """A value as TOML on one line."""
    value = plain(value)
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {inline(item, digits)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(inline(item, digits) for item in value) + "]"
    return f"{value:.{digits}g}" if isinstance(value, float) else json.dumps(value, default=str)


def save(scenario: Scenario, path: PathLike) -> None:
    write_text(path, dumps(scenario))
