"""Users' own distributions stay what they are, through every operation."""

import numpy as np
import pytest
from building import part, unit
from pytest import approx
from scipy import stats

import secondhand as sh


class Doubled(sh.Weibull):
    def cumulative_hazard(self, age):
        return 2 * super().cumulative_hazard(age)

    def hazard(self, age):
        return 2 * super().hazard(age)


class FromScratch(sh.Distribution):
    """The same distribution, from its cumulative hazard alone. It holds a list, which cannot be hashed."""

    parameters: list[float]

    def cumulative_hazard(self, age):
        shape, scale = self.parameters
        return 2 * (np.asarray(age) / scale) ** shape


SCALE = 1.5 * 2 ** (-1 / 2.5)
PLAIN = sh.Weibull(shape=2.5, scale=SCALE)
DOUBLED = Doubled(shape=2.5, scale=1.5)
LIVES = {
    "subclass": DOUBLED,
    "from scratch": FromScratch(parameters=[2.5, 1.5]),
    "scipy": stats.weibull_min(2.5, scale=SCALE),
    "in a mixture": sh.Mixture(
        parts=[{"weight": 0.5, "distribution": DOUBLED}, {"weight": 0.5, "law": PLAIN}]
    ),
}
CLAIMS = 2 * ((4 / 1.5) ** 2.5 - (1 / 1.5) ** 2.5)
UPGRADE = {
    "upgrade": "optimize",
    "upgrade_cost": {"form": "residual_life", "fixed": 100, "full": 2000, "steepness": 4},
}


@pytest.fixture(params=LIVES)
def life(request):
    return LIVES[request.param]


def test_every_route_gives_the_same_claims(life):
    scenario = unit(part(life=life), length=3)
    assert approx(22.499, abs=1e-3) == CLAIMS
    assert sh.solve(scenario).metrics["claims"] == approx(CLAIMS)
    assert sh.sweep(scenario, {"component.part.claim_cost": [1, 2]})["claims"].tolist() == approx(
        [CLAIMS] * 2
    )
    assert sh.validate(scenario, 150, seed=1, expected={"claims": CLAIMS}).agree


@pytest.mark.parametrize("on_failure", ["repair", "replace"])
def test_an_open_upgrade_is_chosen_as_for_the_equal_weibull(life, on_failure):
    theirs, ours = (
        sh.solve(unit(part(life=item, on_failure=on_failure, **UPGRADE), length=3)) for item in (life, PLAIN)
    )
    assert theirs.decisions == approx(ours.decisions, abs=1e-4)
    assert theirs.metrics == approx(ours.metrics, rel=1e-5)


@pytest.mark.parametrize("keys", [{}, {"inspection": {"interval": "optimize", "cost": 0.02}}])
def test_inspection_uses_no_closed_form_of_the_parent(life, keys):
    def best(good):
        defects = [sh.Exponential(scale=0.3)] if keys else []
        spare = {"good": good, "defects": defects, "price": 1, "failure_penalty": 5}
        replacement = {"age": 2 if keys else "optimize"}
        return sh.solve(sh.Inspection(part=spare, replacement=replacement, **keys)).objective

    assert best(life) == approx(best(PLAIN), rel=1e-6)


def test_workers_and_comparisons_get_the_object_itself(on_workers):
    class Local(sh.Weibull):
        factor: float = 2

        def cumulative_hazard(self, age):
            return self.factor * super().cumulative_hazard(age)

    scenario = unit(part(life=Local(shape=2.5, scale=1.5), on_failure="replace"), length=3)
    plain = scenario.with_values({"component.part.life": PLAIN})
    _, second = sh.compare([scenario, plain], 70_000, seed=1, jobs=2).ranking
    assert second.behind.mean == approx(0, abs=1e-2)
    table = sh.sweep(scenario, {"component.part.life.factor": [1, 2]}, jobs=2)
    assert table["claims"][1] == approx(sh.solve(plain).metrics["claims"])
    assert table["claims"][0] < 0.8 * table["claims"][1]


