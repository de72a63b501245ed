"""A lower bound on the cost of the demand, with perfect foresight.

It is the exact optimum of a relaxed plant: no ramps, delays, minimum times, reserves or network
gas limits. Boilers that feed together burn gas on the lower hulls of their curves, and one that
feeds alone on the curve itself. Steam may be left unmet at its cost. What the heat in the tubes
could lend is taken off. On a header, the stored steam may also move load in time.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from steamfleet.common.signals import TAU
from steamfleet.control.knowledge.fleet import Fleet, Prices
from steamfleet.control.knowledge.fuel_curves import fuel_curves
from steamfleet.control.knowledge.header import Header
from steamfleet.data.steam import heat_per_kg, saturation_temperature
from steamfleet.identification.model import BoilerModel
from steamfleet.results.bound_starts import BLOCK, Rests, Starter, best_path, states_for
from steamfleet.sizing.calibration import FEED_TEMPERATURE

MAX_ENUMERATED = 8
"""Larger fleets get a weaker bound, with free starts and fractions of boilers."""
EXTRA_CAPACITY = 1.003
"""Below its pressure set-point, a boiler gets a little more steam from its most gas."""
DEAR = 2.0
"""A boiler is very dear if its steam costs this many times the middle one's."""

Stretch = tuple[np.ndarray, np.ndarray, np.ndarray]
"""Times and demands, and the boilers that can give steam then."""


class Bound(NamedTuple):
    """`cost` is for fuel and unmet steam, and `total` adds wear and the heat missing at the end.

    Neither charges the `unavoidable_unmet` kg that no boilers can give.
    """

    cost: float
    total: float
    unavoidable_unmet: float = 0.0


def lower_bound(
    fleet: Fleet,
    starters: Sequence[Starter],
    stretches: Callable[[], Iterable[Stretch]],
    end: float,
    peak: float,
) -> Bound:
    """`fleet` holds the models of the plant as it is. Stretches are whole blocks, but the last.

    The loan of a very dear spare could outweigh all else. A bound at lower prices is a bound too,
    so the better of the two is taken.
    """
    during = fleet.prices.times < end
    times, prices = fleet.prices.times[during], fleet.prices.values[during]

    def at(scale: np.ndarray) -> Bound:
        cheaper = replace(
            fleet, prices=Prices(times, scale * prices), stated_unmet_cost=fleet.unmet_cost
        )
        found = _at_its_prices(cheaper, starters, stretches(), end, peak)
        return found._replace(total=found.total - _heat_gain(starters, (1 - scale) * prices))

    bound, steam_price = at(np.ones(len(fleet))), prices.max(axis=0) * fleet.full_load_gas
    cap = DEAR * np.quantile(steam_price, 0.5, method="lower")
    if 0 < cap < steam_price.max():
        other = at(cap / np.maximum(steam_price, cap))
        return bound._replace(cost=max(bound.cost, other.cost), total=max(bound.total, other.total))
    return bound


def _heat_gain(starters: Sequence[Starter], prices: np.ndarray) -> float:
    """The most by which the credit for heating the cold boilers can exceed its cost."""
    gains = (
        each.missing * max(own[-1] - each.discount * each.counted * own.min(), 0.0)
        for each, own in zip(starters, prices.T, strict=True)
    )
    return float(sum(gains))


def _at_its_prices(
    fleet: Fleet, starters: Sequence[Starter], stretches: Iterable[Stretch], end: float, peak: float
) -> Bound:
    plant = (_Stored if fleet.header else _Relaxed)(fleet)
    times, prices = fleet.prices.times, fleet.prices.values
    # A loan gains at each change of price, and need not be paid back at the end.
    lent = [_gas_on_loan(model, peak) for model in fleet.models]
    if isinstance(plant, _Stored):
        lent = np.maximum(lent, plant.gas_on_loan()).tolist()
    loans = lent * (prices[-1] + np.abs(np.diff(prices, axis=0)).sum(axis=0))
    if len(fleet) > MAX_ENUMERATED:
        cost = sum(plant.fractional_cost(*stretch) for stretch in stretches) - float(loans.sum())
        total = cost - _heat_gain(starters, prices)
    else:
        boilers = [
            Rests(each, Prices(times, own), loan, states_for(len(fleet)))
            for each, own, loan in zip(starters, prices.T, loans, strict=True)
        ]
        blocks = (row for stretch in stretches for row in plant.block_costs(*stretch))
        cost, total = best_path(boilers, blocks, end).tolist()
    all_heated = -float(prices[-1] @ [each.missing for each in starters])
    return Bound(max(cost, 0.0), max(total, all_heated), plant.left_out)


