"""A location shifts any distribution, and the normal family is cut at 0."""

import copy
import pickle

import cloudpickle
import numpy as np
import pytest
from building import exponential, part, unit, weibull
from pytest import approx
from scipy import stats

import secondhand as sh
from secondhand.models.distributions import PowerHazard, belongs_to, distribution
from secondhand.models.fit_error import plausible
from secondhand.support.fingerprint import fingerprint

LIFE = "component.part.life"
AGES = np.array([0, 0.4, 1.6, 2.2, 3.4])
FIT = {"dist": "fitted", "estimate": weibull(2, 5), "parameters": ["shape"], "covariance": [[0.01]]}


class Rayleigh(sh.Distribution):
    scale: float

    def cumulative_hazard(self, age):
        return (np.asarray(age) / self.scale) ** 2


class Logistic(sh.Distribution):
    """Its `location` is its own."""

    location: float

    def cumulative_hazard(self, age):
        return np.logaddexp(0, np.asarray(age) - self.location) - np.logaddexp(0, -self.location)


class Depot(sh.Weibull):
    @property
    def location(self):
        return "north"


@pytest.mark.parametrize(
    ("life", "known"),
    [
        (sh.Weibull(shape=0.5, scale=5, location=1.5), stats.weibull_min(0.5, 1.5, 5)),
        (sh.Gamma(shape=2, scale=3, location=1.5), stats.gamma(2, 1.5, 3)),
        (sh.Lognormal(mu=0, sigma=1, location=1.5), stats.lognorm(1, 1.5)),
        (sh.Uniform(low=0, high=3, location=1.5), stats.uniform(1.5, 3)),
        (Rayleigh(scale=2, location=1.5), stats.weibull_min(2, 1.5, 2)),
        (
            sh.Mixture(parts=[exponential(2) | {"weight": 1, "location": 1}], location=0.5),
            stats.expon(1.5, 2),
        ),
        (distribution(FIT | {"location": 1.5}), stats.weibull_min(2, 1.5, 5)),
        (sh.Normal(mean=1, sd=2), stats.truncnorm(-0.5, np.inf, 1, 2)),
        (sh.Normal(mean=-3, sd=1, location=1.5), stats.truncnorm(3, np.inf, -1.5, 1)),
    ],
)
def test_every_method_is_scipys(life, known):
    assert life.cdf(AGES) == approx(known.cdf(AGES))
    assert life.pdf(AGES) == approx(known.pdf(AGES))
    assert life.survival(0.7, AGES) == approx(known.sf(AGES + 0.7) / known.sf(AGES))
    assert life.quantile([0.1, 0.9]) == approx(known.ppf([0.1, 0.9]))
    assert (life.mean(), life.upper) == approx((known.mean(), known.support()[1]))
    assert life.mean_residual_life(0.0) == approx(known.mean())
    assert life.mean_residual_life(2.0) == approx(known.expect(lb=2, conditional=True) - 2)
    further = known.isf(known.sf(AGES) * np.exp(-0.3)) - AGES
    assert life.draw(AGES, 0.3) == approx(further)
    assert [life.sampler()(age, 0.3) for age in AGES] == approx(further)
    ((_, only_part),) = life.parts_by_weight()
    assert only_part.cdf(AGES) == approx(known.cdf(AGES))


@pytest.mark.parametrize("mean", [-20, 0, 1, 8])
def test_the_normal_keeps_its_digits_in_both_tails(mean):
    life = sh.Normal(mean=mean, sd=1)
    hazards = np.geomspace(1e-30, 600, 200)
    assert life.cumulative_hazard(life.age_at(hazards)) == approx(hazards, rel=1e-9, abs=0)


