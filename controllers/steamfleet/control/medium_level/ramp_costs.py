"""What a loading costs in fuel, and in the steam that its ramps would leave unmet.

A boiler at its maximum has no ramp to give, and under (17e) one with a small share has little. So
the merit order, which leaves the fleet with just those two kinds, is slow to follow a rise.
"""

import math

import numpy as np

from steamfleet.control.levels import Situation
from steamfleet.fleet.fleet import Fleet
from steamfleet.fleet.merit_order import fill
from steamfleet.fleet.trips import TYPICAL_MEAN_TIME

MEMORY = 2 * 3600.0
"""The weight of a rise of the demand falls by a factor e in this many seconds. Not tuned."""
LEAST_WATCH = 1800.0
"""Rises are averaged over at least this many seconds, so that an early one does not seem common."""
LEAST_REST = 1800.0
"""A demand counts as constant once it has rested this many seconds, and twice its last rest."""
FORGOTTEN = 0.01
"""A class of rises is dropped once its weight is below this part of one rise."""
PERIODS = np.arange(1.0, 41.0)[:, None]
"""The periods after a rise over which unmet steam is added up, as a column."""
HEADROOMS = np.linspace(0.0, 1.0, 6)
"""The headrooms that are tried. See `load_caps`."""


class DemandRises:
    """How often the demand has lately risen within one period, by classes of size.

    Each class holds sizes within a factor √2, so that their number stays small.
    """

    def __init__(self) -> None:
        self._classes: dict[int, tuple[float, float]] = {}
        """For each class, the sum of its rises' weights, and their mean size in kg/s."""
        self._began: float | None = None
        self._weighed_at = 0.0
        self._demand = 0.0
        self._moved_at = self._last_rest = 0.0

    def __bool__(self) -> bool:
        return bool(self._classes)

    def record(self, time: float, demand: float, followed: float) -> None:
        """Take one period's demand. A rise of up to `followed` is met by any loading."""
        if self._began is None:
            self._began, self._moved_at, self._demand = time, time, demand
        rise, self._demand = demand - self._demand, demand
        if abs(rise) > followed:
            self._moved_at, self._last_rest = time, time - self._moved_at
        if rise > followed:
            self._fade(time)
            size_class = math.floor(2 * math.log2(rise))
            weight, size = self._classes.get(size_class, (0.0, 0.0))
            self._classes[size_class] = weight + 1, (weight * size + rise) / (weight + 1)

    def expected(self, time: float) -> tuple[np.ndarray, np.ndarray]:
        """The sizes of rises in kg/s, and how many of each come per second.

        None are expected of a demand that has become constant, until it moves again.
        """
        self._fade(time)
        if time - self._moved_at >= max(LEAST_REST, 2 * self._last_rest):
            return np.zeros(0), np.zeros(0)
        elapsed = 0.0 if self._began is None else time - self._began
        watched = max(MEMORY * (1 - math.exp(-elapsed / MEMORY)), LEAST_WATCH)
        weights, sizes = np.array(list(self._classes.values())).reshape(-1, 2).T
        return sizes, weights / watched

    def _fade(self, time: float) -> None:
        if self._classes:
            kept = math.exp(-(time - self._weighed_at) / MEMORY)
            self._classes = {
                size_class: (kept * weight, size)
                for size_class, (weight, size) in self._classes.items()
                if kept * weight >= FORGOTTEN
            }
        self._weighed_at = time


def load_caps(high: np.ndarray, demand: float, headroom: np.ndarray | float) -> np.ndarray:
    """The most that each boiler is given of a steady `demand`, as one fraction of its `high`.

    A `headroom` of 0 leaves the merit order alone, and 1 loads all boilers evenly.
    """
    even_load = min(demand / (sum(high.tolist()) or 1.0), 1.0)
    return high * (1 - headroom * (1 - even_load))


def reach(fleet: Fleet, steam: np.ndarray, high: np.ndarray, total: float) -> np.ndarray:
    """The greatest total flow in each of the `PERIODS`, from the flows `steam` at full ramp.

    Boilers are the last axis of `steam`, and periods that of the result. Under (17e) a flow grows
    in each period by the fraction Δū / ū, where ū is taken to be `total`.
    """
    return _reach_of_each(fleet, steam, high, total).sum(axis=-1)


def _reach_of_each(fleet: Fleet, steam: np.ndarray, high: np.ndarray, total: float) -> np.ndarray:
    """`reach` by boiler: the last two axes are periods and boilers."""
    growth = (1 + fleet.shared_ramp / total) ** PERIODS
    flows = steam[..., None, :] * growth + fleet.own_ramp * PERIODS
    return np.minimum(flows, high)


def reach_by_joining(fleet: Fleet, high: np.ndarray, total: float) -> np.ndarray:
    """The same for boilers that join in the first period. `high` is 0 for all others."""
    entry = np.minimum(fleet.lowest + fleet.start_allowance, high)
    return np.append(entry.sum(), reach(fleet, entry, high, total)[:-1])


def unmet_steam(fleet: Fleet, demand: float, reached: np.ndarray) -> np.ndarray:
    """In kg: what the flows `reached` in the `PERIODS`, their last axis, leave of `demand`."""
    return fleet.period * (demand - reached).clip(min=0).sum(axis=-1)


def trips_are_priced(fleet: Fleet) -> bool:
    """Whether trips are stated to be more common than is typical. Rarer ones pay for no ramp."""
    return fleet.trips.mean_time < TYPICAL_MEAN_TIME


def _unmet_after_each_trip(
    fleet: Fleet, demand: float, loads: np.ndarray, high: np.ndarray, idle_high: np.ndarray
) -> np.ndarray:
    """In kg, with a row for each row of `loads` and a column for each feeding boiler that trips."""
    each = _reach_of_each(fleet, loads, high, demand)[..., high > 0].swapaxes(1, 2)
    others = each.sum(axis=1, keepdims=True) - each
    return unmet_steam(fleet, demand, others + reach_by_joining(fleet, idle_high, demand))


def best_headroom(
    fleet: Fleet, now: Situation, feeding: np.ndarray, rises: DemandRises
) -> tuple[float, float]:
    """The headroom at which the boilers `feeding` cost least, and that cost per second.

    The cost is their fuel at the present demand, and the steam that the expected rises and trips
    would leave unmet. Those that are ready join after a trip, or for a rise beyond the capacity.
    """
    low, high = (flows * feeding for flows in now.limits)
    idle_high = now.limits.high * (now.status.ready & now.permissions.allowed & ~feeding)
    prices = now.costs.for_decisions(fleet)
    slope = prices.per_kg(fleet.gain)
    caps = np.maximum(load_caps(high, now.demand, HEADROOMS[:, None]), low)
    loads = np.array([fill(slope, low, cap, now.demand) for cap in caps])
    costs = fleet.curves.gas(loads) @ (prices.gas * feeding) + loads @ prices.steam

    for size, rate in zip(*rises.expected(now.time), strict=True):
        demand = min(now.demand + size, fleet.network.steam_max)
        reached = reach(fleet, loads, high, demand)
        if demand > high.sum():
            reached += reach_by_joining(fleet, idle_high, demand)
        costs += rate * fleet.unmet_cost * unmet_steam(fleet, demand, reached)
    if trips_are_priced(fleet) and now.demand > 0:
        lost = _unmet_after_each_trip(fleet, now.demand, loads, high, idle_high)
        costs += fleet.unmet_cost * lost.sum(axis=1) / fleet.trips.mean_time
    best = int(costs.argmin())
    return float(HEADROOMS[best]), float(costs[best])
