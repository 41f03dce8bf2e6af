"""The cost of the upgrades and claims of one component or group, as a function of its upgrade degrees.

A search asks for it at hundreds of degrees. Where the claims take an average or a renewal equation, they are
therefore tabulated once: at each choice if the choices are few, and as a curve along a continuous degree.
"""

import math
from collections.abc import Callable, Sequence
from itertools import product

import numpy as np
from numpy.polynomial import chebyshev

from secondhand.analytic.numerics.curves import Curves
from secondhand.analytic.numerics.search import Axis
from secondhand.analytic.resale.cases import Cases, upgrade_path
from secondhand.analytic.resale.cost_terms import claims_term, expected_outputs, upgrade_terms
from secondhand.analytic.resale.function_prices import expected_upgrades
from secondhand.models.resale import Block, Component
from secondhand.models.resale.prices import PowerCost
from secondhand.support.arrays import Array

CostByDegrees = Callable[[Array, Array], Array]
"""Takes row numbers, which may repeat, and the degrees for each. Gives a cost for each."""

_TOLERANCE = 1e-4  # for a cautious estimate of the error, which is some tens of times the error itself
_FINE_TOLERANCE = 1e-6
_MOST_CHOICES = 4096
_SKETCH_NODES = {2: 7, 3: 5, 4: 4, 5: 3, 6: 3}  # along each degree, by the number of continuous degrees


class BlockCosts:
    """The expected cost of a block in each case. `axes` hold the degrees of its members."""

    def __init__(self, cases: Cases, block: Block, axes: Sequence[Axis]) -> None:
        self._cases = cases
        self._block = block
        self._axes = axes
        self._claims_term = claims_term(cases, block)
        self._prices = [_price_by_degree(cases, member) for member in block.members]
        is_averaged = bool(cases.random_inputs(self._claims_term.inputs))
        self._is_costly = is_averaged or not block.lead.minimally_repaired
        self._table = self._tabulate()

    def at(self, rows: Array, degrees: Array) -> Array:
        """The cost for each of the `rows`. `degrees` has a column for each member."""
        claims = self._table or self._claims
        return _possible(claims(rows, degrees) + self._upgrades(rows, degrees))

    def along(self, member: int, degrees: Array) -> CostByDegrees:
        """The cost by the degree of one member, while the others keep the `degrees` of each case."""
        claims = self._table or self._claims
        if self._is_costly and self._axes[member].continuous and not self._table:
            claims = self._curve(member, degrees)

        def cost(rows: Array, trial: Array) -> Array:
            changed = _with_column(degrees[rows], member, trial)
            return _possible(claims(rows, changed) + self._upgrades(rows, changed))

        return cost

    def on_lattice(self, options: Array) -> Array:
        """The cost by case and option. It may be rough, as it only picks the start of a search."""
        count = self._cases.count
        rows, degrees = _in_every_case(count, options)
        is_sketched = self._is_costly and sum(axis.continuous for axis in self._axes) in _SKETCH_NODES
        if not is_sketched:
            return self.at(rows, degrees).reshape(count, -1)
        upgrades = self._upgrades(rows, degrees).reshape(count, -1)
        claims = self._sketch(options, beside=upgrades.mean(axis=1, keepdims=True))
        if not np.isfinite(claims).all():
            claims = self._claims(rows, degrees).reshape(count, -1)
        return _possible(claims + upgrades)

    def _claims(self, rows: Array, degrees: Array) -> Array:
        paths = [upgrade_path(member) for member in self._block.members]
        cases = self._cases.take(rows).with_values(dict(zip(paths, degrees.T, strict=True)))
        return expected_outputs(cases, self._claims_term, names=["warranty_cost"])["warranty_cost"]

    def _upgrades(self, rows: Array, degrees: Array) -> Array:
        cost = np.zeros(len(rows))
        for price, own_degrees in zip(self._prices, degrees.T, strict=True):
            cost += price(rows, own_degrees)
        return cost

    def _tabulate(self) -> CostByDegrees | None:
        """A stand-in for the claims at all degrees, if one pays."""
        sizes = [len(axis.points) for axis in self._axes]
        if not any(axis.continuous for axis in self._axes):
            return self._table_of_choices() if math.prod(sizes) <= _MOST_CHOICES else None
        open_members = np.flatnonzero(np.array(sizes) > 1)
        if len(open_members) > 1 or not self._is_costly:
            return None
        lowest = np.tile([axis.points[0] for axis in self._axes], (self._cases.count, 1))
        return self._curve(open_members.item(), lowest)

    def _table_of_choices(self) -> CostByDegrees:
        listed = [axis.points for axis in self._axes]
        claims = self._claims(*_in_every_case(self._cases.count, np.array(list(product(*listed)))))
        table = claims.reshape(self._cases.count, *map(len, listed))

        def look_up(rows: Array, degrees: Array) -> Array:
            places = map(np.searchsorted, listed, degrees.T)
            return np.asarray(table[rows, *places])

        return look_up

    def _curve(self, member: int, degrees: Array) -> CostByDegrees:
        """A stand-in for the claims, while the other members keep the `degrees` of each case."""
        axis = self._axes[member]

        def by_fraction(cost: CostByDegrees) -> CostByDegrees:
            return lambda rows, at: cost(rows, _with_column(degrees[rows], member, _degrees_at(axis, at)))

        curves = Curves(
            by_fraction(self._claims),
            self._cases.count,
            beside=by_fraction(self._upgrades),
            tolerance=_TOLERANCE if self._cases.fineness == 1 else _FINE_TOLERANCE,
        )
        return lambda rows, changed: curves(rows, _fractions_of(axis, changed[:, member]))

    def _sketch(self, options: Array, *, beside: Array) -> Array:
        """The claims by case and option, from a polynomial in all the degrees. `beside` is a cost that matters."""
        size = _SKETCH_NODES[sum(axis.continuous for axis in self._axes)]
        nodes = chebyshev.chebpts2(size)
        values_to_series = np.linalg.inv(chebyshev.chebvander(nodes, size - 1))
        listed = []
        factors = np.ones((len(options), 1))
        for axis, degrees in zip(self._axes, options.T, strict=True):
            if axis.continuous:
                listed.append(_degrees_at(axis, (1 + nodes) / 2))
                own = chebyshev.chebvander(2 * _fractions_of(axis, degrees) - 1, size - 1) @ values_to_series
            else:
                listed.append(axis.points)
                own = degrees[:, None] == axis.points
            factors = (factors[:, :, None] * own[:, None]).reshape(len(options), -1)
        claims = self._claims(*_in_every_case(self._cases.count, np.array(list(product(*listed)))))
        logs = np.log(claims.reshape(self._cases.count, -1) + beside)
        return np.asarray(np.exp(logs @ factors.T) - beside)


