"""The cheapest way to keep boilers hot or switch them off, by dynamic programming.

An off period of length d ends in a start that burns c(d). That is concave, and so no less than the
least of a few chords a_k + s_k d. So the state of a boiler need not say how long it has been off.
When it stops, it picks a chord and the price at which it will start. It then pays s_k for each
second that it is off, and a_k when it starts.

Two costs are found together, along the first axis of the arrays that hold both: `FUEL` is fuel
alone, and `TOTAL` adds wear and the heat that is missing at the end.

This programme must be exact for the bound to hold, so it shares no code with the planner's.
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
BLOCK_SECONDS = TAU * BLOCK
MAX_STATES = 8000
"""About the most combinations of all boilers' states that are searched."""
MAX_CHORDS = 12

FUEL, TOTAL = 0, 1
HOT, NEVER_LIT = 0, -1
"""A boiler's first state, and the last state of one that begins off."""


class BoilerStarts(NamedTuple):
    """What the bound knows of one boiler's starts.

    `gas_factor`: a start burns at least this part of the gas that `model` gives.
    `heat_cost_factor`: a run's `heat_cost` counts at least this part of that gas.
    `wear`: the cost of a light-off.
    `off_time`: the seconds that the boiler has been off at time 0, and 0 if it may be hot.
    `missing_gas`: the kg that `heat_cost` counts as missing at time 0.
    """

    model: StartModel
    gas_factor: float
    heat_cost_factor: float
    wear: float
    off_time: float
    missing_gas: float


