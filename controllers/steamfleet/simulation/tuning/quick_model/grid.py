"""The quick model's account with the grid: the peak charge that the boilers add."""

import numpy as np

from steamfleet.fleet.billed_peak import BilledPeak
from steamfleet.fleet.grid import METERED_INTERVAL, Grid


def site_peaks(grid: Grid, end: float, step: float) -> np.ndarray:
    """For each billing period, the W that are billed with no boilers, from samples of the site's
    load that are `step` seconds apart, from time 0 to `end`."""
    peak, times = BilledPeak(grid), np.arange(0.0, end, step)
    peak.add(times, grid.site_load.at(times))
    return peak.billed()


class QuickGrid:
    """For steps of `step` seconds at these `times` of a run. `fields` is its part of each
    `layout.STEP`, and `periods` the number of billing periods."""

    def __init__(self, grid: Grid, times: np.ndarray, step: float) -> None:
        self._grid, self._times, self._step = grid, times, step
        self.limit, self.periods = grid.limit, len(grid.billing_edges) - 1
        intervals = grid.metered_interval(times)
        self.fields = {
            "site_load": grid.site_load.at(times),
            "metered_interval": intervals,
            "billing_period": grid.billing_period(grid.meter_zero + METERED_INTERVAL * intervals),
        }
        self._site_peaks: dict[int, np.ndarray] = {}

    def added_peak_cost(self, peaks: np.ndarray, steps: int) -> float:
        """What the first `steps` pay for these `peaks`, one for each billing period, beyond what
        the site would pay with no boilers.

        Where days are left out, they pay their part of the charge. A period may then have too few
        days to show its peak, so each is taken to reach the highest of all.
        """
        grid = self._grid
        if not grid.peak_charge:
            return 0.0
        end = float(self._times[steps - 1]) + self._step
        if steps not in self._site_peaks:
            self._site_peaks[steps] = site_peaks(grid, end, self._step)
        part_kept = steps * self._step / end
        if not np.isclose(part_kept, 1.0):
            peaks = np.full(len(peaks), peaks.max())
        return part_kept * grid.peak_cost((peaks - self._site_peaks[steps]).clip(min=0), end)
