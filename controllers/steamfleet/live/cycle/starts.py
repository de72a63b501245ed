"""How much heat each boiler has, and whether one that is lit gets ready in time."""

import math

import numpy as np

from steamfleet.building.study import Study
from steamfleet.common.signals import OFF, TAU
from steamfleet.common.starts import StartModel
from steamfleet.control.estimation.start_tracker import FULLY_COLD
from steamfleet.control.interface import Measurements
from steamfleet.data.steam import saturation_temperature
from steamfleet.live.reading.readings import Readings
from steamfleet.units import ATMOSPHERE

ROOM_TEMPERATURE = 293.15
"""What a boiler cools to, in K."""
SLOWEST_COOLING = 3.0
"""A boiler is not believed to cool more than this many times as slowly as its scenario says."""
LEAST_TELLING_PRESSURE = 1.3e5
"""In Pa. Under this a boiler may be open to the air, and its pressure shows no temperature."""
LATE_FACTOR, LATE_MARGIN = 1.25, 300.0
"""A start has failed after this multiple of its expected time, and this many seconds more."""
STALL_TIME, STALL_RISE = 600.0, 0.005
"""Or sooner: if it shows no fire, and in this many seconds its pressure rises by less than this."""


class Heat:
    """`off_time` is how long each boiler has been cooling, or would have to be as cold as it is.

    That is judged from its pressure. Where that does not tell, it is counted from when the boiler
    was last ready, or at first from when it last fed, which the log remembers.
    """

    def __init__(self, study: Study) -> None:
        self._starts, header = study.fleet.starts, study.fleet.header
        plates = [boiler.nameplate for boiler in study.scenario.boilers]
        rated = [plate.pressure if plate else math.nan for plate in plates]
        self._working_pressure = np.array([header.pressure if header else p for p in rated])
        self.off_time = np.full(len(plates), np.nan)
        self._seen_off = np.zeros(len(plates))
        """The off time by what we have seen ourselves, as if each had been hot at first."""

    def note(self, read: Readings | Measurements, gap: float, since_feeding: np.ndarray) -> None:
        """Take in a cycle that comes `gap` seconds after the last."""
        assert read.mode is not None
        for i, start in enumerate(self._starts):
            if read.ready[i]:
                self.off_time[i] = self._seen_off[i] = 0.0
                if np.isnan(self._working_pressure[i]):
                    self._working_pressure[i] = read.pressure[i]
                continue
            if np.isnan(self.off_time[i]):
                self.off_time[i] = min(since_feeding[i], FULLY_COLD)
            elif read.mode[i] > OFF:
                for times in (self.off_time, self._seen_off):
                    times[i] = _off_time_for(start, start.time_after(times[i]) - TAU)
            else:
                self.off_time[i] += gap
                self._seen_off[i] += min(gap, TAU)
            # A transmitter beyond the stop valve shows a boiler as hot for ever.
            by_pressure = self._by_pressure(i, float(read.pressure[i]))
            self.off_time[i] = max(by_pressure, self._seen_off[i] / SLOWEST_COOLING)

    def pressure(self, i: int) -> float:
        """For the emulator: the pressure in Pa of a boiler that is as cold as this one."""
        working = self._working_pressure[i]
        pressures = np.geomspace(ATMOSPHERE, working, 30)
        temperatures = [saturation_temperature(p) for p in pressures]
        cold = self.time_to_ready(i) / max(self._starts[i].time)
        temperature = temperatures[-1] - cold * (temperatures[-1] - ROOM_TEMPERATURE)
        return float(np.interp(temperature, temperatures, pressures))

    def time_to_ready(self, i: int) -> float:
        """The seconds that the boiler would need from now."""
        return float(self._starts[i].time_after(self.off_time[i]))

    def _by_pressure(self, i: int, pressure: float) -> float:
        """A start is taken to last in proportion to the temperature that the water has lost."""
        start, working = self._starts[i], self._working_pressure[i]
        if (by_model := start.off_time_at(pressure)) is not None:
            return by_model
        if math.isnan(pressure) or not working > LEAST_TELLING_PRESSURE:
            return float(self.off_time[i])
        hot = saturation_temperature(working)
        now = saturation_temperature(max(pressure, LEAST_TELLING_PRESSURE))
        off_time = _off_time_for(start, max(start.time) * (hot - now) / (hot - ROOM_TEMPERATURE))
        if pressure < LEAST_TELLING_PRESSURE:  # it is at least as cold as that
            return max(off_time, float(self.off_time[i]))
        return off_time


def _off_time_for(start: StartModel, start_time: float) -> float:
    """The off time after which a start takes this long."""
    return float(np.interp(start_time, np.maximum.accumulate(start.time), start.off_time))


class StartDeadlines:
    """Times every start, ours or the plant's. `failed` has the reason for each that is overdue.

    A failure stands until the boiler is ready after all, trips, or is taken out of service.
    """

    def __init__(self, heat: Heat) -> None:
        self._heat = heat
        self.failed: dict[int, str] = {}
        self._allowed: dict[int, tuple[float, float]] = {}
        """For each start under way: when it began, and how many seconds it may take."""
        self._progress: dict[int, tuple[float, float]] = {}
        """And when its pressure last rose, and to what."""

    def note(self, steady: float, read: Readings, told_lit: np.ndarray) -> None:
        """`told_lit` marks the boilers that our command in force has lit."""
        for i in range(len(told_lit)):
            is_settled = read.ready[i] or not read.available[i] or read.in_hand[i]
            if is_settled:
                self.failed.pop(i, None)
            if is_settled or (read.mode[i] == OFF and not told_lit[i]):
                self._allowed.pop(i, None)
                self._progress.pop(i, None)
            elif i not in self.failed and (why := self._why_overdue(steady, read, i)):
                self.failed[i] = why

    def _why_overdue(self, steady: float, read: Readings, i: int) -> str:
        allowed = LATE_FACTOR * self._heat.time_to_ready(i) + LATE_MARGIN
        began, allowed = self._allowed.setdefault(i, (steady, allowed))
        if steady - began > allowed:
            return f"is not ready {allowed / 60:.0f} min after it was lit"

        pressure = float(read.pressure[i])
        rose_at, highest = self._progress.setdefault(i, (steady, pressure))
        shows_fire = read.gas[i] > 0 or read.firing_rate[i] > 0
        stands = LEAST_TELLING_PRESSURE < pressure <= (1 + STALL_RISE) * highest
        if shows_fire or not stands:
            self._progress[i] = steady, pressure
        elif steady - rose_at > STALL_TIME:
            return f"was lit, and its pressure has not risen for {STALL_TIME / 60:.0f} min"
        return ""