def _gas_on_loan(model: BoilerModel, peak: float) -> float:
    """Gas lags steam. This is the most that a rise from nothing to `peak` leaves unburnt."""
    if not model.step_steam:
        return 0.0
    steam, gas = np.array(model.step_steam), np.array(model.step_gas)
    slope = np.diff(np.interp(steam[[0, -1]], model.static_steam, model.static_gas))[0]
    gain = slope / (steam[-1] - steam[0])
    owed = TAU * (gain * (steam - steam[0]) - (gas - gas[0])).cumsum().max()
    return 1.5 * max(owed, 0.0) * min(model.static_steam[-1], peak) / np.ptp(steam)


class _Relaxed:
    def __init__(self, fleet: Fleet) -> None:
        self.fleet, self.left_out = fleet, 0.0
        self.low = np.maximum(fleet.steam_min, fleet.lowest / EXTRA_CAPACITY) * ~fleet.cycles
        self.high = np.minimum(fleet.steam_max, fleet.highest * EXTRA_CAPACITY)
        self.curves = fuel_curves(fleet.models, exact=True)
        self.hull = self.curves.hull(self.low, self.high)
        self.standby = np.array([start.standby_gas for start in fleet.starts])
        self.widths = self.curves.pieces(self.high) - self.curves.pieces(self.low)

    def aim(self, demand: np.ndarray, able: np.ndarray) -> np.ndarray:
        """What no plant can give is not asked for, and is added to `left_out`."""
        aim = np.minimum(demand, np.minimum(able @ self.high, self.fleet.network.steam_max))
        self.left_out += TAU * float((demand - aim).sum())
        return aim

    def block_costs(
        self, time: np.ndarray, demand: np.ndarray, able: np.ndarray
    ) -> Iterator[np.ndarray]:
        """For each block: its cost for every set of hot boilers."""
        n, aim = len(self.fleet), self.aim(demand, able)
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
        unmet, base = self.fleet.unmet_cost, price * (self.curves.gas(self.low) - self.standby)
        own, shared = (
            np.minimum(price[:, None] * curves.slopes, unmet).ravel()
            for curves in (self.curves, self.hull)
        )
        merit, columns = shared.argsort(), []
        for on in sets:
            widths, slopes = (self.widths * on[:, None]).ravel(), own
            if on.sum() > 1:
                widths, slopes = widths[merit], shared[merit]
            flows = self.low @ on + np.append(0.0, widths.cumsum())
            costs = base @ on + np.append(0.0, (widths * slopes).cumsum())
            columns.append(np.interp(aim, flows, costs) + unmet * (aim - flows[-1]).clip(min=0))
        return np.column_stack(columns)

    def fractional_cost(self, time: np.ndarray, demand: np.ndarray, able: np.ndarray) -> float:
        """Each boiler at its best gas per steam, the cheapest first."""
        points = self.curves.knots.T.clip(np.maximum(self.low, 1e-3 * self.high), self.high)
        best = (self.curves.gas(points) / points).min(axis=0)
        unit = np.minimum(self.fleet.prices.at(time) * best, self.fleet.unmet_cost)
        order = unit.argsort(axis=1)
        room, unit = (np.take_along_axis(x, order, axis=1) for x in (able * self.high, unit))
        left = self.aim(demand, able)[:, None] - room.cumsum(axis=1) + room
        return TAU * float((left.clip(0, room) * unit).sum())


