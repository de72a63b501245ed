"""Prices as a controller may know them: those that are published, and a forecast of the rest."""

from dataclasses import replace

import numpy as np

from steamfleet.control.forecasting.forecast_errors import DAY
from steamfleet.fleet.fleet import Fleet
from steamfleet.fleet.sources import Prices

PAST_DAYS = 7
"""A price that is not published is taken to be the mean of its time of day on this many days."""


def with_known_scale(fleet: Fleet, time: float) -> Fleet:
    """The fleet, with `max_steam_cost` and the default `unmet_cost` from the prices that are
    published at `time`. The fleet's own are from those of the whole run."""
    known_until = float(fleet.prices.known_until(time).min())
    return replace(fleet, duration=known_until) if known_until < fleet.duration else fleet


class Publications:
    """Tells when prices have been published, or renewed beside a live plant."""

    def __init__(self, prices: Prices) -> None:
        self._prices, self._revision, self._next = prices, prices.revision, -np.inf

    def any_new(self, time: float) -> bool:
        """Whether other prices are known than at the last call. At the first, all are new."""
        prices = self._prices
        if time < self._next and prices.revision == self._revision:
            return False
        self._revision, self._next = prices.revision, np.inf
        if prices.published is not None:
            self._next = float(prices.published.min(where=prices.published > time, initial=np.inf))
        return True


class KnownPrices:
    """What is known of `prices` at `time`. No answer depends on a price that is published later.

    `until` is, for each boiler, the time up to which its prices are known.
    """

    def __init__(self, prices: Prices, time: float) -> None:
        self._prices, self.until = prices, prices.known_until(time)
        self.since = float(prices.times[0])
        """When the published past begins."""

    def at(self, times: np.ndarray) -> np.ndarray:
        """The published or else the expected prices, with a last axis added for the boilers."""
        values = self._prices.at(times)
        for i in np.flatnonzero(self.until <= times.max()).tolist():
            unknown = times >= self.until[i]
            values[unknown, i] = self._expected(i, times[unknown])
        return values

    def changes(self, begin: float, end: float) -> np.ndarray:
        """The times after `begin`, and up to `end`, at which a published price begins or the
        published prices run out."""
        times, values = self._prices.times, self._prices.values
        first, last = times.searchsorted([begin, end], side="right")
        rows = np.arange(first, last)
        is_known = times[rows, None] < self.until
        # Where some boiler's price is not known, a row may be there for that price alone.
        differs = values[rows] != values[rows - 1]
        counts = is_known.all(axis=1) | (is_known & differs).any(axis=1)
        running_out = self.until[(begin < self.until) & (self.until <= end)]
        return np.union1d(times[rows[counts]], running_out)

    def like(self, times: np.ndarray) -> np.ndarray:
        """`times`, with each that has an unknown price put back by whole days to one that has none.

        This is for asking a part that reads the prices itself.
        """
        until = float(self.until.min())
        if until > times.max():
            return times
        return np.where(times < until, times, self._last_like(times, until))

    def _expected(self, boiler: int, times: np.ndarray) -> np.ndarray:
        """The mean at these times of day over the last published days.

        For a time of day that no day has yet, the first published price stands in.
        """
        latest = self._last_like(times, self.until[boiler])
        on_past_days = latest[:, None] - DAY * np.arange(PAST_DAYS)
        counts = on_past_days >= self.since
        prices = self._prices.at(on_past_days)[..., boiler]
        return prices.mean(axis=1, where=counts)

    def _last_like(self, times: np.ndarray, until: float) -> np.ndarray:
        """The last moment before `until` with the same time of day, or else the first there is."""
        days_back = (times - until) // DAY + 1
        return np.maximum(times - DAY * days_back, self.since)
