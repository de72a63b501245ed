"""All boilers run, and all alike."""

from dataclasses import replace

import numpy as np

from steamfleet.control.baselines.electric_first import (
    PriceSwitch,
    feeding_on,
    giving_way,
    with_electric_flows,
)
from steamfleet.control.baselines.low_loads import carriers, floors, steady_shares
from steamfleet.control.levels import Choice, Permissions, Situation
from steamfleet.fleet.fleet import Fleet, Range

REJOIN = 1.2
"""A boiler comes back once the demand is this many times the least loads, its own included."""


class EqualShare:
    """Every boiler that is available is hot, and feeds unless the least loads exceed the demand.

    An electric boiler takes no equal share. While its steam is cheaper than the mean of the fuel
    boilers', it gives all that their least loads leave. Otherwise it gives what they cannot.
    """

    def __init__(self, fleet: Fleet) -> None:
        self.fleet, self.switch = fleet, PriceSwitch(fleet)
        self._has_electric = fleet.sources.on_grid.any()

    def choose(self, now: Situation) -> Choice:
        if not self._has_electric:
            return Choice(self._feeding(now, now.running.on), now.status.available)
        self.switch.first = self._going_first(now)
        wanted = self._feeding_with_electric(now, now.running.on, self.switch.first)
        return Choice(wanted, now.status.available)

    def steady_loads(self, now: Situation) -> np.ndarray:
        fleet, limits = self.fleet, now.limits
        if self._has_electric:
            first = self._going_first(now)
            on = self._feeding_with_electric(now, now.status.available, first)
            of_those_on = Range(limits.low * on, limits.high * on)
            limits = with_electric_flows(fleet, first, on, of_those_on, now.demand)
        else:
            on = self._feeding(now, now.status.available)
        return steady_shares(fleet, np.ones(len(on)), on, limits, now.demand)

    def _going_first(self, now: Situation) -> np.ndarray:
        fuel_boilers = np.flatnonzero(now.status.available & ~self.fleet.sources.on_grid)
        return self.switch.going_first(now.time, fuel_boilers, capacity=np.inf)

    def _feeding_with_electric(
        self, now: Situation, before: np.ndarray, first: np.ndarray
    ) -> np.ndarray:
        """The fuel boilers as if they were alone, and the electric ones that are `first`, or all
        of those if the fuel boilers are not enough."""
        electric = self.fleet.sources.on_grid
        allowed, required = now.permissions.allowed, now.permissions.required
        fuel_alone = replace(
            now, permissions=Permissions(allowed & ~electric, required & ~electric)
        )
        on = self._feeding(fuel_alone, before) | required
        on |= allowed & (electric if now.limits.high @ on < now.demand else first)
        return giving_way(self.fleet, now, feeding_on(self.fleet, now, on))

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
