"""The vocabulary: lifetimes, components, warranties, prices and the three kinds of scenario."""

from secondhand.models.bounded import Discrete, TruncatedExponential, Uniform
from secondhand.models.components import Component
from secondhand.models.distributions import Mixture
from secondhand.models.errors import InputError, NoFormula
from secondhand.models.families import Exponential, Gamma, Lognormal, PowerLaw, Weibull
from secondhand.models.inspection import Inspection
from secondhand.models.lifetime import Distribution
from secondhand.models.ownership import Ownership
from secondhand.models.plan import Plan
from secondhand.models.resale import Resale
from secondhand.models.scenario import Scenario
from secondhand.models.storage import load, save
from secondhand.models.warranty import Warranty

__all__ = [
    "Component",
    "Discrete",
    "Distribution",
    "Exponential",
    "Gamma",
    "InputError",
    "Inspection",
    "Lognormal",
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
]
