"""What users' programs can depend on, read off the code."""

import inspect
from importlib import import_module

import typer

from secondhand.cli.app import app
from secondhand.models.base import Model

PACKAGES = [
    f"secondhand.{name}"
    for name in ("models", "analytic", "simulator", "fielddata", "experiments", "experiments.studies")
]


def flags():
    commands = typer.main.get_command(app).commands
    return {
        name: sorted(flag for parameter in command.params for flag in parameter.opts if flag.startswith("--"))
        for name, command in commands.items()
    }


def scenario_keys():
    def descendants(model):
        return [model, *(found for child in model.__subclasses__() for found in descendants(child))]

    models = [model for model in descendants(Model) if model.__module__.startswith("secondhand.models")]
    inner = {"law", "between", "among"}  # these are never written as keys of their own
    return sorted(
        {f"{model.__name__}.{key}" for model in models for key in model.model_fields.keys() - inner}
    )


def names():
    """Each public name, with a function's parameters in order; those that must be named follow a star."""
    found = {}
    for package in PACKAGES:
        for name in import_module(package).__all__:
            item = getattr(import_module(package), name)
            parameters = inspect.signature(item).parameters.values() if inspect.isfunction(item) else ()
            found[f"{package}.{name}"] = ["*" * (p.kind == p.KEYWORD_ONLY) + p.name for p in parameters]
    return found


def json_keys(value, path=""):
    if isinstance(value, list):
        return {key for item in value for key in json_keys(item, path)}
    children = value.items() if isinstance(value, dict) else ()
    return {found for key, item in children for found in (f"{path}/{key}", *json_keys(item, f"{path}/{key}"))}