@pytest.mark.parametrize(
    "parent",
    [
        sh.Weibull(shape=2, scale=3),
        sh.Gamma(shape=2, scale=3),
        sh.Lognormal(mu=1, sigma=0.5),
        sh.Exponential(scale=3),
        sh.Uniform(low=1, high=5),
        sh.TruncatedExponential(rate=1, low=0, high=5),
        sh.Mixture(
            parts=[{"weight": 0.5, "distribution": PLAIN}, {"weight": 0.5, "dist": "exponential", "scale": 2}]
        ),
    ],
    ids=lambda parent: parent.dist,
)
def test_no_family_passes_on_a_shortcut_that_no_longer_holds(parent):
    class Slowed(type(parent)):
        def cumulative_hazard(self, age):
            return parent.cumulative_hazard(np.asarray(age) / 2)

    slowed = Slowed(**dict(parent))
    age = float(parent.quantile(0.3))
    assert slowed.mean() == approx(2 * parent.mean(), rel=1e-6)
    assert slowed.mean_residual_life(2 * age) == approx(2 * parent.mean_residual_life(age), rel=1e-6)
    assert slowed.hazard(2 * age) == approx(parent.hazard(age) / 2, rel=1e-6)
    assert slowed.upper >= 2 * parent.upper
    failure_age = 2 * parent.age_at(parent.cumulative_hazard(age) + 0.7)
    assert slowed.sampler()(2 * age, 0.7) == approx(failure_age - 2 * age, rel=1e-7)
    levels = np.linspace(1e-4, 1 - 1e-4, 5000)  # enough for Newton's method to be used
    assert slowed.quantile(levels) == approx(2 * parent.quantile(levels), rel=1e-9)


def test_a_change_by_path_keeps_every_other_object_and_the_class_of_its_own():
    scenario = unit(part("a", life=DOUBLED), part("b", life=LIVES["in a mixture"]))
    changed = scenario.with_values({"component.a.claim_cost": 5, "component.b.life.parts.0.shape": 3})
    assert changed.component[0].life is DOUBLED
    assert changed.warranty is scenario.warranty
    assert changed.component[1].life.parts[0].distribution == Doubled(shape=3, scale=1.5)
    assert sh.Resale.from_table(scenario.as_table()) == scenario
    assert scenario.value("component.a.life") is DOUBLED
    as_gamma = scenario.with_values({"component.a.life.dist": "gamma"})
    assert as_gamma.component[0].life == sh.Gamma(shape=2.5, scale=1.5)
    with pytest.raises(sh.InputError, match=r"component\.a\.life\.shape: must be above 0"):
        scenario.with_values({"component.a.life.shape": -1})


def test_saving_is_refused_with_the_cause(life, tmp_path):
    with pytest.raises(sh.InputError, match=r"component\.part\.life.*: is (of your own class|a SciPy)"):
        sh.save(unit(part(life=life)), tmp_path / "own.toml")
    assert not list(tmp_path.iterdir())


def test_a_subclass_with_a_hazard_of_its_own_keeps_none_of_its_parents_closed_forms():
    class FourTimesAsFrail(sh.Weibull):
        def cumulative_hazard(self, age):
            return 4 * super().cumulative_hazard(age)

    own = FourTimesAsFrail(shape=2, scale=2)
    same = sh.Weibull(shape=2, scale=1)
    assert own.quantile(0.3) == pytest.approx(same.quantile(0.3))
    assert own.hazard(0.7) == pytest.approx(same.hazard(0.7))
    assert own.sampler()(0.5, 1.2) == pytest.approx(same.sampler()(0.5, 1.2))
    assert own.mean_residual_life(0.5) == pytest.approx(same.mean_residual_life(0.5))


def test_a_subclass_that_changes_nothing_is_saved_as_its_parent(tmp_path):
    class Bearing(sh.Weibull):
        def b10(self):
            return self.quantile(0.1)

    sh.save(unit(part(life=Bearing(shape=2, scale=2))), tmp_path / "bearing.toml")
    assert sh.load(tmp_path / "bearing.toml") == unit()


def test_a_sweep_folder_resumes_with_the_same_object_only(life, tmp_path):
    vary = {"past_age": [1, 2]}
    first = sh.sweep(unit(part(life=life)), vary, tmp_path)
    assert sh.sweep(unit(part(life=life)), vary, tmp_path).equals(first)
    with pytest.raises(sh.InputError, match="another sweep"):
        sh.sweep(unit(part(life=sh.Weibull(shape=2.5, scale=1.5))), vary, tmp_path)


def test_objects_can_be_the_values_of_a_sweep(tmp_path):
    table = sh.sweep(unit(length=3), {"component.part.life": list(LIVES.values())}, tmp_path)
    assert table["claims"].tolist() == approx([CLAIMS] * 4)
    assert table["component.part.life"][2].startswith("weibull_min(2.5, scale=")


@pytest.mark.parametrize("method", ["hazard", "survival", "age_at"])
def test_methods_that_contradict_the_cumulative_hazard_are_refused(method):
    def halved(self, *arguments):
        return getattr(sh.Weibull, method)(self, *arguments) / 2

    contradictory = type("Odd", (sh.Weibull,), {method: halved, "__module__": __name__})
    with pytest.raises(sh.InputError, match=f"{method} and cumulative_hazard of Odd do not agree"):
        unit(part(life=contradictory(shape=2, scale=2)))
