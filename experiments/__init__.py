"""Experiments over both routes: validation, sweeps, comparisons, quotes and forecasts."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from secondhand.experiments.comparison import compare
    from secondhand.experiments.dealer.forecasts import forecast
    from secondhand.experiments.dealer.quotes import quote
    from secondhand.experiments.optimization.search import optimize
    from secondhand.experiments.reporting.report import write_report
    from secondhand.experiments.studies.reproduction import reproduce
    from secondhand.experiments.sweeps.roots import break_even, iso_cost
    from secondhand.experiments.sweeps.sweep import sweep
    from secondhand.experiments.validation import validate
    from secondhand.experiments.workflow import run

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
    "break_even": "sweeps.roots",
    "compare": "comparison",
    "forecast": "dealer.forecasts",
    "iso_cost": "sweeps.roots",
    "optimize": "optimization.search",
    "quote": "dealer.quotes",
    "reproduce": "studies.reproduction",
    "run": "workflow",
    "sweep": "sweeps.sweep",
    "validate": "validation",
    "write_report": "reporting.report",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
