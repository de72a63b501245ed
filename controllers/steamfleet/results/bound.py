"""A lower bound on the cost of meeting the demand, with perfect foresight.

It is the exact optimum, by dynamic programming, of a relaxed plant: no ramps, delays, minimum
times, reserves or network gas limits, and gas on the lower hull of the steady states. What the
heat in the tubes could lend is taken off.

A rest of length d ends in a start that costs c(d), which is concave, and so no less than the least
of a few chords a_k + s_k d. A resting boiler therefore needs no age: it picks a chord, pays s_k
while it rests and a_k when it starts.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from steamfleet.common.signals import TAU
from steamfleet.common.starts import StartModel
from steamfleet.control.knowledge.fleet import Fleet
from steamfleet.control.knowledge.fuel_curves import FuelCurves, fuel_curves
from steamfleet.identification.model import BoilerModel

BLOCK = 30
"""Steps τ for which the set of hot boilers stands. Those that feed may change at every step."""
MAX_STATES = 8000
MAX_ENUMERATED = 8
"""Larger fleets get a weaker bound, with free starts and fractions of boilers."""
START_DISCOUNT = 0.97
EXTRA_CAPACITY = 1.003
"""Below its pressure set-point, a boiler gets a little more steam from its most gas."""

Stretch = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]
"""Times and demands, and the boilers that are available and that can still give steam."""


class Bound(NamedTuple):
    """The least cost of all the demand but `unavoidable_unmet` kg, which no boilers can give."""

    cost: float
    unavoidable_unmet: float = 0.0


def lower_bound(fleet: Fleet, stretches: Iterable[Stretch]) -> Bound:
    """`fleet` holds the models of the plant as it is. Stretches are whole blocks, but the last."""
    plant = _Relaxed(fleet)
    if len(fleet) > MAX_ENUMERATED:
        cost = sum(float(plant.fractional_cost(*stretch).sum()) for stretch in stretches)
    else:
        cost = _best_path(fleet, (row for s in stretches for row in plant.block_costs(*s)))
    dearest = fleet.prices.values.max(axis=0)
    spread = np.abs(np.diff(fleet.prices.values, axis=0)).sum(axis=0)
    lent = np.array([_gas_on_loan(model) for model in fleet.models])
    return Bound(max(cost - float((lent * plant.used) @ (dearest + spread)), 0.0), plant.left_out)


def _gas_on_loan(model: BoilerModel) -> float:
    """Gas lags steam. This is the most that a rise over the whole range leaves unburnt."""
    if not model.step_steam:
        return 0.0
    steam, gas = np.array(model.step_steam), np.array(model.step_gas)
    owed = TAU * (model.gain * (steam - steam[0]) - (gas - gas[0])).cumsum().max()
    return 1.5 * max(owed, 0.0) * model.static_steam[-1] / np.ptp(steam)


class _Relaxed:
    def __init__(self, fleet: Fleet) -> None:
        self.fleet, self.left_out, self.used = fleet, 0.0, np.zeros(len(fleet), bool)
        self.curves: FuelCurves = fuel_curves(fleet.models, exact=True).hull(
            fleet.lowest, fleet.highest
        )
        self.low = np.maximum(fleet.steam_min, fleet.lowest / EXTRA_CAPACITY)
        self.high = np.minimum(fleet.steam_max, fleet.highest * EXTRA_CAPACITY)
        self.standby = np.array([start.standby_gas for start in fleet.starts])
        self.widths = self.curves.pieces(self.high) - self.curves.pieces(self.low)

    def aim(self, demand: np.ndarray, available: np.ndarray) -> np.ndarray:
        """What no plant can give is not asked for, and is added to `left_out`."""
        self.used |= available.any(axis=0)
        most = np.minimum(available @ self.fleet.highest, self.fleet.network.steam_max)
        aim = np.where(demand < self.low.min() / 2, 0.0, np.minimum(demand, most))
        self.left_out += TAU * float((demand - aim).sum())
        return aim

    def block_costs(
        self, time: np.ndarray, demand: np.ndarray, available: np.ndarray, able: np.ndarray
    ) -> Iterator[np.ndarray]:
        """For each block: its cost for every set of hot boilers."""
        n, aim = len(self.fleet), self.aim(demand, available)
        sets = np.indices((2,) * n).reshape(n, -1).T > 0
        price = self.fleet.prices.at(time)
        cost = np.empty((len(time), len(sets)))
        rows = self.fleet.prices.times.searchsorted(time, side="right")
        for row in np.unique(rows):
            at = rows == row
            cost[at] = self._feeding_costs(sets, price[at][0], aim[at])
        cost[(~able) @ sets.T] = np.inf
        cost = cost.reshape(-1, *(2,) * n)
        for axis in range(1, n + 1):  # any part of the hot set may feed
            cost = np.minimum.accumulate(cost, axis=axis)
        cost = cost.reshape(len(time), -1) + (price * self.standby * able) @ sets.T
        starts = np.arange(0, len(time), BLOCK)
        totals = TAU * np.add.reduceat(cost, starts)
        yield from totals.reshape(-1, *(2,) * n)

    def _feeding_costs(self, sets: np.ndarray, price: np.ndarray, aim: np.ndarray) -> np.ndarray:
        """Cost per second beyond that of standby, by time and set, in merit order."""
        slopes = (price[:, None] * self.curves.slopes).ravel()
        order, base = slopes.argsort(), price * (self.curves.gas(self.low) - self.standby)
        columns = []
        for on in sets:
            widths = (self.widths * on[:, None]).ravel()[order]
            flows = self.low @ on + np.append(0.0, widths.cumsum())
            costs = base @ on + np.append(0.0, (widths * slopes[order]).cumsum())
            columns.append(np.interp(aim - 1e-9, flows, costs, right=np.inf))
        return np.column_stack(columns)

    def fractional_cost(
        self, time: np.ndarray, demand: np.ndarray, available: np.ndarray, able: np.ndarray
    ) -> np.ndarray:
        """Each boiler at its best gas per steam, the cheapest first."""
        points = [self.low, self.high, *self.curves.knots.T.clip(self.low, self.high)]
        best = np.min([self.curves.gas(steam) / steam for steam in points], axis=0)
        unit = self.fleet.prices.at(time) * best
        order = unit.argsort(axis=1)
        room, unit = (np.take_along_axis(x, order, axis=1) for x in (able * self.high, unit))
        left = self.aim(demand, available)[:, None] - room.cumsum(axis=1) + room
        return TAU * (left.clip(0, room) * unit).sum(axis=1)


def _best_path(fleet: Fleet, blocks: Iterable[np.ndarray]) -> float:
    """Along each boiler's axis of `value`, state 0 is hot and the others are the chords."""
    n = len(fleet)
    count = max(min(int(MAX_STATES ** (1 / n)) - 1, 5), 1)
    chords = [_chords(start, count) for start in fleet.starts]
    value = np.zeros([1 + len(entry) for entry, _ in chords])
    hot = np.ix_(*((np.arange(size) == 0).astype(int) for size in value.shape))
    # Heat may be bought at any time, so it is charged at the lowest price that there is.
    price = fleet.prices.values.min(axis=0)
    resting, exits = np.zeros(value.shape), []
    for i, (entry, slope) in enumerate(chords):
        shape = [-1, *[1] * (n - 1 - i)]
        resting += (price[i] * TAU * BLOCK * np.append(0.0, slope)).reshape(shape)
        exits.append((price[i] * np.append(0.0, entry))[:, None])
    for cost in blocks:
        for i in range(n):
            view = value.reshape(int(np.prod(value.shape[:i])), value.shape[i], -1)
            from_hot, to_hot = view[:, :1].copy(), (view + exits[i]).min(axis=1)
            np.minimum(view, from_hot, out=view)
            view[:, 0] = to_hot
        value += resting + cost[hot]
    return float(value.min())


def _chords(start: StartModel, count: int) -> tuple[np.ndarray, np.ndarray]:
    """a_k and s_k, with min_k (a_k + s_k d) under the gas of a start after a gap d. One is flat."""
    gaps = np.add(start.off_time, start.time)
    if start.free or count == 1:
        gap, gas = np.zeros(1), np.array([min(start.gas)])
    else:
        levels = np.linspace(0, 1, count) ** 0.8
        rising = np.maximum.accumulate(start.gas)
        gap = np.unique(np.interp(rising[0] + 0.97 * levels * np.ptp(rising), rising, gaps))
        gas = start.gas_across(gap)
    slope = np.append(np.diff(gas) / np.diff(gap), 0.0).clip(min=0)
    entry = gas - slope * gap
    # Where the measured curve is not quite concave, the chords are lowered to lie under it.
    above = (entry[:, None] + slope[:, None] * gaps).min(axis=0) - start.gas
    # A block in which a boiler is hot for a moment is charged standby throughout, at both ends.
    entry = START_DISCOUNT * (entry - max(above.max(), 0.0)) - 2 * TAU * BLOCK * start.standby_gas
    return entry, START_DISCOUNT * slope
