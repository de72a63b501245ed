"""What the site draws beside its electric boilers: by its meter, or by a cautious assumption."""

import math
from collections import deque

import numpy as np

from steamfleet.building.study import Study
from steamfleet.common.signals import PRODUCE
from steamfleet.control.forecasting.forecast_errors import DAY
from steamfleet.fleet.sources import KWH
from steamfleet.live.reading.lasting import Lasting
from steamfleet.live.reading.readings import Readings, SitePower
from steamfleet.live.reading.votes import MODEL_ERROR, ZERO_ERROR
from steamfleet.scenario.prices import SeriesFile
from steamfleet.scenario.schema import Scenario
from steamfleet.scenario.series_files import read_files

SITE_IMPORT, SITE_LOAD = ("site_import", None), ("site_load", None)
HOLD_TIME = 60.0
"""The site's load is its highest reading of this many seconds. The import's meter and a boiler's
are not read at one instant, so their difference dips whenever the boiler's power moves."""


def megawatts(watts: float) -> str:
    return f"{watts / 1e6:z.2f} MW"


def stated_site_load(scenario: Scenario) -> tuple[float, float]:
    """The least and the greatest load of the rest of the site by the scenario, in W.

    A file is of the past, so all of it counts, whatever its dates.
    """
    stated = scenario.grid.site_load if scenario.grid else 0.0
    if not isinstance(stated, SeriesFile):
        return stated, stated
    loads = read_files(scenario)[stated].values
    return float(np.nanmin(loads)), float(np.nanmax(loads))


class SiteMeter:
    """A contradiction counts as a fault once it has lasted for `settling_time` seconds."""

    def __init__(self, study: Study, settling_time: float) -> None:
        fleet, wiring = study.fleet, study.system.wiring
        self._wiring, self._fleet, self._settling_time = wiring, fleet, settling_time
        self._highest_stated = stated_site_load(study.scenario)[1]
        self._capacity = KWH * float(fleet.curves.gas(fleet.highest) @ fleet.sources.on_grid)
        self._contradicted: Lasting[str] = Lasting()
        self._last_minute, self._last_day = _Highest(HOLD_TIME), _Highest(DAY)

    def power_in(self, read: Readings, steady: float) -> SitePower:
        """Call it in every cycle. It adds a doubted meter of the import to the faults of `read`.

        With no reading, the load is taken as the highest that the scenario states or that the
        meter has shown in its last day.
        """
        boilers = self._boilers_power(read)
        total = float(boilers.sum())
        imported = read.of_plant("site_import")
        is_too_low = imported < (1 - MODEL_ERROR) * total - ZERO_ERROR * self._capacity
        lasted = self._contradicted.seconds(["too low"] if is_too_low else [], steady)
        if is_too_low and lasted["too low"] >= self._settling_time:
            read.faults[SITE_IMPORT] = (
                f"doubted (it shows {megawatts(imported)}, and the electric boilers alone draw "
                f"{megawatts(total)})"
            )
        if is_too_low:
            imported = math.nan

        if SITE_LOAD in read.values:
            load = read.values[SITE_LOAD]
            imported = load + total
        else:
            load = float(np.maximum(imported - total, 0.0))
        if not math.isnan(load):
            self._last_minute.note(steady, load)
            self._last_day.note(steady, load)
        if steady - self._last_minute.noted_at < HOLD_TIME:
            return SitePower(boilers, self._last_minute.value, False, imported)
        return SitePower(boilers, max(self._highest_stated, self._last_day.value), True, imported)

    def _boilers_power(self, read: Readings) -> np.ndarray:
        """In W. A power that nothing shows counts as none, and so as load of the site."""
        fired_for = self._wiring.steam_at(read.firing_rate)
        steam = np.nan_to_num(np.where(np.isnan(fired_for), read.flows, fired_for))
        by_load = np.where((read.mode == PRODUCE) & (steam > 0), self._fleet.curves.gas(steam), 0.0)
        drawn = np.where(np.isnan(read.gas), by_load, read.gas)
        return np.where(self._fleet.sources.on_grid, KWH * drawn, 0.0)


class _Highest:
    """The highest value of the `span` of seconds up to the last one that was noted."""

    def __init__(self, span: float) -> None:
        self._span, self.noted_at = span, -math.inf
        self._falling: deque[tuple[float, float]] = deque()
        """The times and values that no later value has reached."""

    @property
    def value(self) -> float:
        return self._falling[0][1] if self._falling else -math.inf

    def note(self, steady: float, value: float) -> None:
        while self._falling and self._falling[-1][1] <= value:
            self._falling.pop()
        self._falling.append((steady, value))
        while self._falling[0][0] <= steady - self._span:
            self._falling.popleft()
        self.noted_at = steady
