"""One inspected part in every lane. Its clock is the machine's age, which stops while that stands still."""

from itertools import count

import numpy as np

from secondhand.interface.engine import Columns, require_bounded
from secondhand.interface.rare_events import control_column, events_column
from secondhand.interface.streams import Streams
from secondhand.models.fleet import Part, Visits
from secondhand.models.inspection import MinorDefect, PartType, TimeInDefect
from secondhand.models.units import TIE
from secondhand.simulator.batch.fleet.last_stage import LastStageHazard
from secondhand.simulator.batch.fleet.survivors import draw_stage_ends
from secondhand.simulator.batch.inspection import HiddenAges
from secondhand.simulator.batch.lanes import pick
from secondhand.support.arrays import Array, Values


class PartLanes:
    """The part that each lane's machine holds, and what has happened in its place so far."""

    def __init__(self, part: Part, streams: Streams, past_age: Values, *, reduce_variance: bool) -> None:
        self.part = part
        self.reused_type = part.reused_type
        self.streams = streams
        self.is_reused = np.zeros(streams.size, bool)
        self.hidden = HiddenAges(*np.zeros((3, streams.size)))
        ends = list(draw_stage_ends(part, past_age, streams))
        self._set_stage_ends(streams.lanes, ends)
        self.last_stage: LastStageHazard | None = None
        if reduce_variance and LastStageHazard.covers(part):
            self.last_stage = LastStageHazard(part, streams.size)
            self.last_stage.fit(streams.lanes, [0.0, *ends][-2], clock=past_age)

        self.real_failures = np.zeros(streams.size)
        self.defects_found = np.zeros(streams.size)
        self.false_alarms = np.zeros(streams.size)
        self.spares = np.zeros(streams.size)
        self.reused_spares = np.zeros(streams.size)
        self.refurbished = np.zeros(streams.size)
        self.earned_back = np.zeros(streams.size)
        self.misjudging_cost = np.zeros(streams.size)

    @property
    def failures(self) -> Array:
        """The failures in each lane or, to reduce variance, the hazard of them."""
        return self.last_stage.hazard if self.last_stage else self.real_failures

    def take_out(self, lanes: Array, clock: Values) -> None:
        """End the service of the parts in these lanes."""
        if self.last_stage:
            self.last_stage.take_out(lanes, clock, is_reused=self.is_reused[lanes])

    def on_rare_events(self) -> Columns:
        """Its control, or else how often it failed."""
        if self.last_stage:
            return {control_column(self.part.path): self.real_failures - self.last_stage.hazard}
        return {events_column(self.part.path): float(self.real_failures.mean())}

    def fit_spares(self, lanes: Array, clock: Values) -> None:
        """Fit a spare in each of these lanes. `clock` holds a time for each of them, or one for all."""
        self.take_out(lanes, clock)
        reused = self.streams.happens(self.part.reused_share, lanes, self.part.name, "reused")
        self.is_reused[lanes] = reused
        self.spares[lanes] += 1
        self.reused_spares[lanes[reused]] += 1
        self._draw_stages(self.part, lanes[~reused], pick(clock, ~reused))
        self._draw_stages(self.reused_type, lanes[reused], pick(clock, reused))

    def run_until(self, clock: Values) -> None:
        """Replace the parts that fail by each lane's `clock`, and the spares that do."""
        last_moment = clock * TIE
        lanes = np.flatnonzero(self.hidden.failure <= last_moment)
        for rounds_done in count():
            if not len(lanes):
                return
            require_bounded(rounds_done)
            self.real_failures[lanes] += 1
            self.fit_spares(lanes, self.hidden.failure[lanes])
            lanes = lanes[self.hidden.failure[lanes] <= pick(last_moment, lanes)]

    def inspect(self, visits: Visits, visited: Array, clock: Values) -> None:
        """Look at the part in the lanes that are marked as `visited`, and replace it on an alarm."""
        name = self.part.name
        has_defect = self.hidden.defect <= clock * TIE
        defective = np.flatnonzero(visited & has_defect)
        alarms = defective[~self.streams.happens(visits.miss_probability, defective, name, "miss")]
        self.defects_found[alarms] += 1
        if visits.false_alarm_probability:
            good = np.flatnonzero(visited & ~has_defect)
            mistaken = good[self.streams.happens(visits.false_alarm_probability, good, name, "false alarm")]
            self.false_alarms[mistaken] += 1
            alarms = np.sort(np.concatenate([alarms, mistaken]))

        rule = self.part.refurbishment
        if isinstance(rule, TimeInDefect):
            self._judge_by_time(rule, alarms, pick(clock, alarms))
        elif isinstance(rule, MinorDefect):
            self._judge_by_stage(rule, alarms, pick(clock, alarms))
        self.fit_spares(alarms, pick(clock, alarms))

    def costs(self) -> Columns:
        """What the part has cost, by account."""
        part = self.part
        paid = (self.spares - self.reused_spares) * part.price + self.reused_spares * self.reused_type.price
        return {
            "spare_cost": paid - self.earned_back,
            "failure_cost": self.failures * part.failure_penalty,
            "disposal_cost": (self.spares - self.refurbished) * part.disposal_cost + self.misjudging_cost,
        }

    def counts(self) -> Columns:
        """The part's share of the columns that are no money."""
        scrapped = self.spares - self.refurbished
        return {
            "failure": self.failures,
            "defects_found": self.defects_found,
            "false_alarm": self.false_alarms,
            "spare": self.spares,
            "reused": self.reused_spares,
            "refurbished": self.refurbished,
            "disposal": scrapped,
            "waste": scrapped * (self.part.mass or 0.0),
            "co2": scrapped * (self.part.co2 or 0.0),
        }

    def _draw_stages(self, part_type: PartType, lanes: Array, clock: Values) -> None:
        if not len(lanes):
            return
        ends = []
        fitted_at = clock
        for stage, duration in enumerate(part_type.stages):
            stream = self.streams.source(self.part.name, "stage", str(stage))
            clock = clock + duration.draw(0.0, stream(lanes))
            ends.append(clock)
        self._set_stage_ends(lanes, ends)
        if self.last_stage:
            self.last_stage.fit(lanes, [fitted_at, *ends][-2], clock=fitted_at)

    def _set_stage_ends(self, lanes: Array, ends: list[Array]) -> None:
        self.hidden.defect[lanes] = ends[0]
        self.hidden.major_defect[lanes] = ends[min(1, len(ends) - 1)]
        self.hidden.failure[lanes] = ends[-1]

    def _judge_by_time(self, rule: TimeInDefect, lanes: Array, clock: Values) -> None:
        limit = self.part.refurbishment_limit
        onset = self.hidden.defect[lanes]
        in_time = clock <= (onset + limit) * TIE
        time_in_defect = np.clip(clock - onset, 0, limit)
        price = np.where(self.is_reused[lanes], self.reused_type.price, self.part.price)
        self.refurbished[lanes] += in_time
        self.earned_back[lanes] += np.where(in_time, price * (1 - rule.price_share(time_in_defect, limit)), 0)

    def _judge_by_stage(self, rule: MinorDefect, lanes: Array, clock: Values) -> None:
        name = self.part.name
        is_major = self.hidden.major_defect[lanes] <= clock * TIE
        minor = lanes[~is_major]
        kept = minor[self.streams.happens(rule.minor_accuracy, minor, name, "judging minor")]
        self.refurbished[kept] += 1
        self.earned_back[kept] += rule.credit
        major = lanes[is_major]
        misjudged = major[~self.streams.happens(rule.major_accuracy, major, name, "judging major")]
        self.misjudging_cost[misjudged] += rule.error_cost
