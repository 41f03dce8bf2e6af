"""A Weibull life whose shape is known, so that only the scale is fitted."""

import math
from dataclasses import replace

import numpy as np

from secondhand.fielddata.estimation.fits import Fit, ParameterEstimate
from secondhand.fielddata.estimation.life_models import exponential
from secondhand.fielddata.estimation.likelihood import Likelihood, log_likelihood, weighted_sum
from secondhand.fielddata.estimation.maximum import NoMaximum
from secondhand.fielddata.records.samples import Lifetimes
from secondhand.models.distributions import Weibull
from secondhand.support.arrays import Array

_CONFIDENCE = 0.95


def scale_likelihood(lives: Lifetimes, shape: float) -> Likelihood:
    """The Weibull likelihood as a function of the scale alone."""

    def life(free: Array) -> Weibull:
        return Weibull.model_construct(shape=shape, scale=math.exp(free[0]))

    # Raised to the power of the shape, the lives are exponential.
    oldest = float(lives.high.max())
    scaled = lives.in_units_of(oldest)
    powers = replace(scaled, entry=scaled.entry**shape, low=scaled.low**shape, high=scaled.high**shape)
    ((log_mean,),) = exponential(powers).starts
    return Likelihood(("scale",), log_likelihood(lives, life), [[math.log(oldest) + log_mean / shape]])


def with_shape(fit: Fit, shape: float) -> Fit:
    """A fit of the scale alone, as one of a Weibull life."""
    parameters = {"shape": ParameterEstimate(shape, shape, shape), **fit.parameters}
    return replace(
        fit, parameters=parameters, covariance=[[0.0, 0.0], [0.0, *fit.covariance[0]]], fixed=("shape",)
    )


def bound_without_failures(lives: Lifetimes, shape: float, *, model: str, group: str | None) -> Fit:
    """The least scale under which no failure has a probability of 5%. No scale is the most likely."""
    oldest = float(lives.low.max(initial=0))
    if not (lives.low > lives.entry).any():
        raise NoMaximum("no unit was seen working for any time")
    exposure = weighted_sum(
        lives.count, np.power(lives.low / oldest, shape) - np.power(lives.entry / oldest, shape)
    )
    log_probability = math.log(1 - _CONFIDENCE)
    bound = oldest * (exposure / -log_probability) ** (1 / shape)
    fit = Fit(model, group, {"scale": ParameterEstimate(bound, bound, math.inf)}, log_probability, [[0.0]])
    return replace(with_shape(fit, shape), is_bound=True)
