"""The relaxed plant of the lower bound: what a block of time costs, by set of hot boilers."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from steamfleet.common.signals import TAU
from steamfleet.data.steam import FEED_TEMPERATURE, heat_per_kg, saturation_temperature
from steamfleet.fleet import merit_order
from steamfleet.fleet.fleet import Fleet
from steamfleet.fleet.fuel_curves import fuel_curves
from steamfleet.fleet.header import Header
from steamfleet.identification.model import BoilerModel
from steamfleet.results.bound.off_periods import BLOCK

EXTRA_CAPACITY = 1.003
"""Below its pressure set-point, a boiler gets a little more steam from its most gas."""
STORED_GAS_MARGIN = 1.5
"""A safety factor on the stored heat that a boiler's step test shows."""
MAX_STEAM_PRICES = 100
"""About the most prices of steam that are tried in a block. Any one of them gives a bound."""


class Stretch(NamedTuple):
    """Some steps of a run, with a row for each: the time, the demand in kg/s, and for each boiler
    whether it is `able` to give steam."""

    time: np.ndarray
    demand: np.ndarray
    able: np.ndarray


class RelaxedPlant:
    """Boilers that meet the demand of each step at the least cost, with no ramps or delays.

    `unavoidable_unmet` adds up the kg that no boilers could give, in the stretches costed so far.
    """

    def __init__(self, fleet: Fleet) -> None:
        self.unavoidable_unmet = 0.0
        self._fleet = fleet
        least_load = np.maximum(fleet.steam_min, fleet.lowest / EXTRA_CAPACITY)
        self._low = np.where(fleet.cycles, 0.0, least_load)
        self._high = np.minimum(fleet.steam_max, fleet.highest * EXTRA_CAPACITY)
        self._curves = fuel_curves(fleet.models, exact=True)
        self._hull = self._curves.hull(self._low, self._high)
        self._piece_widths = self._curves.pieces(self._high) - self._curves.pieces(self._low)
        self._standby_gas = np.array([start.standby_gas for start in fleet.starts])

    def stored_gas(self, peak: float) -> np.ndarray:
        """The most kg of gas that each boiler's stored heat can replace, at loads up to `peak`."""
        return np.array([_gas_lagging_steam(model, peak) for model in self._fleet.models])

    def block_costs(self, stretch: Stretch) -> Iterator[np.ndarray]:
        """Each block's cost for every set of hot boilers, with an axis per boiler: 0 off, 1 hot."""
        time, able, prices = stretch.time, stretch.able, self._fleet.prices
        boilers, demand = len(self._fleet), self._reachable_demand(stretch)
        sets, axis_per_boiler = _all_sets(boilers), (-1, *(2,) * boilers)
        price = prices.at(time)

        # The cost per second, by step and set, if exactly that set feeds.
        feeding = np.empty((len(time), len(sets)))
        price_period = prices.times.searchsorted(time, side="right")
        for period in np.unique(price_period):
            steps = price_period == period
            feeding[steps] = self._feeding_costs(sets, price[steps][0], demand[steps])
        has_boiler_out = (~able) @ sets.T
        feeding[has_boiler_out] = np.inf

        # Any part of a hot set may feed, so each set gets the cost of its cheapest subset.
        cheapest = feeding.reshape(axis_per_boiler)
        for axis in range(1, boilers + 1):
            cheapest = np.minimum.accumulate(cheapest, axis=axis)

        standby = (price * self._standby_gas * able) @ sets.T
        per_second = cheapest.reshape(len(time), -1) + standby
        per_block = TAU * np.add.reduceat(per_second, np.arange(0, len(time), BLOCK))
        yield from per_block.reshape(axis_per_boiler)

    def fractional_cost(self, stretch: Stretch) -> float:
        """The stretch's cost, if each boiler could give any flow at its best gas per steam."""
        fleet = self._fleet
        flows = self._curves.knots.T.clip(np.maximum(self._low, 1e-3 * self._high), self._high)
        best_gas_per_steam = (self._curves.gas(flows) / flows).min(axis=0)
        steam_cost = fleet.prices.at(stretch.time) * best_gas_per_steam
        steam_cost = np.minimum(steam_cost, fleet.unmet_cost)

        cheapest_first = steam_cost.argsort(axis=1)
        room = np.take_along_axis(stretch.able * self._high, cheapest_first, axis=1)
        steam = merit_order.taken(room, self._reachable_demand(stretch)[:, None])
        return TAU * float((steam * np.take_along_axis(steam_cost, cheapest_first, axis=1)).sum())

    def _reachable_demand(self, stretch: Stretch) -> np.ndarray:
        """The demand, up to what the plant can give. The rest is added to `unavoidable_unmet`."""
        capacity = np.minimum(stretch.able @ self._high, self._fleet.network.steam_max)
        reachable = np.minimum(stretch.demand, capacity)
        self.unavoidable_unmet += TAU * float((stretch.demand - reachable).sum())
        return reachable

    def _feeding_costs(self, sets: np.ndarray, price: np.ndarray, demand: np.ndarray) -> np.ndarray:
        """The cost per second beyond that of standby, by demand and by set of feeding boilers.

        Several boilers fill the pieces of their hulls in merit order. One alone follows its own
        curve. No piece costs more than leaving its steam unmet.
        """
        unmet_cost = self._fleet.unmet_cost
        cost_at_low = price * (self._curves.gas(self._low) - self._standby_gas)
        curve_slopes = np.minimum(price[:, None] * self._curves.slopes, unmet_cost).ravel()
        hull_slopes = np.minimum(price[:, None] * self._hull.slopes, unmet_cost).ravel()
        cheapest_first = hull_slopes.argsort()

        columns = []
        for feeds in sets:
            widths, slopes = (self._piece_widths * feeds[:, None]).ravel(), curve_slopes
            if feeds.sum() > 1:
                widths, slopes = widths[cheapest_first], hull_slopes[cheapest_first]
            flows = merit_order.totals_at_ends(self._low @ feeds, widths)
            costs = merit_order.totals_at_ends(cost_at_low @ feeds, widths * slopes)
            beyond_capacity = (demand - flows[-1]).clip(min=0)
            columns.append(np.interp(demand, flows, costs) + unmet_cost * beyond_capacity)
        return np.column_stack(columns)


