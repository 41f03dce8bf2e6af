"""Distributions of lives and amounts."""

from secondhand.models.distributions.base import (
    Distribution,
    Sampler,
    belongs_to,
    location_of,
    without_location,
)
from secondhand.models.distributions.bounded import (
    Discrete,
    Never,
    TruncatedExponential,
    Uniform,
    require_unit_sum,
)
from secondhand.models.distributions.fields import (
    DISTRIBUTIONS,
    Amount,
    AnyDistribution,
    Life,
    RandomCost,
    RandomTime,
    distribution,
    mean_of,
    quantile_of,
)
from secondhand.models.distributions.fitted import Fitted
from secondhand.models.distributions.mixtures import Mixture, Subpopulation
from secondhand.models.distributions.normal import Normal
from secondhand.models.distributions.parametric import (
    Exponential,
    Gamma,
    Lognormal,
    PowerHazard,
    PowerLaw,
    Weibull,
)
from secondhand.models.distributions.scipy_adapter import FromScipy

__all__ = [
    "DISTRIBUTIONS",
    "Amount",
    "AnyDistribution",
    "Discrete",
    "Distribution",
    "Exponential",
    "Fitted",
    "FromScipy",
    "Gamma",
    "Life",
    "Lognormal",
    "Mixture",
    "Never",
    "Normal",
    "PowerHazard",
    "PowerLaw",
    "RandomCost",
    "RandomTime",
    "Sampler",
    "Subpopulation",
    "TruncatedExponential",
    "Uniform",
    "Weibull",
    "belongs_to",
    "distribution",
    "location_of",
    "mean_of",
    "quantile_of",
    "require_unit_sum",
    "without_location",
]
