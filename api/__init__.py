"""Decisions about used products, by formula and by simulation that checks it.

Every public name is an attribute of this package, and is loaded when it is first used.

Examples
--------
>>> import secondhand as sh
>>> answer = sh.run(sh.load("mechatronic"), runs=2000, seed=1)
>>> round(answer.analytic["cost"], 2), answer.agree
(1395.51, True)
"""

from typing import TYPE_CHECKING

from secondhand.support.lazy import lazy_names


def _version() -> str:
    from importlib.metadata import version

    return version("secondhand")


if TYPE_CHECKING:
    from secondhand import analytic, experiments, fielddata, interface, models, simulator
    from secondhand.analytic import Solution, renewal_function, solve
    from secondhand.experiments import (
        break_even,
        compare,
        forecast,
        iso_cost,
        optimize,
        quote,
        reproduce,
        run,
        sweep,
        validate,
        write_report,
    )
    from secondhand.experiments.studies import Panel, Row, Study, drawing, save_figure
    from secondhand.fielddata import Fit, FitResult, Reading, fit, read_table, write_table
    from secondhand.interface import Advice, Chunk, Engine, Estimator, Formulas, Kind, Optimum, Wording
    from secondhand.models import (
        Component,
        Decision,
        Dimension,
        Discrete,
        Distribution,
        Domain,
        Exponential,
        Fleet,
        Gamma,
        InputError,
        Inspection,
        IntDecision,
        Lognormal,
        Metric,
        Mixture,
        NoFormula,
        Ownership,
        Plan,
        PowerLaw,
        Resale,
        Scenario,
        TruncatedExponential,
        Uniform,
        Warranty,
        Weibull,
        load,
        save,
    )
    from secondhand.simulator import (
        Check,
        CheckPolicy,
        Claim,
        ClaimPolicy,
        Finding,
        Inspect,
        InspectionPolicy,
        Interrupted,
        Replace,
        Result,
        cluster,
        simulate,
    )

    __version__: str
    __all__ = [
        "Advice",
        "Check",
        "CheckPolicy",
        "Chunk",
        "Claim",
        "ClaimPolicy",
        "Component",
        "Decision",
        "Dimension",
        "Discrete",
        "Distribution",
        "Domain",
        "Engine",
        "Estimator",
        "Exponential",
        "Finding",
        "Fit",
        "FitResult",
        "Fleet",
        "Formulas",
        "Gamma",
        "InputError",
        "Inspect",
        "Inspection",
        "InspectionPolicy",
        "IntDecision",
        "Interrupted",
        "Kind",
        "Lognormal",
        "Metric",
        "Mixture",
        "NoFormula",
        "Optimum",
        "Ownership",
        "Panel",
        "Plan",
        "PowerLaw",
        "Reading",
        "Replace",
        "Resale",
        "Result",
        "Row",
        "Scenario",
        "Solution",
        "Study",
        "TruncatedExponential",
        "Uniform",
        "Warranty",
        "Weibull",
        "Wording",
        "analytic",
        "break_even",
        "cluster",
        "compare",
        "drawing",
        "experiments",
        "fielddata",
        "fit",
        "forecast",
        "interface",
        "iso_cost",
        "load",
        "models",
        "optimize",
        "quote",
        "read_table",
        "renewal_function",
        "reproduce",
        "run",
        "save",
        "save_figure",
        "simulate",
        "simulator",
        "solve",
        "sweep",
        "validate",
        "write_report",
        "write_table",
    ]
else:
    __all__, __getattr__, __dir__ = lazy_names(
        __name__,
        {
            "analytic": ["Solution", "renewal_function", "solve"],
            "experiments": [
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
            ],
            "experiments.studies": ["Panel", "Row", "Study", "drawing", "save_figure"],
            "fielddata": ["Fit", "FitResult", "Reading", "fit", "read_table", "write_table"],
            "interface": ["Advice", "Chunk", "Engine", "Estimator", "Formulas", "Kind", "Optimum", "Wording"],
            "models": [
                "Component",
                "Decision",
                "Dimension",
                "Discrete",
                "Distribution",
                "Domain",
                "Exponential",
                "Fleet",
                "Gamma",
                "InputError",
                "Inspection",
                "IntDecision",
                "Lognormal",
                "Metric",
                "Mixture",
                "NoFormula",
                "Ownership",
                "Plan",
                "PowerLaw",
                "Resale",
                "Scenario",
                "TruncatedExponential",
                "Uniform",
                "Warranty",
                "Weibull",
                "load",
                "save",
            ],
            "simulator": [
                "Check",
                "CheckPolicy",
                "Claim",
                "ClaimPolicy",
                "Finding",
                "Inspect",
                "InspectionPolicy",
                "Interrupted",
                "Replace",
                "Result",
                "cluster",
                "simulate",
            ],
        },
        {"__version__": _version},
    )
