"""All boilers run, and all alike."""

import numpy as np

from steamfleet.control.baselines.low_loads import carriers, floors, steady_shares
from steamfleet.control.levels import Choice, Situation
from steamfleet.fleet.fleet import Fleet

REJOIN = 1.2
"""A boiler comes back once the demand is this many times the least loads, its own included."""


class EqualShare:
    """Every boiler that is available is hot, and feeds unless the least loads exceed the demand."""

    def __init__(self, fleet: Fleet) -> None:
        self.fleet = fleet

    def choose(self, now: Situation) -> Choice:
        return Choice(self._feeding(now, now.running.on), now.status.available)

    def steady_loads(self, now: Situation) -> np.ndarray:
        on = self._feeding(now, now.status.available)
        return steady_shares(self.fleet, np.ones(len(on)), on, now.limits, now.demand)

    def _feeding(self, now: Situation, before: np.ndarray) -> np.ndarray:
        """As many boilers as the demand has room for. Those that fed `before` come first."""
        allowed, required = now.permissions.allowed, now.permissions.required
        (low, high), demand = now.limits, now.demand
        if REJOIN * (low @ allowed) <= demand:
            return allowed
        in_line = np.lexsort((~now.status.ready, ~before, ~required))
        order = in_line[allowed[in_line]].tolist()
        optional = order[np.count_nonzero(required) :]

        on, least, capacity = required.copy(), low @ required, high @ required
        for i in optional:
            margin = 1.0 if before[i] or capacity < demand else REJOIN
            if (least + low[i]) * margin <= demand:
                on[i] = True
                least += low[i]
                capacity += high[i]

        # If those are too small, look for others that can carry the demand.
        floor = floors(self.fleet, now.limits)
        if capacity < demand and (team := carriers(order, floor, high, demand)):
            on = required.copy()
            on[team] = True
        return on
