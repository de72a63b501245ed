"""The site's connection to the electricity grid: its limit, its other load and its peak charge.

Power is in W, and times are seconds of the run. The price of electricity is not here: it is among
the fleet's `Prices`, with the fee included.
"""

from dataclasses import dataclass, field

import numpy as np

KW, MW = 1e3, 1e6
"""In W."""
METERED_INTERVAL = 900.0
"""The billed peak is the highest mean of the import over one of these intervals, in seconds."""
YEAR = 365 * 86400.0
"""With no dates, a billing year lasts this many seconds, and a month a twelfth of that."""


@dataclass(frozen=True)
class Course:
    """A value over time, which is `held` from each of `times` to the next, or else linear between
    them. Before the first time and after the last, the nearest value holds."""

    times: np.ndarray
    values: np.ndarray
    held: bool = True

    @classmethod
    def constant(cls, value: float) -> "Course":
        return cls(np.zeros(1), np.array([value]))

    def at(self, time: float | np.ndarray) -> np.ndarray:
        if self.held:
            return self.values[np.maximum(self.times.searchsorted(time, side="right") - 1, 0)]
        return np.interp(time, self.times, self.values)


@dataclass(frozen=True)
class Grid:
    """`limit` bounds the site's import, which is the electric boilers' power plus `site_load`.

    `site_load` is what the rest of the site will draw. Only the simulated plant and the accounts
    may read it; a controller has the present reading in `Measurements.site_load`.

    `co2` is in kg per kWh, or None if it is not known.

    `peak_charge` is money per W of the billed peak, for each whole billing period. The periods run
    from each of `billing_edges` to the next, and the first edge is at time 0 or before it.
    `peak_so_far` is a peak that the first period is billed for whatever the run does. The metered
    intervals begin at `meter_zero`, and every `METERED_INTERVAL` before and after it.
    """

    limit: float = np.inf
    site_load: Course = field(default_factory=lambda: Course.constant(0.0))
    co2: Course | None = None
    peak_charge: float = 0.0
    billing_edges: np.ndarray = field(default_factory=lambda: YEAR * np.arange(22))
    peak_so_far: float = 0.0
    meter_zero: float = 0.0

    def billing_period(self, time: float | np.ndarray) -> np.ndarray:
        """The number, from 0, of the billing period that holds each time."""
        following_edge = self.billing_edges.searchsorted(time, side="right")
        return np.clip(following_edge - 1, 0, len(self.billing_edges) - 2)

    def metered_interval(self, time: float | np.ndarray) -> np.ndarray:
        """The number of the metered interval that holds each time."""
        return np.floor((np.asarray(time) - self.meter_zero) / METERED_INTERVAL).astype(int)

    def peak_cost(self, peaks: np.ndarray, duration: float) -> float:
        """What a run of this duration pays for these billed peaks, one for each billing period
        from the first on. Of each period's charge it pays the part that it lasts of the period."""
        edges = self.billing_edges[: len(peaks) + 1]
        part_of_period = np.diff(edges.clip(0.0, duration)) / np.diff(edges)
        return self.peak_charge * float(peaks @ part_of_period)
