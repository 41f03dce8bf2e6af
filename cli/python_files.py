"""Models and policies that the command line is given as FILE.py:NAME. The file is run, as any script would be."""

import sys
from collections.abc import Mapping
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from typing import Any

from secondhand.models import paths
from secondhand.models.base import is_built_in
from secondhand.models.io.examples import model_examples
from secondhand.models.io.linked_files import with_linked_files
from secondhand.models.scenario import Scenario
from secondhand.support.errors import InputError, suggestion
from secondhand.support.users_code import blamed


def _run_file(file: Path) -> dict[str, Any]:
    """All that the file defines. It can import its neighbours."""
    spec = spec_from_file_location(f"_users_{file.stem}", file.resolve())
    if spec is None or spec.loader is None:
        raise InputError("must be a Python file, ending in .py", source=str(file))
    module = module_from_spec(spec)
    sys.modules[spec.name] = module
    if str(file.resolve().parent) not in sys.path:
        sys.path.append(str(file.resolve().parent))
    try:
        # Compiled afresh, as Python's cache can miss an edit made within a second of the last run.
        exec(compile(file.read_bytes(), file, "exec"), vars(module))
    except Exception as error:
        raise InputError(f"failed to run ({blamed(error)})", source=str(file)) from None
    return vars(module)


def policy_from(text: str) -> Any:
    """The function, or the `Tunable`, that FILE.py:NAME names."""
    file, _, name = text.rpartition(":")
    if not Path(file).is_file():
        problem = f"{text!r} must be an existing script and a function in it, like rules.py:my_rule"
        raise InputError(problem, "--policy")
    found = {key: value for key, value in _run_file(Path(file)).items() if callable(value)}
    if name not in found:
        raise InputError(f"defines no function {name!r}; {suggestion(name, found)}", source=file)
    return found[name]


def split_model_source(source: str) -> tuple[Path, str] | None:
    """The file and the name, if the source is a model in Python. The name may be left out."""
    if source in model_examples() and not Path(source).is_file():
        return model_examples()[source], ""
    file, _, name = source.rpartition(":")
    if file.endswith(".py"):
        return Path(file), name
    return (Path(source), "") if source.endswith(".py") else None


def _is_model(item: object) -> bool:
    if isinstance(item, type):
        return issubclass(item, Scenario) and not is_built_in(item)
    return isinstance(item, Scenario)


def _defaults(model: type[Scenario]) -> dict[str, Any]:
    fields = model.model_fields.items()
    return {
        key: field.get_default(call_default_factory=True) for key, field in fields if not field.is_required()
    }


def model_from(file: Path, name: str, values: Mapping[str, Any]) -> Scenario:
    """The class or the scenario of this name in the file, with `values` set by path."""
    if not file.is_file():
        raise InputError("no such file; check the path", source=str(file))
    found = {key: item for key, item in _run_file(file).items() if _is_model(item)}
    if not found:
        raise InputError("defines no model; write a subclass of secondhand.Lifecycle in it", source=str(file))
    if not name and len(found) == 1:
        (name,) = found
    if name not in found:
        problem = (
            f"defines no model {name!r}" if name else f"defines several models; name one, as in {file}:NAME"
        )
        raise InputError(f"{problem}; {suggestion(name, found)}", source=str(file))
    model = found[name]
    holder: type[Scenario] = model if isinstance(model, type) else type(model)
    table = paths.changed(_defaults(holder) if model is holder else model.draft(), values)
    return holder.from_table(with_linked_files(table, holder, Path(), values.keys()))
