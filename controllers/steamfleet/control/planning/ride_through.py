"""Riding through a short peak on a header's stored steam, in place of lighting a boiler."""

import numpy as np

from steamfleet.control.forecasting.forecast import Forecast
from steamfleet.control.levels import Situation
from steamfleet.fleet.fleet import Fleet

SHORT = 300.0
"""A peak that has lasted this many seconds is no longer short, unless its end is forecast."""
JOIN_TIME = 100.0
"""What a boiler that is ready needs, after its purge, to make up for the others."""
LEADS = 30.0 * np.arange(30)


class RideThrough:
    def __init__(self, fleet: Fleet, forecast: Forecast) -> None:
        assert fleet.header is not None
        self._header, self._forecast = fleet.header, forecast
        self._began: float | None = None

    def holds(self, now: Situation, lit: np.ndarray) -> bool:
        """Whether the demand is beyond the feeding boilers, and may be left to the store.

        It may not if a boiler that is `lit` stands by, since that one joins for next to nothing.
        """
        assert now.header is not None
        header, on = self._header, now.running.on
        if now.demand <= now.limits.high.dot(on):
            self._began = None
            return False
        self._began = now.time if self._began is None else self._began
        spare = now.permissions.allowed & now.status.ready & ~on
        if not on.any() or (spare & lit).any() or (on & ~now.status.available).any():
            return False
        capacity, storage = now.header.capacity, now.header.storage
        stored = storage * (now.header.pressure - header.low_pressure)
        left = storage * (now.header.pressure - header.min_pressure)
        ahead = self._forecast.predict(LEADS)[0]
        ends = ahead[-1] < now.limits.high.dot(on)
        if ends and LEADS[1] * (ahead - capacity).clip(min=0).sum() < stored:
            return True
        notice = JOIN_TIME + float(header.light_time[spare].min()) if spare.any() else 0.0
        in_time = stored > 0 and notice * (now.demand - capacity) < left
        return in_time and now.time - self._began < SHORT
