"""Experiments over both routes: validation, sweeps, comparisons, quotes and forecasts."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from secondhand.experiments.answers import run
    from secondhand.experiments.comparison import compare
    from secondhand.experiments.forecasts import forecast
    from secondhand.experiments.quotes import quote
    from secondhand.experiments.report import write_report
    from secondhand.experiments.roots import break_even, iso_cost
    from secondhand.experiments.studies.reproduction import reproduce
    from secondhand.experiments.sweeps import sweep
    from secondhand.experiments.tuning import optimize
    from secondhand.experiments.validation import validate

__all__ = [
    "break_even",
    "compare",
    "forecast",
    "iso_cost",
    "optimize",
    "quote",
    "reproduce",
    "run",
    "sweep",
    "validate",
    "write_report",
]

# Loaded on first use, so that a command which needs no tables or figures does not wait for them.
_HOMES = {
    "break_even": "roots",
    "compare": "comparison",
    "forecast": "forecasts",
    "iso_cost": "roots",
    "optimize": "tuning",
    "quote": "quotes",
    "reproduce": "studies.reproduction",
    "run": "answers",
    "sweep": "sweeps",
    "validate": "validation",
    "write_report": "report",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
