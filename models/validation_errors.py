"""Turning pydantic's list of errors into one message that names the key and the mend."""

from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from secondhand.models import paths
from secondhand.support.errors import InputError, suggestion

_PROBLEMS = {
    "missing": "is missing; add it",
    "greater_than": "must be above {gt:g}, not {input}",
    "greater_than_equal": "must be {ge:g} or more, not {input}",
    "less_than": "must be below {lt:g}, not {input}",
    "less_than_equal": "must be at most {le:g}, not {input}",
    "too_short": "needs at least {min_length} entry",
    "string_too_short": "is empty; fill it in",
    "too_long": "has {actual_length} entries; the limit is {max_length}",
    "tuple_type": "must be a list, in square brackets (a list of tables has [[double brackets]])",
    "model_type": "must be a table of keys, not {input}",
    "dict_type": "must be a table of keys, not {input}",
    "string_type": "must be text in quotes, not {input}",
    "bool_parsing": "must be true or false, not {input}",
    "bool_type": "must be true or false, not {input}",
}


def _path(location: tuple[int | str, ...], data: Any) -> str:
    """Pydantic's location as a dotted path, in which named entries go by name."""
    steps = []
    for step in location:
        if isinstance(step, int) and isinstance(data, list | tuple) and step < len(data):
            steps.append(paths.labels(data)[step])
            data = data[step]
        else:
            steps.append(str(step))
            data = data.get(step) if isinstance(data, Mapping) else None
    return ".".join(steps)


def _problem(details: ErrorDetails) -> str:
    context = details.get("ctx", {})
    shown = f"{details['input']!r:.60}"
    if details["type"] == "literal_error":
        options = context["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        return f"{shown} is unknown; {suggestion(details['input'], options)}"
    if details["type"] in _PROBLEMS:
        return _PROBLEMS[details["type"]].format(input=shown, **context)
    message = details["msg"]
    return message[0].lower() + message[1:]


def explain(error: ValidationError, data: Any) -> InputError:
    """The first of the errors found in `data`."""
    first = error.errors()[0]
    path = _path(first["loc"], data)
    cause = first.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        return InputError(cause.problem, paths.joined(path, cause.key), cause.source)
    return InputError(_problem(first), path)
