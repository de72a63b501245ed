"""What outlasts a strategy, and through the log a restart: the demand, and who fed since when."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from steamfleet.common.signals import PRODUCE, TAU
from steamfleet.control.forecasting.forecast import MEMORY, SPACING
from steamfleet.control.forecasting.forecast_errors import DAY
from steamfleet.fleet.fleet import Fleet

TREND_STEP = 120.0
"""The seconds between two points of the page's trend."""


class TrendPoint(NamedTuple):
    """The demand and each boiler's steam at a date, in kg/s."""

    date: float
    demand: float
    steam: np.ndarray


class Changes:
    """When each boiler last began or ceased to feed. In doubt, a minimum time lasts longer.

    `times` are the steady times of these changes, and -inf where none was seen. `feeding` is each
    boiler's last known state, as 1, 0 or NaN, and `unseen` the seconds since it was known.
    """

    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self.feeding, self.unseen = np.full(len(fleet), np.nan), np.zeros(len(fleet))
        self.times = np.full(len(fleet), -np.inf)

    def note(self, time: float, mode: np.ndarray, gap: float = TAU) -> None:
        """Record the modes, NaN where not known, `gap` seconds after the last call."""
        known, feeding = ~np.isnan(mode), mode == PRODUCE
        self.unseen += gap
        may_have_rested = feeding & (self.unseen > np.maximum(self._fleet.min_down, 6 * TAU))
        changed = known & ~np.isnan(self.feeding) & ((feeding != self.feeding) | may_have_rested)
        # A stop during a long gap is dated to the gap's start, so that the boiler may start again.
        long_ago = ~feeding & (self.unseen > self._fleet.min_down + TAU)
        self.times = np.where(changed, np.where(long_ago, time - self.unseen, time), self.times)
        self.feeding = np.where(known, feeding, self.feeding)
        self.unseen[known] = 0.0


class History:
    """Two weeks of demand for the forecast, and a day of flows for the page, by date."""

    def __init__(self) -> None:
        self._demand: deque[tuple[float, float]] = deque(maxlen=MEMORY + 1)
        self.trend: deque[TrendPoint] = deque(maxlen=round(DAY / TREND_STEP))

    def note(self, date: float, demand: float, steam: np.ndarray) -> None:
        for kept in (self._demand, self.trend):
            while kept and kept[-1][0] >= date:  # the clock was set back
                kept.pop()
        if math.isfinite(demand) and (not self._demand or date >= self._demand[-1][0] + SPACING):
            self._demand.append((date, demand))
        if not self.trend or date >= self.trend[-1].date + TREND_STEP:
            self.trend.append(TrendPoint(date, demand, steam))

    def before(self, date: float, earlier: np.ndarray) -> np.ndarray:
        """The demand every `SPACING` up to `date`. `earlier` has more rows of date and demand.

        A gap is filled from a week before, or a day, so that the forecast keeps the rhythm.
        """
        own = np.array(self._demand).reshape(-1, 2)
        first = own[0, 0] if len(own) else date
        dates, flows = np.vstack((earlier[earlier[:, 0] < first], own)).T
        grid = date - SPACING * np.arange(MEMORY, 0, -1)
        if not len(dates):
            return np.zeros(0)
        next_sample = dates[dates.searchsorted(grid - SPACING).clip(max=len(dates) - 1)]
        seen = (abs(next_sample - grid) <= SPACING) & (grid >= dates[0])
        if not seen.any():
            return np.zeros(0)
        begin = int(seen.argmax())
        past, seen = np.interp(grid, dates, flows)[begin:], seen[begin:]
        for k in np.flatnonzero(~seen).tolist():
            lags = [lag for days in (7, 1) if (lag := round(days * DAY / SPACING)) <= k]
            if lags:
                past[k] = past[k - lags[0]]
        return past
