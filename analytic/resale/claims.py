"""Expected claims under the warranty, for one component or group.

Times here are in wear, the time that the component feels. A buyer's usage only stretches that clock.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from secondhand.analytic.lives import Lives
from secondhand.analytic.numerics.integrals import stieltjes
from secondhand.analytic.renewal import Horizon, kijima_renewals, renewals
from secondhand.analytic.resale.cases import Cases
from secondhand.models.resale import Block, Warranty
from secondhand.support.arrays import Array, Values, quiet


class Claims(NamedTuple):
    number: Array
    paid: Array
    """The same, with each claim weighed by the dealer's share of it and discounted."""
    none: Array
    """The chance of no claim at all."""
    error: Array


def _layers(warranty: Warranty, cover: Array) -> list[tuple[Values, float, float]]:
    """The dealer's share as a sum of layers: (how far through the cover it reaches, height, slope).

    The first layer reaches the end.
    """
    if warranty.terms == "pro_rata":
        return [(1.0, 1.0, -1.0)]
    if warranty.terms == "free_then_lump_sum":
        assert warranty.free_length is not None and warranty.lump_share is not None
        reach = np.where(cover > warranty.free_length, warranty.free_length / cover, 1.0)
        return [(1.0, warranty.lump_share, 0.0), (reach, 1 - warranty.lump_share, 0.0)]
    return [(1.0, 1.0, 0.0)]


def _per_time(horizon: Horizon) -> tuple[Array, Array]:
    end = np.where(horizon.end > 0, horizon.end, 1.0)
    return horizon.slope / end, horizon.decay / end


def _rising(cumulative: Callable[[Array, Array], Array], lives: Lives, horizon: Horizon) -> Array:
    count, paid = stieltjes(cumulative, horizon.end, (1.0, *_per_time(horizon)), lives.kinks(), horizon.rough)
    return np.column_stack([count, paid, np.zeros_like(count)])


def _minimal_repairs(lives: Lives, visits: tuple[Array, Array, Array], horizon: Horizon) -> Array:
    """Before the first visit, between visits, and after the last. Every visit leaves the same age."""
    planned, first, step = visits
    if not planned.any():
        return _rising(lives.hazard, lives, horizon)
    end, (slope, decay) = horizon.end, _per_time(horizon)
    made = np.where(first < end, np.minimum(planned, np.ceil((end - first) / step)), 0)
    last = np.where(made > 0, first + (made - 1) * step, end)
    if len(lives.laws) == 1:
        after = lives.at(np.maximum(lives.ages + (first - step)[:, None], 0))
        afresh, kinks = after.hazard, after.kinks()
    else:  # a group's own age counts from the sale
        age = np.maximum(first - step, 0)[:, None]
        kinks = [kink - age[:, 0] for kink in lives.kinks()]

        def afresh(rows: Array, times: Array) -> Array:
            return np.asarray(lives.hazard(rows, age[rows] + times) - lives.hazard(rows, age[rows]))

    between = np.maximum(made - 1, 0)
    height = discount = between
    if slope.any() or decay.any():
        starts = first[:, None] + step[:, None] * np.arange(between.max())
        worth = np.exp(-decay[:, None] * starts) * (np.arange(between.max()) < between[:, None])
        height, discount = (worth * (1 + slope[:, None] * starts)).sum(axis=1), worth.sum(axis=1)
    late = np.exp(-decay * last)
    weighed = partial(stieltjes, rough=horizon.rough)
    head = weighed(lives.hazard, np.where(made > 0, first, end), (1.0, slope, decay), lives.kinks())
    body = weighed(afresh, np.where(between > 0, step, 0.0), (height, slope * discount, decay), kinks)
    tail = weighed(afresh, np.maximum(end - last, 0), ((1 + slope * last) * late, slope * late, decay), kinks)
    count = head[0] + between * body[0] + tail[0]
    return np.column_stack([count, head[1] + body[1] + tail[1], np.zeros_like(count)])


@quiet
def claims(cases: Cases, block: Block, ages: Array) -> Claims:
    """`ages` are the members' virtual ages at the sale, a row for each case."""
    scenario, lead = cases.scenario, block.lead
    rate = cases.get("usage.rate", scenario.usage.rate if scenario.usage else 1)
    cover = np.asarray(scenario.warranty.cover(cases.length_of(lead), rate))
    wear = cover * (scenario.usage.pace(rate) if scenario.usage else 1.0)
    whole = Horizon(wear, 0.0, scenario.discount_rate * cover, cases.tolerance, cases.searching)
    sold = Lives(tuple(member.life for member in block.members), ages, block.needed)
    spare = sold if lead.on_failure == "replace_used" else sold.at(np.zeros_like(ages))

    def under_terms(process: Callable[[Horizon], Array]) -> tuple[Array, Array, Array]:
        layers = [
            (height, process(whole._replace(end=wear * reach, slope=slope, decay=whole.decay * reach)))
            for reach, height, slope in _layers(scenario.warranty, cover)
        ]
        paid = sum(height * found[:, 1] for height, found in layers)
        return layers[0][1][:, 0], np.asarray(paid), np.max([found[:, 2] for _, found in layers], axis=0)

    if lead.minimally_repaired:
        number, paid, error = under_terms(lambda horizon: _minimal_repairs(sold, cases.visits(), horizon))
        return Claims(number, paid, np.exp(-number), error)
    none = np.exp(-sold.hazard(np.arange(cases.count), wear[:, None])[:, 0])
    if scenario.warranty.renewing:
        # After the first claim, each spare either outlasts a whole warranty or brings one more claim.
        failed, paid, error = under_terms(lambda horizon: _rising(sold.cdf, sold, horizon))
        fails, spare_paid, _ = under_terms(lambda horizon: _rising(spare.cdf, spare, horizon))
        lasts = np.exp(-spare.hazard(np.arange(cases.count), wear[:, None])[:, 0])
        first, again = (_rising(lives.cdf, lives, whole)[:, 1] for lives in (sold, spare))
        stops = lasts + (fails - again) if scenario.discount_rate else lasts
        return Claims(failed / lasts, paid + first * spare_paid / stops, none, error)
    if repair := lead.imperfect_repair:
        number, paid, error = under_terms(lambda horizon: kijima_renewals(sold, 1 - repair.effect, horizon))
        return Claims(number, paid, none, error)
    # If only a share of failures ends in replacement, replacements renew under that share of the hazard
    # (Brown and Proschan, 1983).
    share = 1 - lead.repair_probability if lead.repairable else 1.0
    sold, spare = replace(sold, hazard_share=share), replace(spare, hazard_share=share)
    number, paid, error = under_terms(lambda horizon: renewals(sold, spare, horizon) / share)
    return Claims(number, paid, none, error)
