"""The load of the rest of the site, forecast from its readings alone. Power is in W."""

import math
from collections import deque

import numpy as np

from steamfleet.control.forecasting.forecast_errors import DAY
from steamfleet.fleet.grid import METERED_INTERVAL, Course

INTERVALS_PER_DAY = round(DAY / METERED_INTERVAL)
PAST_DAYS = 7
RECALL_SPACING = 300.0
"""The load from before time 0 is read this often, in seconds."""
RECENT_TIME = 300.0
"""A high reading stands for the present load for this many seconds."""
FADE_TIME = 4 * 3600.0
"""The time constant, in seconds, with which a load that is unusual is taken to become usual."""


class SiteLoadForecast:
    """Keeps a week of the grid meter's intervals, which begin at the time `meter_zero`.

    It forecasts an interval's highest reading and not its mean, since an import limit holds at
    every moment. `before` is the load up to time 0, if that was recorded.
    """

    def __init__(self, meter_zero: float, before: Course | None = None) -> None:
        self._meter_zero = meter_zero
        self._highest: deque[float] = deque(maxlen=PAST_DAYS * INTERVALS_PER_DAY)
        self._means: deque[float] = deque(maxlen=PAST_DAYS * INTERVALS_PER_DAY)
        self._readings: list[float] = []
        """Those of the interval that is under way."""
        self._interval, self._time = 0, 0.0
        self._latest: deque[tuple[float, float]] = deque()
        """The times and loads of the readings within `RECENT_TIME`."""
        self.recent = 0.0
        """The highest of those loads."""
        if before is not None:
            first = max(before.times[0], -PAST_DAYS * DAY - METERED_INTERVAL)
            times = np.arange(first, 0.0, RECALL_SPACING)
            for time, load in zip(times.tolist(), before.at(times).tolist(), strict=True):
                self.observe(time, load)

    def observe(self, time: float, load: float) -> None:
        """Called once a period. Intervals with no reading count as the last that had one."""
        interval = int((time - self._meter_zero) // METERED_INTERVAL)
        if self._readings and interval > self._interval:
            finished = min(interval - self._interval, PAST_DAYS * INTERVALS_PER_DAY)
            self._highest.extend([max(self._readings)] * finished)
            self._means.extend([sum(self._readings) / len(self._readings)] * finished)
            self._readings = []
        self._readings.append(load)
        self._interval, self._time = interval, time
        self._latest.append((time, load))
        while self._latest[0][0] < time - RECENT_TIME:
            self._latest.popleft()
        self.recent = max(reading for _, reading in self._latest)

    def peak(self, within: float) -> float:
        """The highest mean of an interval that is expected `within` so many seconds.

        It is that of the same time a week ago, or with less of a past the highest so far.
        """
        means = list(self._means)
        if len(means) == self._means.maxlen:
            means = means[: max(math.ceil(min(within, PAST_DAYS * DAY) / METERED_INTERVAL), 1)]
        return max(means, default=min(self._readings))

    def surprise(self) -> tuple[float, float]:
        """The most by which the load has passed what is usual at its time of day, and the part of
        all intervals in which it did so by more than half of that."""
        if not self._highest:
            return 0.0, 0.0
        highest, usual = np.array(self._highest), self._usual()
        if usual is None:
            excess = highest - np.median(highest)
        else:
            excess = highest - usual[np.arange(-len(highest), 0) % INTERVALS_PER_DAY]
        return float(excess.max()), float(np.mean(excess > excess.max() / 2))

    def predict(self, leads: np.ndarray) -> np.ndarray:
        """The load `leads` seconds after the last reading.

        It is the median of that time of day over the past days, and the present departure from
        that, which fades. Until a whole day has been seen, the load is taken to stay as it is.
        """
        if (usual := self._usual()) is None:
            return np.full(leads.shape, self.recent)
        intervals = (self._time + leads - self._meter_zero) // METERED_INTERVAL
        columns = (intervals.astype(int) - self._interval) % INTERVALS_PER_DAY
        departure = self.recent - max(usual[-1], usual[0])
        return np.maximum(usual[columns] + departure * np.exp(-leads / FADE_TIME), 0.0)

    def _usual(self) -> np.ndarray | None:
        """The median over the past days of each interval of a day, from the one under way on."""
        days = len(self._highest) // INTERVALS_PER_DAY
        if not days:
            return None
        by_day = np.array(self._highest)[-days * INTERVALS_PER_DAY :].reshape(days, -1)
        return np.median(by_day, axis=0)
