"""Reading and writing scenario files."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from secondhand.models import paths
from secondhand.models.base import Model, is_built_in, plain
from secondhand.models.io.examples import examples
from secondhand.models.io.linked_files import require_format, with_linked_files
from secondhand.models.io.toml import TOO_DEEP, parse_table
from secondhand.models.scenario import FORMAT, SCENARIO_CLASSES, Scenario
from secondhand.models.spellings import respelt
from secondhand.support import limits
from secondhand.support.errors import InputError, naming, suggestion
from secondhand.support.files import PathLike, decode, read_bytes
from secondhand.support.outputs import write_text


def _class_of(table: Mapping[str, Any]) -> type[Scenario]:
    kind = respelt(table.get("kind"), SCENARIO_CLASSES)
    if isinstance(kind, str) and kind in SCENARIO_CLASSES:
        return SCENARIO_CLASSES[kind]
    problem = "is missing" if kind is None else f"{kind!r:.60} is unknown"
    raise InputError(f"{problem}; {suggestion(kind, SCENARIO_CLASSES)}", "kind")


def loads(text: str, values: Mapping[str, Any] | None = None, folder: PathLike = ".") -> Scenario:
    """The scenario in a TOML text, with `values` set by path. Files that it names are in `folder`."""
    table = parse_table(text)
    require_format(table.pop("format", FORMAT), FORMAT)
    values = {path: plain(value) for path, value in (values or {}).items()}
    for path in values:
        if len(path.split(".")) > limits.NESTING:
            raise InputError(TOO_DEEP, f"{path:.60}")
    table = paths.changed(table, values)
    scenario_class = _class_of(table)
    return scenario_class.from_table(with_linked_files(table, scenario_class, Path(folder), values.keys()))


def load(source: PathLike, values: Mapping[str, Any] | None = None) -> Scenario:
    """Read a scenario from a TOML file. Reading a file never runs code.

    Parameters
    ----------
    source : str or path
        The file, or the name of a bundled example.
    values : mapping, optional
        Values to set, by dotted path. None removes a key.

    Returns
    -------
    Scenario

    Raises
    ------
    InputError
        With the file, the key and the mend.

    Examples
    --------
    >>> import secondhand as sh
    >>> sh.load("mechatronic", {"past_age": 3000}).value("past_age")
    3000.0
    """
    path = Path(source)
    bundled = examples()
    with naming(str(source)):
        if str(source) in bundled and not os.path.isfile(path):
            path = bundled[str(source)]
        elif not os.path.exists(path):
            mend = "check the path" if path.suffix else suggestion(path.name, bundled)
            raise InputError(f"no such file or bundled example; {mend}")
        text = decode(read_bytes(path, limits.SCENARIO_BYTES))
        return loads(text, values, path.parent)


def python_objects(scenario: Scenario) -> dict[str, Any]:
    """What no file can hold, by path: the user's own classes and functions. The empty path is the scenario."""
    named = SCENARIO_CLASSES.get(scenario.kind)
    is_named = named is type(scenario) or (named is not None and is_built_in(named))
    if scenario.is_users_own() or not is_named:
        return {"": scenario}
    found: dict[str, Any] = {}
    for path, value in paths.walk(scenario.as_table()):
        is_own = isinstance(value, Model) or callable(value)
        if is_own and not any(paths.leads_to(outer, path) for outer in found):
            found[path] = value
    return found


def dumps(scenario: Scenario) -> str:
    """The scenario as a TOML text that stands alone."""
    if own := python_objects(scenario):
        path, value = next(iter(own.items()))
        what = value.described() if isinstance(value, Model) else "a Python function"
        raise InputError(
            f"is {what}, which a scenario file cannot hold; keep the scenario in Python", path or "scenario"
        )
    try:
        return tomli_w.dumps({"format": FORMAT} | scenario.as_table())
    except TypeError as error:
        raise InputError(f"cannot be saved as TOML ({error}); keep the scenario in Python") from None


def save(scenario: Scenario, path: PathLike) -> None:
    """Write a scenario as a TOML file that stands alone: saved fits and plans are written into it.

    Parameters
    ----------
    scenario : Scenario
    path : str or path
        The file to write. It is written whole or not at all.

    Raises
    ------
    InputError
        If the scenario holds a class or function of your own, or a SciPy distribution.

    Examples
    --------
    >>> import secondhand as sh
    >>> older = sh.load("mechatronic", {"past_age": 3000})
    >>> sh.save(older, "older.toml")
    >>> sh.load("older.toml") == older
    True
    """
    write_text(path, dumps(scenario))