def test_point_masses_move_whatever_the_rounding():
    life = sh.Discrete(values=[0, 0.3, 2], weights=[0.2, 0.3, 0.5], location=3)
    assert 0.3 + 3 - 3 < 0.3
    assert life.cdf(np.array([0.05, *life.kinks])) == approx([0, 0.2, 0.5, 1])
    assert life.draw(np.array([0, 3, 0.3 + 3]), 0.01) == approx([3, 0.3, 1.7])
    assert life.atoms()[0] == approx([3, 3.3, 5])


def test_a_location_is_set_read_saved_and_removed(tmp_path):
    plain = unit()
    shifted = plain.with_values({f"{LIFE}.location": 1})
    life = shifted.component[0].life
    assert life == sh.Weibull(shape=2, scale=2, location=1) != plain.component[0].life
    assert isinstance(life, sh.Weibull) and not belongs_to(life, PowerHazard)
    assert repr(life) == "Weibull(dist='weibull', shape=2.0, scale=2.0, location=1.0)"
    assert shifted.with_values({f"{LIFE}.scale": 4}).component[0].life.cumulative_hazard(3) == 0.25
    assert shifted.with_values({f"{LIFE}.location": None}) == plain
    assert plain.dimension_at(f"{LIFE}.location") is sh.Dimension.TIME
    sh.save(shifted, tmp_path / "shifted.toml")
    assert sh.load(tmp_path / "shifted.toml") == shifted
    with pytest.raises(sh.InputError, match=r"life\.location: must be 0 or more"):
        plain.with_values({f"{LIFE}.location": -1})


def test_the_mean_of_a_normal_is_a_key_and_a_method(tmp_path):
    scenario = unit(part(claim_cost={"dist": "normal", "mean": 50, "sd": 1}))
    dearer = scenario.with_values({"component.part.claim_cost.mean": 80})
    assert dearer.value("component.part.claim_cost.mean") == 80
    assert dearer.dimension_at("component.part.claim_cost.mean") is sh.Dimension.MONEY
    assert sh.solve(dearer).objective == approx(60)
    sh.save(dearer, tmp_path / "normal.toml")
    assert sh.load(tmp_path / "normal.toml") == dearer
    with pytest.raises(sh.InputError, match="did you mean 'mean'"):
        scenario.with_values({"component.part.claim_cost.meen": 80})


@pytest.mark.parametrize("life", [sh.Normal(mean=2, sd=1, location=1), Rayleigh(scale=2, location=1)])
def test_copies_keep_the_location(life):
    for copied in (
        pickle.loads(pickle.dumps(life)),
        pickle.loads(cloudpickle.dumps(life)),
        copy.deepcopy(life),
    ):
        assert (copied, hash(copied), copied.mean()) == (life, hash(life), life.mean())
    assert fingerprint([life]) != fingerprint([life.model_copy(update={"location": 2.0})])


def test_a_users_class_takes_a_location_by_path():
    shifted = unit(part(life=Rayleigh(scale=2))).with_values({f"{LIFE}.location": 1.5})
    assert sh.solve(shifted).objective == approx(100 / 16)
    assert sh.solve(shifted.with_values({f"{LIFE}.location": 0})).objective == approx(75)


def test_a_users_own_location_is_left_to_them():
    assert Logistic(location=2).survival(1) == approx(stats.logistic.sf(-1) / stats.logistic.sf(-2))
    assert repr(Logistic(location=-2)) == "Logistic(location=-2.0)"
    assert (Depot(shape=1, scale=2).location, Depot(shape=1, scale=2).mean()) == ("north", 2)
    mixed = sh.Mixture(parts=[{"weight": 1, "distribution": Logistic(location=2)}], location=1)
    ((_, moved),) = mixed.parts_by_weight()
    assert moved.cdf(AGES + 1) == approx(Logistic(location=2).cdf(AGES))


def test_a_fit_keeps_its_location_when_it_is_redrawn():
    (redrawn,) = plausible([unit(part(life=FIT | {"location": 1}))], seed=1, number=0)
    life = redrawn.component[0].life
    assert life.estimate.shape != 2
    assert life.quantile(1 - np.exp(-1)) == approx(6)
