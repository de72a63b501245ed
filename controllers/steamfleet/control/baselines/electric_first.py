"""The rule that a plant installs with an electric boiler: it goes first whenever that is cheaper.

1. *The fuel steam that it displaces* costs what the fuel boilers' steam costs at full load, by
   their stated curves and present prices. The mean is taken, by capacity, over the fuel boilers
   that would carry the demand alone: the first in line, as many as it takes at `stage_up`.
2. *The break-even price* is the price of electricity at which its own steam costs the same.
3. *It goes first* once the price, with the fee, is more than `dead_band` under the break-even
   price. It stays first until the price is no longer under the break-even price.
4. *Its cap* is its capacity, or what the import limit leaves it, which the controller works out.
5. *While it is first,* it gives its cap, and the fuel boilers give the remainder. They are staged
   by the usual thresholds, delays, reserve and minimum times, with the cap counted in every
   stage's capacity. So it runs alone up to `stage_up` of its cap. It gives way so that the fuel
   boilers that feed keep their least loads, and it rests if there is no room for its own.
6. *Otherwise it is last in line.* It is called only if all the fuel boilers cannot carry the demand
   or the reserve, or cannot come down to the demand, and it gives only what they cannot.
7. *When it goes back,* the fuel boilers that the demand needs are called at once. It feeds on
   until they are ready.

`LeadLag` does the staging. The quick model of the tuning repeats the rule in C.
"""

from dataclasses import replace

import numpy as np

from steamfleet.control.baselines.low_loads import floors
from steamfleet.control.estimation.observer import Observer
from steamfleet.control.interface import Command
from steamfleet.control.levels import MediumLevel, Situation, Window
from steamfleet.fleet.fleet import Fleet, Range
from steamfleet.fleet.merit_order import fill

DEMAND_BAND = 1.1
"""An electric boiler also stays first if it would be cheaper at this multiple of the demand. So a
demand that hovers where a dearer fuel comes in does not switch it to and fro."""
ROOM_TO_REJOIN = 2.0
"""One that rests joins again once there is room for this multiple of its least load."""


class PriceSwitch:
    """`first` marks the electric boilers that go first. `dead_band` is money per J."""

    def __init__(self, fleet: Fleet, dead_band: float = 0.0) -> None:
        self._fleet, self._dead_band = fleet, dead_band * fleet.sources.energy
        self.first = np.zeros(len(fleet), bool)

    def going_first(self, time: float, fuel_line: np.ndarray, capacity: float) -> np.ndarray:
        """What `first` should be now. It changes no state.

        `fuel_line` lists the available fuel boilers from the lead on. With no electric boiler, as
        many of them would run as it takes to have this `capacity`, in kg/s.
        """
        fleet = self._fleet
        if not len(fuel_line):
            return fleet.sources.on_grid
        stage_capacities, costs = self._stage_costs(time, fuel_line)
        needed = stage_capacities[:-1].searchsorted((capacity, DEMAND_BAND * capacity))
        displaced, at_more_demand = costs[needed].tolist()
        price = fleet.prices.at(time)
        goes = price < displaced / fleet.full_load_gas - self._dead_band
        stays = price < max(displaced, at_more_demand) / fleet.full_load_gas
        return fleet.sources.on_grid & np.where(self.first, stays, goes)

    def beaten_stages(self, time: float, fuel_line: np.ndarray) -> np.ndarray:
        """Whether each electric boiler would go first, with a row for each number of fuel boilers
        that it could displace. At two times with the same answer, it does the same."""
        fleet, costs = self._fleet, self._stage_costs(time, fuel_line)[1]
        goes = fleet.prices.at(time) < costs[:, None] / fleet.full_load_gas - self._dead_band
        return goes[:, fleet.sources.on_grid]

    def _stage_costs(self, time: float, fuel_line: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For the first 1, 2, … of these boilers: their capacity, and their cost per kg at it."""
        fleet = self._fleet
        full_load_cost = fleet.prices.at(time) * fleet.full_load_gas * fleet.highest
        capacities = fleet.highest[fuel_line].cumsum()
        return capacities, full_load_cost[fuel_line].cumsum() / capacities


def feeding_on(fleet: Fleet, now: Situation, wanted: np.ndarray) -> np.ndarray:
    """`wanted`, with the electric boilers that feed, while steam would be missing without them."""
    if now.limits.high @ (wanted & now.status.ready) >= now.demand:
        return wanted
    return wanted | (fleet.sources.on_grid & now.running.on & now.permissions.allowed)


def giving_way(fleet: Fleet, now: Situation, wanted: np.ndarray) -> np.ndarray:
    """`wanted`, less the electric boilers for whose least loads the demand has no room.

    The last listed rests first. One stays if the surplus with it is less than the shortfall
    without it.
    """
    electric, (low, high), demand = fleet.sources.on_grid, now.limits, now.demand
    room_needed = floors(fleet, now.limits) * np.where(now.running.on, 1.0, ROOM_TO_REJOIN)
    least_loads, feeding = np.where(electric, room_needed, low), wanted & now.status.ready
    if demand > 0 and least_loads @ feeding <= demand:
        return wanted
    wanted = wanted.copy()
    for i in np.flatnonzero(feeding & electric & ~now.permissions.required)[::-1].tolist():
        least, capacity_of_others = least_loads @ feeding, high @ feeding - high[i]
        if demand <= 0 or demand < min(least, (least + capacity_of_others) / 2):
            wanted[i] = feeding[i] = False
    return wanted


def with_electric_flows(
    fleet: Fleet, first: np.ndarray, wanted: np.ndarray, limits: Range, demand: float
) -> Range:
    """`limits`, which are 0 for a boiler that is off, with each electric one held to one flow.

    Above their least loads, the demand goes to the electric boilers that are `first`, then to the
    fuel boilers, then to the other electric ones, and last to those that are not `wanted`.
    """
    electric = fleet.sources.on_grid
    turn = np.where(wanted, np.where(electric, np.where(first, 0, 2), 1), 3)
    flows = fill(turn, limits.low, limits.high, demand)
    return Range(np.where(electric, flows, limits.low), np.where(electric, flows, limits.high))


class ElectricFirstLoading(MediumLevel[Observer]):
    """Loads the electric boilers by the `switch`. The `sharing` gives the others the remainder.

    On a header the flows become biases, so the master moves all the boilers within a period.
    """

    def __init__(self, fleet: Fleet, switch: PriceSwitch, sharing: MediumLevel[Observer]) -> None:
        self._fleet, self._switch, self._sharing = fleet, switch, sharing

    def load(self, now: Situation, window: Window, observer: Observer) -> Command:
        if np.count_nonzero(window.on & self._fleet.sources.on_grid):
            reach = Range(window.floor, window.ceiling)
            floor, ceiling = with_electric_flows(
                self._fleet, self._switch.first, window.wanted, reach, now.demand
            )
            window = replace(window, floor=floor, ceiling=ceiling)
        return self._sharing.load(now, window, observer)


def with_electric_first(
    fleet: Fleet, switch: PriceSwitch, sharing: MediumLevel[Observer]
) -> MediumLevel[Observer]:
    """The medium level of a baseline whose fuel boilers are loaded by `sharing`."""
    if fleet.sources.on_grid.any():
        return ElectricFirstLoading(fleet, switch, sharing)
    return sharing