class _Stored(_Relaxed):
    """A header. A block need not raise its own demand, but any mean flow that the store allows.

    By duality it then costs at least, for any price μ of steam, what the boilers lose by selling
    at μ, plus μ times the demand, less what the store can gain between μ and its usual price. That
    usual price is the same in every block, so the store's own worth cancels from one to the next.
    """

    def __init__(self, fleet: Fleet) -> None:
        super().__init__(fleet)
        header = fleet.header
        assert header is not None
        # A burner's fire is fixed, so a boiler that is better than its model gives more steam.
        self.high = np.maximum(self.high, self.curves.steam_for(header.full_gas) * EXTRA_CAPACITY)
        self.low = np.minimum(self.low, self.curves.steam_for(header.full_gas * header.rate[:, 0]))
        self._store = (header.storage + header.own) * (header.max_pressure - header.min_pressure)
        # Only while its burner cycles does a boiler pay for purges, so none are counted.
        least = np.minimum(fleet.lowest, self.high)
        self._points = np.vstack((self.low, self.curves.knots.T.clip(least, self.high)))
        steam, losses = _cheapest_pressure(header)
        idle = self.curves.bias.clip(min=0)
        self._gas = steam * (self.curves.gas(self._points) - idle) + min(steam, losses) * idle
        self._usual = float(np.median(fleet.prices.values * fleet.gain))

    def gas_on_loan(self) -> np.ndarray:
        """For the steam that each boiler may end without."""
        assert self.fleet.header is not None
        header = self.fleet.header
        fall = (header.pressure - header.min_pressure) / (header.max_pressure - header.min_pressure)
        worth = np.maximum(self.fleet.gain, self._usual / self.fleet.prices.values[-1].clip(1e-300))
        return self._store * fall * worth

    def block_costs(
        self, time: np.ndarray, demand: np.ndarray, able: np.ndarray
    ) -> Iterator[np.ndarray]:
        n = len(self.fleet)
        sets = np.indices((2,) * n).reshape(n, -1).T
        for losses, sold, gains in self._blocks(time, demand, able):
            yield (sets @ (losses - gains) + sold).max(axis=1).reshape((2,) * n)

    def fractional_cost(self, time: np.ndarray, demand: np.ndarray, able: np.ndarray) -> float:
        return sum(
            float(((losses.clip(max=0) - gains).sum(axis=0) + sold).max())
            for losses, sold, gains in self._blocks(time, demand, able)
        )

    def _blocks(
        self, time: np.ndarray, demand: np.ndarray, able: np.ndarray
    ) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """For each block and μ: each hot boiler's least loss, the demand's worth, and what each
        boiler's store can gain."""
        aim, prices = self.aim(demand, able), self.fleet.prices.at(time)
        slopes = np.diff(self._gas, axis=0) / np.maximum(np.diff(self._points, axis=0), 1e-9)
        means = (self._gas - self.standby)[1:] / self._points[1:]
        for first in range(0, len(time), BLOCK):
            block = slice(first, first + BLOCK)
            price, span = prices[block].min(axis=0), TAU * len(time[block])
            corners = np.unique(np.append(price * np.vstack((slopes, means)), self._usual))
            corners = corners[:: len(corners) // 100 + 1]
            mu = np.append(corners, (self._usual, np.inf)).clip(0, self.fleet.unmet_cost)
            feeding = (price * self._gas)[..., None] - self._points[..., None] * mu
            losses = np.minimum(feeding.min(axis=0), (price * self.standby)[:, None])
            losses *= span * able[block].max(axis=0)[:, None]
            yield losses, TAU * aim[block].sum() * mu, self._store[:, None] * abs(mu - self._usual)


def _cheapest_pressure(header: Header) -> tuple[float, float]:
    """The least heat for steam and for losses between the header's limits, as parts of that at its
    set-point. Losses are taken to go with the temperature above that of the feed water."""
    pressures = header.pressure, header.min_pressure, header.max_pressure
    feed = min(FEED_TEMPERATURE, saturation_temperature(header.min_pressure))
    heat = np.array([heat_per_kg(p, feed) for p in pressures])
    warmth = np.array([saturation_temperature(p) - feed for p in pressures])
    return float(heat.min() / heat[0]), float(warmth.min() / warmth[0])
