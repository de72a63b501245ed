"""The peak that the grid bills: the highest mean import of a metered interval."""

import numpy as np

from steamfleet.fleet.grid import METERED_INTERVAL, Grid


class BilledPeak:
    """Follows the site's import, in W, from samples that are evenly spaced and in order.

    The first and the last interval of a run may be cut short. Each counts with the mean of the
    part that was seen.
    """

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._finished_peaks = np.zeros(len(grid.billing_edges) - 1)
        """By billing period, of the intervals before the one under way."""
        self._interval, self._sum, self._count = 0, 0.0, 0
        """The interval under way, and its samples so far."""

    def add(self, time: np.ndarray, power: np.ndarray) -> None:
        """Take in the import over the steps that begin at these times."""
        intervals, position = np.unique(self._grid.metered_interval(time), return_inverse=True)
        sums, counts = np.bincount(position, power).tolist(), np.bincount(position).tolist()
        for interval, total, count in zip(intervals.tolist(), sums, counts, strict=True):
            if interval != self._interval:
                self._finished_peaks = self.measured()
                self._interval, self._sum, self._count = interval, 0.0, 0
            self._sum += total
            self._count += count

    def measured(self) -> np.ndarray:
        """The highest mean in each billing period, the interval under way included."""
        peaks = self._finished_peaks.copy()
        if self._count:
            begin = self._grid.meter_zero + METERED_INTERVAL * self._interval
            period = self._grid.billing_period(begin)
            peaks[period] = max(peaks[period], self._sum / self._count)
        return peaks

    def billed(self) -> np.ndarray:
        """`measured`, with the first period's peak no lower than the grid's `peak_so_far`."""
        peaks = self.measured()
        peaks[0] = max(peaks[0], self._grid.peak_so_far)
        return peaks
