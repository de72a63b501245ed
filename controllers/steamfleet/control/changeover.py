"""Which boilers feed the network, how far each may move next, and how they join and leave."""

import numpy as np

from steamfleet.control.knowledge.fleet import Fleet

Range = tuple[np.ndarray, np.ndarray]


class Lineup:
    """Turns a wish for a set of boilers into steps that keep every ramp limit.

    After `prepare`, boiler i may be given any flow in [`floor[i]`, `ceiling[i]`]: the ramp row of
    (11), and (17e). Both are zero for a boiler that is off.
    """

    def __init__(self, fleet: Fleet, steam: np.ndarray) -> None:
        self.fleet = fleet
        self.on = steam > 0
        self.steam = steam
        self.floor = self.ceiling = steam

    def begin_period(self) -> None:
        """(17e) goes by the shares of the last period, whoever has tripped since."""
        fleet, steam = self.fleet, self.steam
        self._ramp = fleet.own_ramp + fleet.shared_ramp * (steam / (steam.sum() or 1.0))

    def prepare(self, limits: Range, cautious: Range) -> None:
        """Open the window around the present flows. Where they conflict, limits beat ramps."""
        steam, ramp, (low, high) = self.steam, self._ramp, limits
        floor = np.maximum(steam - ramp, np.minimum(cautious[0], steam))
        ceiling = np.minimum(steam + ramp, np.maximum(cautious[1], steam))
        self.floor = np.minimum(np.maximum(floor, low), high) * self.on
        self.ceiling = np.minimum(np.maximum(ceiling, low), high) * self.on
        self._limits, self._cautious = limits, cautious

    def drop(self, boilers: np.ndarray) -> None:
        self.on = self.on & ~boilers
        self.steam, self.floor, self.ceiling = (
            flows * self.on for flows in (self.steam, self.floor, self.ceiling)
        )

    def change_over(
        self, wanted: np.ndarray, available: np.ndarray, ready: np.ndarray, demand: float
    ) -> np.ndarray:
        """Let boilers join and leave on the way to `wanted`. Returns those that joined."""
        joining = wanted & ready & ~self.on
        # While the fleet cannot come down as fast as the demand, one more only adds surplus.
        if self.floor.sum() > demand and not self.near_minimum()[self.on].all():
            joining[:] = False
        self._join(joining)
        leaving = self.on & ~wanted
        barred = leaving & ~available
        self.ceiling = np.where(barred, self.floor, self.ceiling)
        self.drop(barred & self.near_minimum())
        self._retire(self.on & ~wanted, demand, min(demand, float(self._limits[1] @ wanted)))
        return joining

    def near_minimum(self) -> np.ndarray:
        """Those within one step of their minimum."""
        return self.steam - self._ramp <= np.maximum(self._limits[0], self._cautious[0])

    def _join(self, boilers: np.ndarray) -> None:
        low, high = self._limits
        # Feed water lags, so at first steam takes less heat than it will. Where the least gas
        # sets the least steam, a boiler therefore enters a little higher.
        entry = np.maximum(low, self._cautious[0])
        entry = (entry + 0.6 * (entry - self.fleet.steam_min)).clip(max=high)
        self.on = self.on | boilers
        self.steam = np.where(boilers, self.fleet.lowest, self.steam)
        self.floor = np.where(boilers, entry, self.floor)
        reach = np.minimum(entry + self.fleet.start_allowance, high)
        self.ceiling = np.where(boilers, reach, self.ceiling)

    def _retire(self, leaving: np.ndarray, demand: float, promised: float) -> None:
        """A boiler stops from its minimum once the rest cover it, or sooner to avoid surplus."""
        lowest, each = self.near_minimum(), np.arange(len(leaving))
        for i in sorted(np.flatnonzero(leaving), key=lambda i: self.steam[i]):
            surplus = self.floor.sum() > demand + 1e-9
            # With surplus from minimum loads alone, the others can only rise once it has gone.
            blocked = surplus and lowest[self.on].all()
            others = self._limits[1] * self.on if blocked else self.ceiling
            if (lowest[i] or surplus) and others.sum() - others[i] >= promised - 1e-9:
                self.drop(each == i)
