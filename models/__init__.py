"""The vocabulary: lifetimes, components, warranties, prices and the kinds of scenario."""

from secondhand.models.decisions import Decision, Domain, IntDecision
from secondhand.models.distributions import (
    Discrete,
    Distribution,
    Exponential,
    Gamma,
    Lognormal,
    Mixture,
    Normal,
    PowerLaw,
    TruncatedExponential,
    Uniform,
    Weibull,
)
from secondhand.models.fields import Dimension
from secondhand.models.fleet import Fleet
from secondhand.models.inspection import Inspection
from secondhand.models.io.scenario_files import load, save
from secondhand.models.lifecycle import Lifecycle
from secondhand.models.ownership import Ownership, Plan
from secondhand.models.resale import Component, Resale, Warranty
from secondhand.models.scenario import Metric, Scenario
from secondhand.support.errors import ExternalFault, InputError, NoFormula, UserCodeError

__all__ = [
    "Component",
    "Decision",
    "Dimension",
    "Discrete",
    "Distribution",
    "Domain",
    "Exponential",
    "ExternalFault",
    "Fleet",
    "Gamma",
    "InputError",
    "Inspection",
    "IntDecision",
    "Lifecycle",
    "Lognormal",
    "Metric",
    "Mixture",
    "NoFormula",
    "Normal",
    "Ownership",
    "Plan",
    "PowerLaw",
    "Resale",
    "Scenario",
    "TruncatedExponential",
    "Uniform",
    "UserCodeError",
    "Warranty",
    "Weibull",
    "load",
    "save",
]
