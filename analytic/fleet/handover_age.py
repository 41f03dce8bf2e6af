"""The mean price of upgrading a component whole, when replacements have made its age at the handover random."""

import numpy as np

from secondhand.analytic.fleet.courses import Course, defect_course, rounded_up
from secondhand.analytic.fleet.flow import PartFlow
from secondhand.analytic.fleet.mesh import VisitCalendar
from secondhand.analytic.fleet.refinement import SETTLED, ever_finer, first_settled, widest_cell
from secondhand.analytic.inspection.landmarks import landmarks
from secondhand.models.distributions import Distribution
from secondhand.models.resale import upgrade_price
from secondhand.models.resale.prices import UpgradeCost
from secondhand.support.arrays import Array
from secondhand.support.errors import NoFormula

_TRIAL_AGES = np.geomspace(1e-6, 1, 25)  # as fractions of the term


def mean_renewal_price(cost: UpgradeCost | None, life: Distribution, replaced: float, term: float) -> float:
    """For a component that was new a `term` ago, and is `replaced` with this probability when it fails.

    It is followed like a part with no defect stage, whose probability of going on is weighed by the price.
    """

    def price(ages: Array) -> Array:
        return np.broadcast_to(upgrade_price(cost, life, ages, 1.0), ages.shape)

    trial_prices = price(min(term, life.upper) * _TRIAL_AGES)
    dearest = float(trial_prices.max())
    if trial_prices.min() == dearest:
        return dearest

    def functions(ages: Array) -> list[Array]:
        hazard = replaced * life.cumulative_hazard(ages)
        survival = np.exp(-hazard)
        return [-np.expm1(-hazard), np.where(survival > 0, survival * price(ages) / dearest, 0.0)]

    end = rounded_up(term)
    courses = [Course(functions, landmarks(life).cuts.ages, end), defect_course((), 0.0, end)]
    calendar = VisitCalendar(term)
    meshes = ever_finer(calendar, 1, widest_cell([life]))
    flows = (PartFlow(transfers, calendar, courses, np.ones((1, 1)), None) for transfers in meshes)
    mean = first_settled((flow.through_the_stay().good_at_end for flow in flows), SETTLED)
    if mean is None:
        raise NoFormula("an upgrade priced by age after this many replacements, to the accuracy required")
    return dearest * float(mean.item())
