"""Fitting each model to one sample, ranking the fits, and saying what to beware of."""

import math

import numpy as np

from secondhand.fielddata.likelihoods import LIFE_MODELS, REPEAT_MODELS, natural
from secondhand.fielddata.maximum import NoMaximum, maximise
from secondhand.fielddata.results import Estimate, Fit, Group
from secondhand.fielddata.samples import Histories, Sample, on_the_clock
from secondhand.support import limits

_FEW = 10  # failures, below which large-sample theory is a poor guide
_PARAMETERS = {"exponential": 1, "weak": 3, "kijima1": 3, "kijima2": 3}


def _obstacle(sample: Sample, model: str) -> str | None:
    """Why no search is needed to see that the model has no finite estimate."""
    lives = on_the_clock(sample)
    failed = lives.failures > 0
    if not failed.any():
        return "there is no failure, so any long enough life explains the data"
    if not ((lives.low > lives.entry) & (lives.count > 0)).any():
        return "no unit was seen working for any time, so any short enough life explains the data"
    if model == "exponential":
        return None
    if lives.high[failed].min() >= lives.low.max():
        return (
            "no unit is known to have outlived the first failure, so the likelihood keeps rising as the "
            "spread of lives shrinks to nothing"
        )
    if not len(lives.exact):
        ages = np.unique(np.concatenate([lives.entry, lives.low, lives.high]))
        if len(ages) <= _PARAMETERS.get(model, 2):
            return "the units were seen at too few distinct ages to tell the parameters apart"
    return None


def _fit_model(sample: Sample, model: str, group: str | None) -> Fit:
    if reason := _obstacle(sample, model):
        raise NoMaximum(reason, -math.inf)
    lives = on_the_clock(sample)
    typical = float(np.exp(np.log(lives.high[np.flatnonzero(lives.failures)]).mean()))
    change_of_unit = float(lives.failures[lives.exact].sum()) * math.log(typical)
    scaled = sample.in_units_of(typical)
    with np.errstate(all="ignore"):
        likelihood = (
            REPEAT_MODELS[model](scaled) if isinstance(scaled, Histories) else LIFE_MODELS[model](scaled)
        )
    try:
        top = maximise(likelihood)
    except NoMaximum as error:
        raise NoMaximum(error.reason, error.height - change_of_unit) from None
    parameters = {
        name: Estimate(*(natural(name, float(free), typical) for free in (value, *interval)))
        for name, value, interval in zip(likelihood.names, top.point, top.intervals, strict=True)
    }
    if "scale" in parameters and not 1 / limits.MAGNITUDE < parameters["scale"].value < limits.MAGNITUDE:
        raise NoMaximum("the scale is beyond what a scenario can hold; use another unit of time", -math.inf)
    return Fit(model, group, parameters, top.height - change_of_unit, top.covariance.tolist())


def _cautions(group: Group, unreached: dict[str, float]) -> list[str]:
    best, lives = group.fits[0], on_the_clock(group.sample)
    notes = [
        f"{model} has no maximum, yet comes closer to the data than {best.model}; trust no fit without --plot"
        for model, aic in unreached.items()
        if aic < best.aic - 2
    ]
    if group.failures < _FEW:
        notes.append(
            f"with so few failures ({group.failures}), the intervals are rough and may be too narrow"
        )
    if rivals := [fit.model for fit in group.fits[1:] if fit.aic < best.aic + 2]:
        notes.append(
            f"the data hardly tell {best.model} from {', '.join(rivals)}; the intervals do not allow for that"
        )
    if isinstance(group.sample, Histories):
        return notes
    if group.failures == group.units:
        notes.append("every unit failed; if units still working were left out, the fitted life is too short")
    elif (share := float(best.distribution.cdf(lives.high.max()))) < 0.5:
        notes.append(
            f"the data end at age {lives.high.max():.4g}, with {100 * share:.2g}% failed; later ages are extrapolation"
        )
    if (unseen := float(best.distribution.cdf(lives.entry.min()))) > 0.1:
        notes.append(
            f"the data begin at age {lives.entry.min():.4g}; that {unseen:.0%} fail before then is extrapolation"
        )
    return notes


def rank_models(sample: Sample, units: int, models: list[str], name: str | None) -> tuple[Group, list[str]]:
    """The group with its fits by rising AIC, and the cautions that go with them."""
    fits, failed, unreached = [], {}, {}
    for model in models:
        try:
            fits.append(_fit_model(sample, model, name))
        except NoMaximum as error:
            failed[model] = error.reason
            unreached[model] = 2 * _PARAMETERS.get(model, 2) - 2 * error.height
    if failed and [fit.model for fit in fits] == ["exponential"]:
        # It exists only because it assumes the very shape that the data cannot give.
        fits, failed["exponential"] = (
            [],
            "it would only assume a constant hazard; ask for it with --dist exponential",
        )
    group = Group(name, sample, units, sorted(fits, key=lambda fit: fit.aic), failed)
    notes = _cautions(group, unreached) if fits else []
    if fits and models == ["exponential"] and (reason := _obstacle(sample, "weibull")):
        notes.append(f"the constant hazard is assumed, and no other model has an estimate: {reason}")
    return group, notes