class OffPeriods:
    """One boiler's states, and the costs of being in them and of changing them, in money.

    The states are `HOT`, then the `off_states`, one for each price level and chord, and last, for
    a boiler that begins off, `NEVER_LIT`. There are at most `max_off_states` of the second kind.

    `heat_credit` is the most money that the boiler's stored heat can save. It is taken off once,
    when the boiler is first hot. `first_cost` and `cost_per_block` have an entry per state.

    Starts are bought at `prices`, and the blocks' costs hold standby at no more than
    `standby_prices`. Neither may be negative.
    """

    def __init__(
        self,
        starts: BoilerStarts,
        prices: Prices,
        standby_prices: Prices,
        heat_credit: float,
        max_off_states: int,
    ) -> None:
        self._standby_prices = standby_prices
        self._starts, self._prices, self._heat_credit = starts, prices, heat_credit
        self._begins_off = starts.off_time > 0

        # Each price is rounded down to one of a few levels.
        distinct = np.unique(prices.values)
        levels = 1 if starts.model.free else min(len(distinct), max(max_off_states // 4, 1))
        self._price_levels = distinct[np.arange(levels) * len(distinct) // levels]

        intercepts, slopes = _chords(starts.model, min(max_off_states // levels, MAX_CHORDS))
        self._intercept_costs = np.outer(self._price_levels, intercepts)
        slope_costs = np.outer(self._price_levels, slopes).ravel()

        self.off_states = slice(1, 1 + len(slope_costs))
        self.state_count = self.off_states.stop + int(self._begins_off)
        self.cost_per_block = np.zeros(self.state_count)
        self.cost_per_block[self.off_states] = BLOCK_SECONDS * starts.gas_factor * slope_costs

        self.first_cost = np.full(self.state_count, np.inf)
        if self._begins_off:
            self.first_cost[NEVER_LIT] = 0.0
        else:
            self.first_cost[HOT] = -heat_credit

    def stop_cost(self, time: float) -> float:
        """The cost of going from `HOT` to any of the `off_states` at `time`."""
        return -self._standby_refund(time)

    def start_costs(self, time: float) -> np.ndarray:
        """The costs of being hot by `time`, from each state. The shape is (2, states)."""
        starts, price = self._starts, self._lowest_start_price(time)
        costs = np.zeros((2, self.state_count))
        costs[:, self.off_states] = starts.gas_factor * self._intercepts_at(price)
        if self._begins_off:
            gas = starts.gas_factor * starts.model.gas_across(starts.off_time + time)
            costs[:, NEVER_LIT] = price * gas - self._heat_credit
        not_hot, refund = slice(1, None), self._standby_refund(time)
        costs[FUEL, not_hot] -= refund
        costs[TOTAL, not_hot] += starts.wear - refund
        return costs

    def end_costs(self, end: float) -> np.ndarray:
        """The costs of ending in each state: the heat missing then, less that missing at time 0.

        The shape is (2, states).
        """
        starts, last_price = self._starts, self._prices.values[-1]
        costs = np.zeros((2, self.state_count))
        costs[TOTAL] = -last_price * starts.missing_gas
        intercepts = self._intercepts_at(self._lowest_start_price(end))
        costs[TOTAL, self.off_states] += starts.heat_cost_factor * intercepts
        if self._begins_off:
            at_first, at_end = starts.model.gas_after(starts.off_time + np.array([0.0, end]))
            costs[TOTAL, NEVER_LIT] = last_price * starts.heat_cost_factor * (at_end - at_first)
        return costs

    def _standby_refund(self, time: float) -> float:
        """A block in which a boiler is hot for only a moment is charged standby throughout. So a
        block's standby is given back at both ends of an off period."""
        prices = _between(self._standby_prices, time - BLOCK_SECONDS, time + BLOCK_SECONDS)
        return BLOCK_SECONDS * self._starts.model.standby_gas * prices.max()

    def _intercepts_at(self, price: float) -> np.ndarray:
        """The cost of a_k for each off state. It is infinite for the states of other price levels,
        which cannot end at this price."""
        level = self._price_levels.searchsorted(price, side="right") - 1
        is_level = np.arange(len(self._price_levels)) == level
        return np.where(is_level[:, None], self._intercept_costs, np.inf).ravel()

    def _lowest_start_price(self, time: float) -> float:
        """The lowest price that a start can have had, if it ends in the block from `time`."""
        earliest = time - max(self._starts.model.time)
        latest = time + BLOCK_SECONDS + TOPPING_UP
        return float(_between(self._prices, earliest, latest).min())


def _between(prices: Prices, start: float, end: float) -> np.ndarray:
    """The prices that hold at any time from `start` to `end`."""
    first, last = prices.times.searchsorted([max(start, 0.0), end], side="right")
    return prices.values[first - 1 : last]


def off_states_per_boiler(boilers: int) -> int:
    """How many off states each of this many boilers can have, within `MAX_STATES`."""
    return max(int(MAX_STATES ** (1 / boilers)) - 1, 1)


def least_costs(
    boilers: list[OffPeriods], block_costs: Iterable[np.ndarray], end: float
) -> np.ndarray:
    """The least `FUEL` and `TOTAL` costs, over all ways to start and stop the boilers up to `end`.

    `block_costs` gives each block's cost of making the steam, for every set of hot boilers. Such
    an array has an axis per boiler, on which 0 is off and 1 is hot.
    """
    counts = [boiler.state_count for boiler in boilers]
    # The least cost of reaching each combination of states: (2, states of boiler 0, of 1, ...).
    cost_so_far = np.stack([_summed_over_boilers([boiler.first_cost for boiler in boilers])] * 2)
    cooling_cost = _summed_over_boilers([boiler.cost_per_block for boiler in boilers])
    hot_set = np.ix_(*((np.arange(count) == HOT).astype(int) for count in counts))
    # For each boiler, a view of `cost_so_far`: (2, earlier boilers, its own state, later boilers).
    views = [
        cost_so_far.reshape(2, int(np.prod(counts[:i])), count, -1)
        for i, count in enumerate(counts)
    ]

    for k, steam_cost in enumerate(block_costs):
        # A boiler's starts and stops cost the same whatever the others do, so each takes its turn.
        for boiler, view in zip(boilers, views, strict=True):
            _start_or_stop(boiler, view, BLOCK_SECONDS * k)
        cost_so_far += cooling_cost + steam_cost[hot_set]

    for boiler, view in zip(boilers, views, strict=True):
        view += boiler.end_costs(end)[:, None, :, None]
    return cost_so_far.reshape(2, -1).min(axis=1)


def _start_or_stop(boiler: OffPeriods, cost_so_far: np.ndarray, time: float) -> None:
    """Lower `cost_so_far` in place, where a start or a stop at `time` reaches a state for less.

    Its third axis is this boiler's state.
    """
    by_stopping = cost_so_far[:, :, HOT, None] + boiler.stop_cost(time)
    by_starting = cost_so_far + boiler.start_costs(time)[:, None, :, None]
    cost_so_far[:, :, HOT] = by_starting.min(axis=2)  # staying hot is a start that costs nothing
    by_staying_off = cost_so_far[:, :, boiler.off_states]
    np.minimum(by_staying_off, by_stopping, out=by_staying_off)


def _summed_over_boilers(costs: list[np.ndarray]) -> np.ndarray:
    """From each boiler's cost by state, the sum for every combination, with an axis per boiler."""
    return sum(np.ix_(*costs), np.zeros(1))


def _chords(start: StartModel, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The intercepts a_k, in kg, and the slopes s_k, in kg/s, of up to `count` chords.

    min_k (a_k + s_k d) lies under the gas of a start that ends d seconds after the stop. The last
    chord is flat.
    """
    known_gaps = np.add(start.off_time, start.time)
    if start.free or count == 1:
        gaps, gas = np.zeros(1), np.array([min(start.gas)])
    else:
        # The chords meet where the gas has made these parts of its rise from a hot to a cold start.
        # They are closer together at first, where the curve bends most, and end just short of cold.
        # Any choice gives a true bound; these numbers only make it tighter.
        last_part = 1 - 0.03 * min(5 / count, 1) ** 2
        parts = last_part * np.linspace(0, 1, count) ** 0.8
        rising_gas = np.maximum.accumulate(start.gas)
        gas_at_corners = rising_gas[0] + parts * np.ptp(rising_gas)
        gaps = np.unique(np.interp(gas_at_corners, rising_gas, known_gaps))
        gas = start.gas_across(gaps)
    slopes = np.append(np.diff(gas) / np.diff(gaps), 0.0).clip(min=0)
    intercepts = gas - slopes * gaps

    # Where the measured curve is not quite concave, the chords are lowered to lie under it.
    lowest_chord = (intercepts[:, None] + slopes[:, None] * known_gaps).min(axis=0)
    excess = max((lowest_chord - start.gas).max(), 0.0)
    return intercepts - excess, slopes
