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
CLOCK_PROBATION = 3600.0
"""A clock that was set back is believed once it has run on from there for this many seconds."""
MAX_COPIES = 4
"""The most copies of the history that are kept meanwhile."""


class TrendPoint(NamedTuple):
    """The demand and each boiler's steam at a date, in kg/s."""

    date: float
    demand: float
    steam: np.ndarray


class _SetBack(NamedTuple):
    """The history up to `last_date`, when the clock was set back, and its seconds since then."""

    last_date: float
    demand: deque[tuple[float, float]]
    trend: deque[TrendPoint]
    run_on: float = 0.0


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
        self._last_date = -math.inf
        self._put_aside: list[_SetBack] = []

    def note(self, date: float, demand: float, steam: np.ndarray) -> None:
        """Record the flows at this date, in kg/s."""
        self._follow_clock(date)
        for kept in (self._demand, self.trend):
            while kept and kept[-1][0] >= date:
                kept.pop()
        if math.isfinite(demand) and (not self._demand or date >= self._demand[-1][0] + SPACING):
            self._demand.append((date, demand))
        if not self.trend or date >= self.trend[-1].date + TREND_STEP:
            self.trend.append(TrendPoint(date, demand, steam))

    def _follow_clock(self, date: float) -> None:
        """Keep a copy when the clock is set back, since that voids what was noted after `date`.

        The copy comes back if the clock does, so that a wrong sample loses nothing.
        """
        step, last_date, self._last_date = date - self._last_date, self._last_date, date
        if step < 0:
            if len(self._put_aside) < MAX_COPIES:
                self._put_aside.append(_SetBack(last_date, self._demand.copy(), self.trend.copy()))
            return
        reached = [copy for copy in self._put_aside if copy.last_date <= date]
        self._put_aside = [copy for copy in self._put_aside if copy.last_date > date]
        if step <= SPACING:  # the clock runs on
            aged = (copy._replace(run_on=copy.run_on + step) for copy in self._put_aside)
            self._put_aside = [copy for copy in aged if copy.run_on < CLOCK_PROBATION]
        elif reached:
            self._demand, self.trend = reached[0].demand, reached[0].trend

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