def _price_by_degree(cases: Cases, component: Component) -> CostByDegrees:
    """The expected price of upgrading one component."""
    terms = upgrade_terms(cases, [component])

    def price(rows: Array, degrees: Array) -> Array:
        upgraded = cases.take(rows).with_values({upgrade_path(component): degrees})
        by_form = sum(expected_outputs(upgraded, term, names=term.outputs)["upgrade_cost"] for term in terms)
        return np.asarray(by_form + expected_upgrades(upgraded, [component]))

    form = component.upgrade_cost
    if not isinstance(form, PowerCost):
        return price
    # The age is only a factor of this form, so one average serves for all degrees.
    in_full = price(np.arange(cases.count), np.ones(cases.count))
    return lambda rows, degrees: np.where(degrees > 0, in_full[rows] * degrees**form.degree_exponent, 0.0)


def _degrees_at(axis: Axis, fractions: Array) -> Array:
    """Claims go as a power of the age that is left, and are smoother in the square root of that."""
    longest, shortest = np.sqrt(1 - axis.points[[0, -1]])
    return np.asarray(np.clip(1 - (shortest + (longest - shortest) * fractions) ** 2, *axis.points[[0, -1]]))


def _fractions_of(axis: Axis, degrees: Array) -> Array:
    longest, shortest = np.sqrt(1 - axis.points[[0, -1]])
    return np.asarray(np.clip((np.sqrt(1 - degrees) - shortest) / (longest - shortest), 0, 1))


def _in_every_case(count: int, options: Array) -> tuple[Array, Array]:
    return np.arange(count).repeat(len(options)), np.tile(options, (count, 1))


def _with_column(degrees: Array, member: int, column: Array) -> Array:
    degrees[:, member] = column
    return degrees


def _possible(cost: Array) -> Array:
    return np.where(np.isnan(cost), np.inf, cost)
