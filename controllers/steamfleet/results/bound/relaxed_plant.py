"""The relaxed plant of the lower bound: what a block of time costs, by set of hot boilers."""

from collections.abc import Iterator

import numpy as np

from steamfleet.common.signals import TAU
from steamfleet.data.steam import heat_per_kg, saturation_temperature
from steamfleet.fleet.fleet import Fleet
from steamfleet.fleet.fuel_curves import fuel_curves
from steamfleet.fleet.header import Header
from steamfleet.results.bound.off_periods import BLOCK
from steamfleet.sizing.calibration import FEED_TEMPERATURE

EXTRA_CAPACITY = 1.003
"""Below its pressure set-point, a boiler gets a little more steam from its most gas."""


class Relaxed:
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


class Stored(Relaxed):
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
        idle = self.curves.no_load_gas.clip(min=0)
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
