"""The plant as it was run: the logged boilers, at the logged shares of the demand."""

import numpy as np

from steamfleet.control.baselines.low_loads import steady_shares
from steamfleet.control.baselines.shared_loading import SharedLoading
from steamfleet.control.levels import Choice, Situation
from steamfleet.fleet.fleet import Fleet

EARLY = 120.0
"""A boiler is lit so that it is hot this many seconds before its logged steam begins."""


def logged_import_limit(fleet: Fleet, steam: np.ndarray) -> float:
    """The limit in W that keeps a plant as it was logged. If no electric boiler fed in the log,
    the plant had none, so one that was added to the scenario neither runs nor counts as a spare."""
    electric = fleet.sources.on_grid
    return 0.0 if electric.any() and not (steam[:, electric] > 0).any() else np.inf


class Replay(SharedLoading):
    """Both chooses the boilers and loads them, as the log has it.

    Row k of `steam` holds from `times[k]` on. It has a flow per boiler, positive if that one fed.
    """

    def __init__(self, fleet: Fleet, times: np.ndarray, steam: np.ndarray) -> None:
        super().__init__(fleet, fleet.highest)
        self._times, self._steam = times, steam
        self.import_limit = logged_import_limit(fleet, steam)
        feeding_times = np.where(steam > 0, times[:, None], np.inf)
        # For each row and boiler, the first time from that row on at which it feeds.
        self._next_fed = np.minimum.accumulate(feeding_times[::-1])[::-1]
        self._warm_up_time = np.array(
            [max(start.time) + (0.0 if start.free else EARLY) for start in fleet.starts]
        )

    def choose(self, now: Situation) -> Choice:
        row = max(int(self._times.searchsorted(now.time, side="right")) - 1, 0)
        wanted = self._steam[row] > 0
        self.weights = np.where(wanted, self._steam[row], self.fleet.highest)
        needed_soon = self._next_fed[row] <= now.time + self._warm_up_time
        return Choice(wanted, needed_soon)

    def steady_loads(self, now: Situation) -> np.ndarray:
        on = self.choose(now).wanted & now.status.available
        return steady_shares(self.fleet, self.weights, on, now.limits, now.demand)