class _DualTerms(NamedTuple):
    """The terms of one block's cost on a header, in money, with a column per price μ of steam.

    `net_cost` has a row per boiler: the least that it costs while hot, less its steam's worth at μ.
    `demand_worth` is μ times the demand. `store_gain` has a row per boiler: the most that its
    stored steam can gain between μ and the usual price.
    """

    net_cost: np.ndarray
    demand_worth: np.ndarray
    store_gain: np.ndarray


class RelaxedHeaderPlant(RelaxedPlant):
    """On a header, a block need not raise its own demand: stored steam can make up a difference.

    By duality, for any price μ of steam, the block then costs at least

        demand_worth(μ) + Σ over the hot boilers of (net_cost(μ) − store_gain(μ)),

    with the terms of `_DualTerms`. The μ that gives the most is taken. Stored steam is valued at
    one usual price in every block, so its worth cancels from one block to the next.
    """

    def __init__(self, fleet: Fleet, header: Header) -> None:
        super().__init__(fleet)
        self._header, curves = header, self._curves
        # A burner's fire is fixed, so a boiler that is better than its model gives more steam.
        self._high = np.maximum(self._high, curves.steam_for(header.full_gas) * EXTRA_CAPACITY)
        self._low = np.minimum(self._low, curves.steam_for(header.full_gas * header.rate[:, 0]))
        pressure_range = header.max_pressure - header.min_pressure
        self._storable_steam = (header.storage + header.own) * pressure_range
        self._usual_steam_price = float(np.median(fleet.prices.values * fleet.gain))

        # The corners of the fuel curves, with a column per boiler. Only while its burner cycles
        # does a boiler pay for purges, so none are counted.
        least_steady = np.minimum(fleet.lowest, self._high)
        self._corner_steam = np.vstack((self._low, curves.knots.T.clip(least_steady, self._high)))
        steam_factor, loss_factor = _factors_at_cheapest_pressure(header)
        for_losses = curves.no_load_gas.clip(min=0)
        for_steam = curves.gas(self._corner_steam) - for_losses
        self._corner_gas = steam_factor * for_steam + min(steam_factor, loss_factor) * for_losses

    def stored_gas(self, peak: float) -> np.ndarray:
        """At least the gas for the steam that a fall to the header's least pressure gives."""
        header, fleet = self._header, self._fleet
        fall = (header.pressure - header.min_pressure) / (header.max_pressure - header.min_pressure)
        at_usual_price = self._usual_steam_price / fleet.prices.values[-1].clip(1e-300)
        gas_per_steam = np.maximum(fleet.gain, at_usual_price)
        return np.maximum(super().stored_gas(peak), self._storable_steam * fall * gas_per_steam)

    def block_costs(self, stretch: Stretch) -> Iterator[np.ndarray]:
        boilers = len(self._fleet)
        sets = _all_sets(boilers).astype(float)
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
        demand, prices = self._reachable_demand(stretch), self._fleet.prices.at(stretch.time)
        steam, gas = self._corner_steam, self._corner_gas
        marginal_gas = np.diff(gas, axis=0) / np.maximum(np.diff(steam, axis=0), 1e-9)
        mean_gas = (gas - self._standby_gas)[1:] / steam[1:]
        gas_per_steam = np.vstack((marginal_gas, mean_gas))

        for first in range(0, len(demand), BLOCK):
            block = slice(first, first + BLOCK)
            price = prices[block].min(axis=0)
            mu = self._steam_prices_to_try(price * gas_per_steam)
            by_corner = (price * gas)[..., None] - steam[..., None] * mu
            standby = (price * self._standby_gas)[:, None]
            net_cost_rate = np.minimum(by_corner.min(axis=0), standby)
            seconds_able = np.where(stretch.able[block].any(axis=0), TAU * len(demand[block]), 0.0)
            yield _DualTerms(
                net_cost=net_cost_rate * seconds_able[:, None],
                demand_worth=TAU * demand[block].sum() * mu,
                store_gain=self._storable_steam[:, None] * abs(mu - self._usual_steam_price),
            )

    def _steam_prices_to_try(self, steam_costs: np.ndarray) -> np.ndarray:
        """The values of μ at which a term bends: the boilers' marginal and mean `steam_costs`, the
        usual price, and the cost of unmet steam, which no price exceeds."""
        bends = np.unique(np.append(steam_costs, self._usual_steam_price))
        thinned = bends[:: len(bends) // MAX_STEAM_PRICES + 1]
        return np.append(thinned, (self._usual_steam_price, np.inf)).clip(0, self._fleet.unmet_cost)


def relaxed_plant(fleet: Fleet) -> RelaxedPlant:
    if fleet.header is None:
        return RelaxedPlant(fleet)
    return RelaxedHeaderPlant(fleet, fleet.header)


def _all_sets(boilers: int) -> np.ndarray:
    """A row for each set of boilers, true for its members. The last boiler changes fastest."""
    return np.indices((2,) * boilers).reshape(boilers, -1).T > 0


def _gas_lagging_steam(model: BoilerModel, peak: float) -> float:
    """The most kg by which a boiler's gas falls behind its steam, in a rise from 0 to `peak` kg/s.

    It is scaled up from the boiler's step test.
    """
    if not model.step_steam:
        return 0.0
    steam, gas = np.array(model.step_steam), np.array(model.step_gas)
    steady_before = float(np.interp(steam[0], model.static_steam, model.static_gas))
    steady_after = float(np.interp(steam[-1], model.static_steam, model.static_gas))
    gain = (steady_after - steady_before) / (steam[-1] - steam[0])
    shortfall = gain * (steam - steam[0]) - (gas - gas[0])
    behind_in_test = max(TAU * shortfall.cumsum().max(), 0.0)
    greatest_rise = min(model.static_steam[-1], peak)
    return STORED_GAS_MARGIN * behind_in_test * greatest_rise / np.ptp(steam)


def _factors_at_cheapest_pressure(header: Header) -> tuple[float, float]:
    """The least heat for steam and for losses between the header's limits, as parts of that at its
    set-point. Losses are taken to be proportional to the temperature above the feed water's."""
    pressures = header.pressure, header.min_pressure, header.max_pressure
    feed = min(FEED_TEMPERATURE, saturation_temperature(header.min_pressure))
    heat = np.array([heat_per_kg(p, feed) for p in pressures])
    above_feed = np.array([saturation_temperature(p) - feed for p in pressures])
    return float(heat.min() / heat[0]), float(above_feed.min() / above_feed[0])
