"""The relaxed plant of the lower bound on a header, where stored steam can move load in time."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from steamfleet.common.signals import TAU
from steamfleet.data.steam import FEED_TEMPERATURE, heat_per_kg, saturation_temperature
from steamfleet.fleet.fleet import Fleet
from steamfleet.fleet.header import Header
from steamfleet.fleet.sources import KWH
from steamfleet.results.bound.off_periods import BLOCK
from steamfleet.results.bound.relaxed_plant import EXTRA_CAPACITY, RelaxedPlant, Stretch, all_sets

MAX_STEAM_PRICES = 100
"""About the most prices of steam that are tried in a block. Any one of them gives a bound."""


class _DualTerms(NamedTuple):
    """The terms of one block's cost on a header, in money, with a column per trial of prices.

    `net_cost` has a row per boiler: the least that it costs while hot, less its steam's worth at μ.
    `demand_worth` is μ times the demand, less ν times the room under the import limit.
    `store_gain` has a row per boiler: the most that its stored steam can gain in the block.
    """

    net_cost: np.ndarray
    demand_worth: np.ndarray
    store_gain: np.ndarray


class RelaxedHeaderPlant(RelaxedPlant):
    """On a header, a block need not raise its own demand: stored steam can make up a difference.

    By duality, for any price μ of steam and any surcharge ν ≥ 0 on electricity, the block then
    costs at least

        demand_worth(μ, ν) + Σ over the hot boilers of (net_cost(μ, ν) − store_gain(μ)),

    with the terms of `_DualTerms`. The prices that give the most are taken.

    Stored steam is valued at a price of its own, and gains by the difference of μ from that. With
    the tariffs of fuels, it is one usual price in every block, so the worth of the store cancels
    from one block to the next. A market's prices stray too far for that. The store is then valued
    at each block's marginal cost, and also gains by every change of it.
    """

    def __init__(self, fleet: Fleet, header: Header) -> None:
        super().__init__(fleet)
        self._header, curves = header, self._curves
        # A burner's fire is fixed, so a boiler that is better than its model gives more steam.
        self._high = np.maximum(self._high, curves.steam_for(header.full_gas) * EXTRA_CAPACITY)
        self._low = np.minimum(self._low, curves.steam_for(header.full_gas * header.rate[:, 0]))
        pressure_range = header.max_pressure - header.min_pressure
        self._storable_steam = (header.storage + header.own) * pressure_range
        self._part_below_set_point = (header.pressure - header.min_pressure) / pressure_range
        self._usual_steam_price = float(np.median(fleet.prices.values * fleet.gain))
        self._on_market = _has_market_prices(fleet)
        self._last_store_price: float | None = None

        # The corners of the fuel curves, with a column per boiler, and the least gas at each. Only
        # while its burner cycles does a boiler pay for purges, so none are counted.
        least_steady = np.minimum(fleet.lowest, self._high)
        self._corner_steam = np.vstack((self._low, curves.knots.T.clip(least_steady, self._high)))
        steam_factors, loss_factors = _factors_over_pressures(header)
        steam_factor, loss_factor = steam_factors.min(), loss_factors.min()
        for_losses = curves.no_load_gas.clip(min=0)
        for_steam = curves.gas(self._corner_steam) - for_losses
        self._corner_gas = steam_factor * for_steam + min(steam_factor, loss_factor) * for_losses
        self._least_gas_per_steam = (self._corner_gas[1:] / self._corner_steam[1:]).min(axis=0)

        # For negative prices: the most gas, at all corners and with the purges.
        self._all_corner_steam = curves.knots.T.clip(self._low, self._high)
        for_steam = curves.gas(self._all_corner_steam) - for_losses
        self._most_gas = steam_factors.max() * for_steam + loss_factors.max() * for_losses

    def heat_credits(self, peak: float) -> np.ndarray:
        """They hold the steam that a fall to the header's least pressure gives."""
        fleet, prices = self._fleet, self._fleet.prices.values
        steam_in_hand = self._storable_steam * self._part_below_set_point
        if self._on_market:  # the blocks' terms hold what it gains by changes of price
            return super().heat_credits(peak) + steam_in_hand * fleet.gain * abs(prices[-1])
        at_usual_price = self._usual_steam_price / prices[-1].clip(1e-300)
        gas_in_hand = steam_in_hand * np.maximum(fleet.gain, at_usual_price)
        price_changes = np.abs(np.diff(prices, axis=0)).sum(axis=0)
        return np.maximum(super().heat_credits(peak), gas_in_hand * (prices[-1] + price_changes))

    def block_costs(self, stretch: Stretch) -> Iterator[np.ndarray]:
        boilers = len(self._fleet)
        sets = all_sets(boilers).astype(float)
        for terms in self._dual_terms(stretch):
            by_set_and_price = sets @ (terms.net_cost - terms.store_gain) + terms.demand_worth
            yield by_set_and_price.max(axis=1).reshape((2,) * boilers)

    def fractional_cost(self, stretch: Stretch) -> float:
        """The stretch's cost, if a boiler is hot only when that pays, but its store always is."""
        cost = 0.0
        for terms in self._dual_terms(stretch):
            by_boiler = terms.net_cost.clip(max=0) - terms.store_gain
            cost += float((by_boiler.sum(axis=0) + terms.demand_worth).max())
        return cost

    def _dual_terms(self, stretch: Stretch) -> Iterator[_DualTerms]:
        """Those of each block in turn, at each boiler's lowest price in that block."""
        fleet = self._fleet
        demand, prices = self._reachable_demand(stretch), fleet.prices.at(stretch.time)
        electric_steam = self._most_electric_steam(stretch)
        steam, gas = self._corner_steam, self._corner_gas
        marginal_gas = np.diff(gas, axis=0) / np.maximum(np.diff(steam, axis=0), 1e-9)
        mean_gas = (gas - self._standby_gas)[1:] / steam[1:]
        gas_per_steam, best_mean_gas = np.vstack((marginal_gas, mean_gas)), mean_gas.min(axis=0)

        for first in range(0, len(demand), BLOCK):
            block = slice(first, first + BLOCK)
            price, able = prices[block].min(axis=0), stretch.able[block].max(axis=0)
            seconds, room = TAU * len(demand[block]), float(stretch.room[block].max())
            store_price, revaluing = self._usual_steam_price, 0.0
            if self._on_market:
                # Within a block a boiler may feed in turns, at the load that costs least per kg.
                steam_cost = price * best_mean_gas
                store_price = self._marginal_cost(
                    steam_cost,
                    able,
                    float(demand[block].mean()),
                    float(electric_steam[block].max()),
                )
                is_last = stretch.time[block][-1] + 1.5 * TAU >= fleet.duration
                revaluing = self._gain_by_revaluing(store_price, is_last)

            least_mu = -float(stretch.surplus_cost[block].min())
            mu = self._steam_prices_to_try(price * gas_per_steam, store_price, least_mu)
            demand_worth, trial_price = TAU * float(demand[block].sum()) * mu, price[:, None]
            if room < np.inf and fleet.sources.on_grid.any():
                # Each μ is tried twice: with no surcharge, and with one at which the room binds.
                nu = np.append(np.zeros(len(mu)), self._surcharge_to_break_even(price, mu))
                mu, demand_worth = np.tile(mu, 2), np.tile(demand_worth, 2)
                demand_worth -= seconds * nu * room / KWH
                trial_price = trial_price + fleet.sources.on_grid[:, None] * nu
            yield _DualTerms(
                net_cost=self._net_cost_rate(trial_price, mu) * (seconds * able)[:, None],
                demand_worth=demand_worth,
                store_gain=self._storable_steam[:, None] * (abs(mu - store_price) + revaluing),
            )

    def _net_cost_rate(self, price: np.ndarray, mu: np.ndarray) -> np.ndarray:
        """By boiler and trial: the least cost per second of a hot boiler, less its steam's worth.

        `price` has a row per boiler, and one column or one per trial.
        """
        by_corner = price * self._corner_gas[..., None] - self._corner_steam[..., None] * mu
        least = np.minimum(by_corner.min(axis=0), price * self._standby_gas[:, None])
        if price.min() >= 0:
            return least
        when_paid = price * self._most_gas[..., None] - self._all_corner_steam[..., None] * mu
        return np.where(price < 0, np.minimum(least, when_paid.min(axis=0)), least)

    def _surcharge_to_break_even(self, price: np.ndarray, mu: np.ndarray) -> np.ndarray:
        """For each μ, the ν per kWh at which no electric boiler's steam costs less than μ."""
        on_grid = self._fleet.sources.on_grid
        margin = mu / self._least_gas_per_steam[on_grid, None] - price[on_grid, None]
        return margin.max(axis=0).clip(min=0)

    def _marginal_cost(
        self, steam_cost: np.ndarray, able: np.ndarray, demand: float, electric_steam: float
    ) -> float:
        """The cost of the last kg of `demand` in a plain merit order, with each boiler at its
        `steam_cost` per kg. It need not be exact."""
        fleet, order = self._fleet, steam_cost.argsort()
        capacity, on_grid = (self._high * able)[order], fleet.sources.on_grid[order]
        electric = np.minimum((capacity * on_grid).cumsum(), electric_steam)
        supply = (capacity * ~on_grid).cumsum() + electric
        marginal = int(supply.searchsorted(min(demand, supply[-1])))
        return float(steam_cost[order[marginal]])

    def _gain_by_revaluing(self, store_price: float, is_last: bool) -> float:
        """The most money per kg of storable steam that the store gains as its price goes from the
        last block's to `store_price`. After the last block its price goes to zero.

        Against its level at the set-point, it can be full before a rise and empty before a fall.
        """
        before = store_price if self._last_store_price is None else self._last_store_price
        self._last_store_price = store_price
        changes = [store_price - before, -store_price if is_last else 0.0]
        below = self._part_below_set_point
        return sum(max((1 - below) * change, -below * change) for change in changes)

    def _steam_prices_to_try(
        self, steam_costs: np.ndarray, store_price: float, least: float
    ) -> np.ndarray:
        """The values of μ at which a term bends: the boilers' marginal and mean `steam_costs`, and
        the store's price. None is below `least`, at which steam is vented, or above the cost of
        unmet steam."""
        bends = np.unique(np.append(steam_costs, store_price))
        thinned = bends[:: len(bends) // MAX_STEAM_PRICES + 1]
        return np.append(thinned, (store_price, np.inf)).clip(least, self._fleet.unmet_cost)


def _has_market_prices(fleet: Fleet) -> bool:
    """Whether any price is that of electricity, comes from a file, or is negative."""
    prices = fleet.prices
    from_file = np.isfinite(prices.end).any()
    return bool(fleet.sources.on_grid.any() or from_file or prices.values.min() < 0)


def _factors_over_pressures(header: Header) -> tuple[np.ndarray, np.ndarray]:
    """The heat for steam and for losses at the header's set-point and at its limits, as parts of
    the first. Losses are taken to be proportional to the temperature above the feed water's."""
    pressures = header.pressure, header.min_pressure, header.max_pressure
    feed = min(FEED_TEMPERATURE, saturation_temperature(header.min_pressure))
    heat = np.array([heat_per_kg(p, feed) for p in pressures])
    above_feed = np.array([saturation_temperature(p) - feed for p in pressures])
    return heat / heat[0], above_feed / above_feed[0]
