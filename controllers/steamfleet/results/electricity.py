"""A run's account with the grid: its billed peak, and what that costs."""

import numpy as np

from steamfleet.fleet.billed_peak import BilledPeak
from steamfleet.fleet.grid import MW, Grid
from steamfleet.results.block import Block
from steamfleet.results.summaries import PeakTotals


class PeakAccount:
    """Follows the site's peak, and the peak that the site would have without its boilers."""

    def __init__(self, grid: Grid | None) -> None:
        self._grid = grid or Grid()
        self._with_boilers, self._without_boilers = BilledPeak(self._grid), BilledPeak(self._grid)
        self._has_grid = grid is not None

    def add(self, block: Block) -> None:
        if self._has_grid:
            self._with_boilers.add(block.time, block.site_import)
            self._without_boilers.add(block.time, np.broadcast_to(block.site_load, len(block.time)))

    def totals(self, duration: float) -> PeakTotals:
        """Of a run that has lasted this many seconds."""
        cost = self._grid.peak_cost(self._with_boilers.billed(), duration)
        cost_without_boilers = self._grid.peak_cost(self._without_boilers.billed(), duration)
        return {
            "peak_import_mw": float(self._with_boilers.measured().max()) / MW,
            "peak_cost": cost,
            "added_peak_cost": cost - cost_without_boilers,
        }
