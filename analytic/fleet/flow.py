"""The renewal equation of one part's place, solved cell by cell through a machine's stay.

A part is good or defective, and of the new or the reused type. Those are its *states*: first each type's good
one, then each type's defective one. What entered a state in each earlier cell is kept, thinned by the
probability that the visits since have let it pass.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from secondhand.analytic.fleet.courses import GOING_ON, LATER_STAGE, ROWS, Course
from secondhand.analytic.fleet.mesh import VisitCalendar
from secondhand.analytic.fleet.transfers import AT_START, MOMENTS, OUTPUTS, SOURCES, Transfers
from secondhand.support.arrays import Array


class AsBought(NamedTuple):
    """The part that comes with the machine. Its courses are joint probabilities, from the purchase on."""

    good: Course
    defect: Course


class PartEvents(NamedTuple):
    """The expected events up to the end of each term. The first axes are by term and by mix of spares."""

    failures: Array
    alarms: Array
    """Then by state, and by row of its course. A good state's are false, and the row of endings is 0."""
    good_at_end: Array
    """The row of the good courses that goes on, at the end of that term."""


class PartFlow:
    """One place through a stay, for several `mixes` at once. A mix is the probability of each type of spare.

    `courses` has one for each state. Without `as_bought`, the stay begins with a spare.
    """

    def __init__(
        self,
        transfers: Transfers,
        calendar: VisitCalendar,
        courses: Sequence[Course],
        mixes: Array,
        as_bought: AsBought | None,
    ) -> None:
        self.transfers = transfers
        self.calendar = calendar
        self.mixes = mixes
        self.types = mixes.shape[1]
        self.tables = np.array([transfers.table(course) for course in courses])
        self.alarm_probability = np.repeat(
            [calendar.false_alarm_probability, 1 - calendar.miss_probability], self.types
        )

        by_state = (len(mixes), len(courses))
        cells = transfers.customers * transfers.mesh.cells
        self.cell = 0
        self.entered = np.zeros((*by_state, cells + 1, SOURCES))
        self.now = np.zeros((*by_state, ROWS))
        self.failures = np.zeros(len(mixes))
        self.alarms = np.zeros((*by_state, ROWS))
        self.bought_outputs = np.zeros((cells, len(courses), OUTPUTS))
        self.bought_passed = np.ones((len(courses), 1))
        if as_bought is None:
            self._fit(np.ones(len(mixes)))
        else:
            self._start_with(as_bought.good, state=0)
            self._start_with(as_bought.defect, state=self.types)

    def through_the_stay(self) -> PartEvents:
        """Go through every term."""
        mesh = self.transfers.mesh
        run_of_cell = mesh.run_of_cell().tolist()
        first_cells = [run_of_cell.index(run) for run in range(len(mesh.runs))]
        responses = [self._response_within(cell) for cell in first_cells]
        visits_after = np.bincount(np.array(mesh.visits_after, int), minlength=mesh.cells + 1).tolist()

        by_term = []
        for customer in range(self.transfers.customers):
            self._visit(times=self.calendar.at_handover + visits_after[0])
            for cell, run in enumerate(run_of_cell):
                self._cross_cell(self.transfers.entries_for(customer, cell), responses[run])
                self._visit(times=visits_after[cell + 1])
            good = self.now[:, : self.types, GOING_ON].sum(axis=1)
            by_term.append(PartEvents(self.failures.copy(), self.alarms.copy(), good))
        return PartEvents(*(np.array(field) for field in zip(*by_term, strict=True)))

    def _start_with(self, course: Course, *, state: int) -> None:
        self.bought_outputs[:, state] = self.transfers.from_purchase(course)
        at_purchase = course.at(np.zeros(1))[:, 0]
        self.now[:, state, GOING_ON : len(at_purchase)] = at_purchase[GOING_ON:]

    def _fit(self, spares: Array) -> None:
        fitted = spares[:, None] * self.mixes
        self.entered[:, : self.types, self.cell, AT_START] += fitted
        self.now[:, : self.types, GOING_ON] += fitted

    def _visit(self, *, times: int) -> None:
        for _ in range(times):
            probability = self.alarm_probability[:, None]
            alarms = self.now * probability
            self.alarms += alarms
            self.now -= alarms
            self.bought_passed *= 1 - probability
            self.entered[:, :, : self.cell + 1] *= 1 - probability[..., None]
            self._fit(alarms[..., GOING_ON : LATER_STAGE + 1].sum(axis=(1, 2)))

    def _response_within(self, cell: int) -> Array:
        """By mix, the matrix from the endings that earlier sources bring in a cell to all that begins in it."""
        types = self.types
        states = 2 * types
        leads_to = np.zeros((len(self.mixes), states, states))
        leads_to[:, :types, types:] = np.eye(types)
        leads_to[:, types:, :types] = self.mixes[:, None]
        routes = np.kron(leads_to, np.eye(MOMENTS))

        own_entry = self.transfers.entries_for(0, cell)[-1]
        ends_within = np.zeros((states * MOMENTS, states * MOMENTS))
        for state, table in enumerate(self.tables):
            block = slice(state * MOMENTS, (state + 1) * MOMENTS)
            ends_within[block, block] = table[own_entry, :MOMENTS, :MOMENTS]
        return np.asarray(routes @ np.linalg.inv(np.eye(states * MOMENTS) - ends_within @ routes))

    def _cross_cell(self, entries: Array, response: Array) -> None:
        mixes, states, _ = self.now.shape
        tables = self.tables.take(entries, axis=1)
        sources = self.entered[:, :, : self.cell + 1].reshape(mixes, states, -1).swapaxes(0, 1)
        outputs = (sources @ tables.reshape(states, -1, OUTPUTS)).swapaxes(0, 1)
        outputs += self.bought_passed * self.bought_outputs[self.cell]

        endings = outputs[..., :MOMENTS].reshape(mixes, 1, -1)
        begun = (endings @ response).reshape(mixes, states, 1, MOMENTS)
        outputs += (begun @ tables[:, -1, :MOMENTS])[:, :, 0]
        self.entered[:, :, self.cell, :MOMENTS] = begun[:, :, 0]
        self.failures += outputs[:, self.types :, 0].sum(axis=1)
        self.now[..., GOING_ON:] = outputs[..., MOMENTS:]
        self.cell += 1
