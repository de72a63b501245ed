"""Riding through a short peak on a header's stored steam, in place of lighting a boiler."""

import numpy as np

from steamfleet.control.forecasting.forecast import Forecast
from steamfleet.control.levels import Situation
from steamfleet.fleet.header import Header

LONGEST_PEAK = 300.0
"""A peak that has lasted this many seconds is no longer short, unless its end is forecast."""
JOIN_TIME = 100.0
"""What a boiler that is ready needs, after its purge, to make up for the others."""
STEP = 30.0
LEADS = STEP * np.arange(30)
"""The times ahead at which the end of a peak is looked for."""


class RideThrough:
    """Decides, period by period, whether a peak is left to the stored steam."""

    def __init__(self, header: Header, forecast: Forecast) -> None:
        self._header, self._forecast = header, forecast
        self._peak_began: float | None = None

    def holds(self, now: Situation, lit: np.ndarray) -> bool:
        """Whether the demand is beyond the feeding boilers, and may be left to the store.

        It may not if a boiler that is `lit` stands by, since that one joins for next to nothing.
        """
        header, state, on = self._header, now.header, now.running.on
        planned_capacity = now.limits.high.dot(on)
        if state is None or now.demand <= planned_capacity:
            self._peak_began = None
            return False
        if self._peak_began is None:
            self._peak_began = now.time
        could_join = now.permissions.allowed & now.status.ready & ~on
        if not on.any() or (could_join & lit).any() or (on & ~now.status.available).any():
            return False

        until_low = state.storage * (state.pressure - header.low_pressure)
        until_users_are_short = state.storage * (state.pressure - header.min_pressure)

        coming = self._forecast.predict(LEADS)[0]
        rest_of_peak = STEP * (coming - state.capacity).clip(min=0).sum()
        if coming[-1] < planned_capacity and rest_of_peak < until_low:
            return True

        # With no end in sight, it waits only while a boiler could still join in time.
        time_to_join = 0.0
        if could_join.any():
            time_to_join = JOIN_TIME + float(header.light_time[could_join].min())
        drawn_meanwhile = time_to_join * (now.demand - state.capacity)
        can_wait = until_low > 0 and drawn_meanwhile < until_users_are_short
        return can_wait and now.time - self._peak_began < LONGEST_PEAK
