"""The spare that the plant's own controls are seen to keep, whatever the scenario says."""

from collections import deque
from typing import Any

import numpy as np

from steamfleet.building.study import Study
from steamfleet.common.signals import OFF, PRODUCE, TAU
from steamfleet.control.cover.firm import firm_capacity
from steamfleet.live.cycle.starts import Heat
from steamfleet.live.reading.readings import Readings

WATCH_TIME = 1800.0
"""The plant's spare is the least that it has had in this many seconds under its own controls. It
is kept for the highest demand of as long a time, so that it does not come and go with a ripple."""
AS_GOOD_AS_HOT = 0.02
"""At first sight, a boiler within this part of a cold start from ready counts as a standby."""


class PlantsSpare:
    """`settings` are the keys of `[lead_lag]` by which the plant keeps more than its scenario."""

    def __init__(self, study: Study, heat: Heat) -> None:
        self._study, self._heat = study, heat
        scenario, samples = study.scenario, round(WATCH_TIME / TAU)
        self._cold_start = np.array([max(start.time) for start in study.fleet.starts])
        self._is_wanted = scenario.control.cover == "as-now" and scenario.operated is None
        self._seen: deque[tuple[int, float]] = deque(maxlen=samples)
        """For each cycle: the boilers on standby, and the capacity left after the worst trip."""
        self._demands: deque[float] = deque(maxlen=samples)
        self._standby, self._firm = 0, 0.0
        self._is_first_sight, self._has_been_ours = True, False
        self.settings: dict[str, Any] = {}

    @property
    def cover(self) -> float:
        """The steam that hot boilers must be able to give after any one trip, in kg/s."""
        keeps_a_standby = self._standby or self._study.scenario.lead_lag.standby
        return min(self._firm, max(self._demands)) if keeps_a_standby else 0.0

    def note(self, read: Readings, under_our_command: bool) -> None:
        """What we have left behind is not the plant's practice, so that takes a whole watch."""
        self._demands.append(read.demand if np.isfinite(read.demand) else 0.0)
        if under_our_command:
            self._has_been_ours = True
            self._seen.clear()
        if under_our_command or not self._is_wanted:
            return
        feeding = read.mode == PRODUCE
        # An electric boiler that rests is ready within minutes, and is no standby of a sequencer's.
        idle = (
            ~feeding & read.available & (self._cold_start > 0) & self._study.fleet.sources.is_fuel
        )
        standing_by = idle & self._hot(read)
        firm = firm_capacity(self._study.fleet.highest, feeding | standing_by)
        if (idle & ~standing_by).any():
            self._seen.append((int(standing_by.sum()), firm))
        else:  # it has no more to light, so this does not show that it keeps less
            self._seen.append((max(int(standing_by.sum()), self._standby), max(firm, self._firm)))

        if not self._has_been_ours or len(self._seen) == self._seen.maxlen:
            before, self._standby = self._standby, min(count for count, _ in self._seen)
            self._firm = min(firm for _, firm in self._seen)
            if self._standby != before:
                self.settings = self._settings(feeding, standing_by)

    def _hot(self, read: Readings) -> np.ndarray:
        hot = (read.mode > OFF) | read.ready
        if self._is_first_sight:
            needed = np.array([self._heat.time_to_ready(i) for i in range(len(hot))])
            hot |= np.isfinite(read.pressure) & (needed <= AS_GOOD_AS_HOT * self._cold_start)
        self._is_first_sight = False
        return hot

    def _settings(self, feeding: np.ndarray, standing_by: np.ndarray) -> dict[str, Any]:
        """The standbys if the scenario has fewer, and the order if that by merit covers less."""
        fleet, stated = self._study.fleet, self._study.scenario.lead_lag
        settings: dict[str, Any] = {}
        if self._standby > stated.standby and not stated.max_hot:
            settings["standby"] = self._standby
        merit, hot = fleet.prices.at(0.0) * fleet.full_load_gas, feeding | standing_by
        hot_by_merit = merit.argsort(kind="stable").argsort() < hot.sum()
        covers_more = self._firm > firm_capacity(fleet.highest, hot_by_merit)
        if self._standby and covers_more and "order" not in stated.model_fields_set:
            order = np.lexsort((merit, ~standing_by, ~feeding))
            settings["order"] = [self._study.names[i] for i in order]
        return settings
