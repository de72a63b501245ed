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


class Point(NamedTuple):
    """Of the page's trend."""

    date: float
    demand: float
    steam: np.ndarray


class Changes:
    """When each boiler last began or ceased to feed. In doubt, a minimum time lasts longer."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self.feeding, self.unseen = np.full(len(fleet), np.nan), np.zeros(len(fleet))
        self.times = np.full(len(fleet), -np.inf)

    def note(self, time: float, mode: np.ndarray, gap: float = TAU) -> None:
        """`mode` is NaN where it is not known."""
        known, feeding = ~np.isnan(mode), mode == PRODUCE
        self.unseen += gap
        may_have_rested = feeding & (self.unseen > np.maximum(self._fleet.min_down, 6 * TAU))
        changed = known & ~np.isnan(self.feeding) & ((feeding != self.feeding) | may_have_rested)
        # One that stopped while it was long unseen is not kept from a demand that needs it.
        long_ago = ~feeding & (self.unseen > self._fleet.min_down + TAU)
        self.times = np.where(changed, time - long_ago * self.unseen, self.times)
        self.feeding = np.where(known, feeding, self.feeding)
        self.unseen[known] = 0.0


class History:
    """Two weeks of demand for the forecast, and a day of flows for the page, by date."""

    def __init__(self) -> None:
        self._demand: deque[tuple[float, float]] = deque(maxlen=MEMORY + 1)
        self.trend: deque[Point] = deque(maxlen=round(DAY / TREND_STEP))

    def note(self, date: float, demand: float, steam: np.ndarray) -> None:
        for kept in (self._demand, self.trend):
            while kept and kept[-1][0] >= date:  # the clock was set back
                kept.pop()
        if math.isfinite(demand) and (not self._demand or date >= self._demand[-1][0] + SPACING):
            self._demand.append((date, demand))
        if not self.trend or date >= self.trend[-1].date + TREND_STEP:
            self.trend.append(Point(date, demand, steam))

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
        nearest = dates[dates.searchsorted(grid - SPACING).clip(max=len(dates) - 1)]
        seen = (abs(nearest - grid) <= SPACING) & (grid >= dates[0])
        if not seen.any():
            return np.zeros(0)
        begin = int(seen.argmax())
        past, seen = np.interp(grid, dates, flows)[begin:], seen[begin:]
        for k in np.flatnonzero(~seen).tolist():
            lags = [lag for days in (7, 1) if (lag := round(days * DAY / SPACING)) <= k]
            past[k] = past[k - lags[0]] if lags else past[k]
        return past
