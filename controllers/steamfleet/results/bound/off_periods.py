"""The cheapest way to keep boilers hot or let them rest, by dynamic programming.

A rest of length d ends in a start that burns c(d), which is concave, and so no less than the least
of a few chords a_k + s_k d. A resting boiler therefore needs no age: it picks a chord and the price
at which it will start, and pays s_k while it rests and a_k when it starts.

Two costs are found together, along the first axis of every array: fuel alone, and fuel with wear
and the heat that is missing at the end.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from steamfleet.common.signals import TAU
from steamfleet.common.starts import StartModel
from steamfleet.fleet.sources import Prices
from steamfleet.identification.starts import TOPPING_UP

BLOCK = 30
"""Steps τ for which the set of hot boilers stands. Those that feed may change at every step."""
SPAN = TAU * BLOCK
MAX_STATES = 8000
MAX_CHORDS = 12


class Starter(NamedTuple):
    """What the bound knows of a boiler's starts.

    A start burns at least `discount` of its model's gas, and a run's `heat_cost` counts at least
    `counted` of it. `off_time` is that at time 0, and 0 for a boiler that may be hot.
    `missing` is the gas that `heat_cost` counts at time 0.
    """

    model: StartModel
    discount: float
    counted: float
    wear: float
    off_time: float
    missing: float


class Rests:
    """One boiler's states: hot, the chords at each price, and, if it begins off, not yet lit.

    `loan` is the most money that the heat in its tubes can lend, once it is hot.
    """

    def __init__(self, starter: Starter, prices: Prices, loan: float, states: int) -> None:
        self._starter, self._prices, self._loan = starter, prices, loan
        levels = np.unique(prices.values)
        count = 1 if starter.model.free else min(len(levels), max(states // 4, 1))
        self._levels = levels[np.arange(count) * len(levels) // count]
        entry, slope = _chords(starter.model, min(states // count, MAX_CHORDS))
        self._entry = np.outer(self._levels, entry)
        self._unlit = int(starter.off_time > 0)
        self.resting = slice(1, 1 + self._entry.size)
        rates = SPAN * starter.discount * np.outer(self._levels, slope).ravel()
        self.rate = np.pad(rates, (1, self._unlit))
        self.first = np.full(len(self.rate), np.inf)
        self.first[-self._unlit] = 0.0 if self._unlit else -loan

    def moves(self, time: float) -> tuple[float, np.ndarray]:
        """The cost of going to rest at `time`, and that of being hot by then from each state.

        A block in which a boiler is hot for a moment is charged standby throughout, and that is
        given back at both ends of a rest.
        """
        starter, cheapest = self._starter, self._cheapest(time)
        refund = SPAN * starter.model.standby_gas * self._between(time - SPAN, time + SPAN).max()
        cost = np.zeros((2, len(self.rate)))
        cost[:, self.resting] = starter.discount * self._entries(cheapest)
        if self._unlit:
            gas = starter.discount * starter.model.gas_across(starter.off_time + time)
            cost[:, -1] = cheapest * gas - self._loan
        cost[:, 1:] += [[-refund], [starter.wear - refund]]
        return -refund, cost

    def last(self, end: float) -> np.ndarray:
        """The cost of ending in each state."""
        starter, price = self._starter, self._prices.values[-1]
        cost = np.zeros((2, len(self.rate)))
        cost[1] = -price * starter.missing
        cost[1, self.resting] += starter.counted * self._entries(self._cheapest(end))
        if self._unlit:
            before, after = starter.model.gas_after(starter.off_time + np.array([0.0, end]))
            cost[1, -1] = price * starter.counted * (after - before)
        return cost

    def _entries(self, price: float) -> np.ndarray:
        """Only the chords that were picked for this price can end now."""
        level = self._levels.searchsorted(price, side="right") - 1
        return np.where(np.arange(len(self._levels))[:, None] == level, self._entry, np.inf).ravel()

    def _cheapest(self, time: float) -> float:
        """The lowest price that a start can have had, if it ends in the block from `time`."""
        longest = max(self._starter.model.time)
        return float(self._between(time - longest, time + SPAN + TOPPING_UP).min())

    def _between(self, start: float, end: float) -> np.ndarray:
        first, last = self._prices.times.searchsorted([max(start, 0.0), end], side="right")
        return self._prices.values[first - 1 : last]


def states_for(boilers: int) -> int:
    """How many states of rest each boiler can be given."""
    return max(int(MAX_STATES ** (1 / boilers)) - 1, 1)


def best_path(boilers: list[Rests], blocks: Iterable[np.ndarray], end: float) -> np.ndarray:
    """Each block is its cost by set of hot boilers, with an axis per boiler: 0 off, 1 hot."""
    sizes = [len(boiler.rate) for boiler in boilers]
    value = np.stack([_joint([boiler.first for boiler in boilers])] * 2)
    resting = _joint([boiler.rate for boiler in boilers])
    hot = np.ix_(*((np.arange(size) == 0).astype(int) for size in sizes))
    views = [value.reshape(2, int(np.prod(sizes[:i])), size, -1) for i, size in enumerate(sizes)]
    for k, cost in enumerate(blocks):
        for boiler, view in zip(boilers, views, strict=True):
            stopping, starting = boiler.moves(SPAN * k)
            from_hot, rests = view[:, :, :1] + stopping, view[:, :, boiler.resting]
            view[:, :, 0] = (view + starting[:, None, :, None]).min(axis=2)
            np.minimum(rests, from_hot, out=rests)
        value += resting + cost[hot]
    for boiler, view in zip(boilers, views, strict=True):
        view += boiler.last(end)[:, None, :, None]
    return value.reshape(2, -1).min(axis=1)


def _joint(costs: list[np.ndarray]) -> np.ndarray:
    """The sum over the boilers, for every combination of their states."""
    return sum(np.ix_(*costs), np.zeros(1))


def _chords(start: StartModel, count: int) -> tuple[np.ndarray, np.ndarray]:
    """a_k and s_k, with min_k (a_k + s_k d) under the gas of a start after a gap d. One is flat."""
    gaps = np.add(start.off_time, start.time)
    if start.free or count == 1:
        gap, gas = np.zeros(1), np.array([min(start.gas)])
    else:
        levels = (1 - 0.03 * min(5 / count, 1) ** 2) * np.linspace(0, 1, count) ** 0.8
        rising = np.maximum.accumulate(start.gas)
        gap = np.unique(np.interp(rising[0] + levels * np.ptp(rising), rising, gaps))
        gas = start.gas_across(gap)
    slope = np.append(np.diff(gas) / np.diff(gap), 0.0).clip(min=0)
    entry = gas - slope * gap
    # Where the measured curve is not quite concave, the chords are lowered to lie under it.
    above = (entry[:, None] + slope[:, None] * gaps).min(axis=0) - start.gas
    return entry - max(above.max(), 0.0), slope
