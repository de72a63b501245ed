"""How well a plant is covered for a trip today: by its sequencer, or by its operators."""

from dataclasses import replace

import numpy as np

from steamfleet.control.baselines.lead_lag import LeadLag, Staging
from steamfleet.control.baselines.replay import logged_import_limit
from steamfleet.control.cover.steady_loss import demand_grid, steady_mean_loss
from steamfleet.control.levels import Situation, settled_situation
from steamfleet.fleet.fleet import Fleet


class SequencerCover:
    """The loss in the state in which the plant's sequencer settles, at each demand.

    Under an import limit, the rest of the site is taken to draw what it does at time 0.
    """

    def __init__(self, fleet: Fleet, staging: Staging) -> None:
        self._fleet, self._sequencer = fleet, LeadLag(fleet, staging)
        self._regimes: dict[tuple[int, bytes], bytes] = {}
        self._revision = fleet.prices.revision
        self._grid = demand_grid(fleet)
        self._tables: dict[bytes, np.ndarray] = {}

    def loss(self, times: np.ndarray, demand: np.ndarray, available: np.ndarray) -> np.ndarray:
        if self._revision != self._fleet.prices.revision:
            self._revision, self._regimes = self._fleet.prices.revision, {}
        losses = np.empty(len(times))
        price_rows = self._fleet.prices.times.searchsorted(times, side="right").tolist()
        for k, time in enumerate(times.tolist()):
            key = self._regime(time, price_rows[k], available[k])
            if key not in self._tables:
                self._tables[key] = self._table(time, available[k])
            losses[k] = np.interp(demand[k], self._grid, self._tables[key])
        return losses

    def _regime(self, time: float, price_row: int, available: np.ndarray) -> bytes:
        """A key that is the same for all the times that can share a table."""
        conditions = price_row, available.tobytes()
        if conditions not in self._regimes:
            now = self._settled(time, 0.0, available)
            self._regimes[conditions] = available.tobytes() + self._sequencer.steady_regime(now)
        return self._regimes[conditions]

    def _settled(self, time: float, demand: float, available: np.ndarray) -> Situation:
        return settled_situation(self._fleet, time, demand, available, self._sequencer.import_limit)

    def _table(self, time: float, available: np.ndarray) -> np.ndarray:
        """The loss at each demand of the grid, with the order of boilers that holds at `time`."""
        without_load = self._settled(time, 0.0, available)
        feeding, hot = np.zeros((2, len(self._grid), len(self._fleet)), bool)
        for k, demand in enumerate(self._grid.tolist()):
            now = replace(without_load, demand=demand)
            feeding[k] = self._sequencer.steady_loads(now) > 0
            hot[k] = feeding[k] | self._sequencer.steady_standby(now, feeding[k])
        limit = self._sequencer.import_limit
        return steady_mean_loss(self._fleet, feeding, hot, available, self._grid, limit)


class OperatorsCover:
    """The loss with the boilers that the operators ran at each time of a log.

    Row k of `steam` holds from `times[k]` on. It is positive for a boiler that fed, and negative
    for one that was out of service. A log does not show a boiler on standby, so none counts.
    """

    def __init__(self, fleet: Fleet, times: np.ndarray, steam: np.ndarray) -> None:
        self._fleet, self._times, self._feeding = fleet, times, steam > 0
        self._demand = steam.clip(min=0).sum(axis=1)
        limit = logged_import_limit(fleet, steam)
        self._losses = steady_mean_loss(
            fleet, steam > 0, steam > 0, steam >= 0, self._demand, limit
        )

    def loss(self, times: np.ndarray, demand: np.ndarray, available: np.ndarray) -> np.ndarray:
        rows = np.maximum(self._times.searchsorted(times, side="right") - 1, 0)
        return np.where(self._demand[rows] > 0, self._losses[rows], np.inf)
