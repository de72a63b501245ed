"""The load of the rest of the site, forecast from its readings alone. Power is in W."""

from collections import deque

import numpy as np

from steamfleet.control.forecasting.forecast_errors import DAY
from steamfleet.fleet.grid import METERED_INTERVAL

INTERVALS_PER_DAY = round(DAY / METERED_INTERVAL)
PAST_DAYS = 7
FADE_TIME = 4 * 3600.0
"""The time constant, in seconds, with which a load that is unusual is taken to become usual."""


class SiteLoadForecast:
    """Keeps a week of the grid meter's intervals, which begin at the time `meter_zero`.

    It forecasts an interval's highest reading and not its mean, since an import limit holds at
    every moment.
    """

    def __init__(self, meter_zero: float) -> None:
        self._meter_zero = meter_zero
        self._highest: deque[float] = deque(maxlen=PAST_DAYS * INTERVALS_PER_DAY)
        self._means: deque[float] = deque(maxlen=PAST_DAYS * INTERVALS_PER_DAY)
        self._readings: list[float] = []
        """Those of the interval that is under way."""
        self._interval, self._time = 0, 0.0
        self.recent = 0.0
        """The highest reading of this interval and the last."""

    def observe(self, time: float, load: float) -> None:
        """Called once a period. Intervals with no reading count as the last that had one."""
        interval = int((time - self._meter_zero) // METERED_INTERVAL)
        if self._readings and interval > self._interval:
            finished = min(interval - self._interval, PAST_DAYS * INTERVALS_PER_DAY)
            self.recent = max(self._readings)
            self._highest.extend([self.recent] * finished)
            self._means.extend([sum(self._readings) / len(self._readings)] * finished)
            self._readings = []
        self._readings.append(load)
        self._interval, self._time, self.recent = interval, time, max(self.recent, load)

    def peak(self) -> float:
        """The highest mean of an interval in the last week: what the site is billed for anyway."""
        return max(self._means, default=min(self._readings))

    def predict(self, leads: np.ndarray) -> np.ndarray:
        """The load `leads` seconds after the last reading.

        It is the median of that time of day over the past days, and the present departure from
        that, which fades. Until a whole day has been seen, the load is taken to stay as it is.
        """
        days = len(self._highest) // INTERVALS_PER_DAY
        if not days:
            return np.full(leads.shape, self.recent)
        # The first column is the time of day of the interval that is under way.
        by_day = np.array(self._highest)[-days * INTERVALS_PER_DAY :].reshape(days, -1)
        usual = np.median(by_day, axis=0)
        intervals = (self._time + leads - self._meter_zero) // METERED_INTERVAL
        columns = (intervals.astype(int) - self._interval) % INTERVALS_PER_DAY
        departure = self.recent - max(usual[-1], usual[0])
        return np.maximum(usual[columns] + departure * np.exp(-leads / FADE_TIME), 0.0)
