"""The relaxed plant of the lower bound: what a block of time costs, by set of hot boilers."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from steamfleet.common.signals import TAU
from steamfleet.fleet import merit_order
from steamfleet.fleet.fleet import Fleet
from steamfleet.fleet.fuel_curves import fuel_curves
from steamfleet.fleet.sources import KWH
from steamfleet.identification.model import BoilerModel
from steamfleet.results.bound.off_periods import BLOCK

EXTRA_CAPACITY = 1.003
"""Below its pressure set-point, a boiler gets a little more steam from its most gas."""
STORED_GAS_MARGIN = 1.5
"""A safety factor on the stored heat that a boiler's step test shows."""


class Stretch(NamedTuple):
    """Some steps of a run, with a row for each: the time, the demand in kg/s, and for each boiler
    whether it is `able` to give steam.

    `room` is the W that the electric boilers may draw together, and `surplus_cost` what a kg of
    surplus steam is charged, so that it earns nothing at a negative price.
    """

    time: np.ndarray
    demand: np.ndarray
    able: np.ndarray
    room: np.ndarray
    surplus_cost: np.ndarray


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
        # At a negative price the most gas costs least, so the upper hull counts.
        upside_down = self._curves.times(-np.ones(len(fleet)))
        self._upper_hull_slopes = -upside_down.hull(self._low, self._high).slopes
        self._piece_widths = self._curves.pieces(self._high) - self._curves.pieces(self._low)
        self._standby_gas = np.array([start.standby_gas for start in fleet.starts])
        # The flows at the corners of the curves, with a column per boiler.
        least_flow = np.maximum(self._low, 1e-3 * self._high)
        self._corners = self._curves.knots.T.clip(least_flow, self._high)
        self._best_gas_per_steam = (self._curves.gas(self._corners) / self._corners).min(axis=0)

    def heat_credits(self, peak: float) -> np.ndarray:
        """The most money that each boiler's stored heat can save, at loads up to `peak` kg/s.

        The heat can be moved to the cheaper side of each change of price, and be used up at the
        end.
        """
        prices = self._fleet.prices.values
        stored_gas = np.array([_gas_lagging_steam(model, peak) for model in self._fleet.models])
        price_changes = np.abs(np.diff(prices, axis=0)).sum(axis=0)
        return stored_gas * (abs(prices[-1]) + price_changes)

    def block_costs(self, stretch: Stretch) -> Iterator[np.ndarray]:
        """Each block's cost for every set of hot boilers, with an axis per boiler: 0 off, 1 hot."""
        time, able, prices = stretch.time, stretch.able, self._fleet.prices
        boilers, demand = len(self._fleet), self._reachable_demand(stretch)
        sets, axis_per_boiler = all_sets(boilers), (-1, *(2,) * boilers)
        price = prices.at(time)

        # The cost per second, by step and set, if exactly that set feeds.
        feeding = np.empty((len(time), len(sets)))
        electric_steam = self._most_electric_steam(stretch)
        conditions = np.column_stack((price, electric_steam, stretch.surplus_cost))
        changes = np.flatnonzero((conditions[1:] != conditions[:-1]).any(axis=1)) + 1
        for first, end in pairwise([0, *changes.tolist(), len(time)]):
            feeding[first:end] = self._feeding_costs(
                sets,
                price[first],
                demand[first:end],
                electric_steam[first],
                stretch.surplus_cost[first],
            )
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
        """The stretch's cost, if each boiler could give any flow at its best gas per steam.

        At a negative price it also earns for the most gas by which its curve is above that line.
        """
        fleet, price = self._fleet, self._fleet.prices.at(stretch.time)
        steam_cost = np.minimum(price * self._best_gas_per_steam, fleet.unmet_cost)
        above_line = self._curves.gas(self._corners) - self._best_gas_per_steam * self._corners
        for_losses = price.clip(max=0) @ above_line.max(axis=0)

        cheapest_first = steam_cost.argsort(axis=1)
        steam_cost = np.take_along_axis(steam_cost, cheapest_first, axis=1)
        widths = _electric_cut(
            np.take_along_axis(stretch.able * self._high, cheapest_first, axis=1),
            fleet.sources.on_grid[cheapest_first],
            self._most_electric_steam(stretch)[:, None],
        )
        steam_cost, for_surplus = _with_surplus(steam_cost, widths, stretch.surplus_cost[:, None])
        steam = merit_order.taken(widths, self._reachable_demand(stretch)[:, None])
        return TAU * float((steam * steam_cost).sum() + for_surplus.sum() + for_losses.sum())

    def _most_electric_steam(self, stretch: Stretch) -> np.ndarray:
        """In each step, the kg/s that the electric boilers could at best make of their room."""
        on_grid = self._fleet.sources.on_grid
        if not on_grid.any():
            return np.full(len(stretch.time), np.inf)
        return EXTRA_CAPACITY * stretch.room / (KWH * self._best_gas_per_steam[on_grid].min())

    def _reachable_demand(self, stretch: Stretch) -> np.ndarray:
        """The demand, up to what the plant can give. The rest is added to `unavoidable_unmet`."""
        on_grid = self._fleet.sources.on_grid
        from_fuel = stretch.able @ np.where(on_grid, 0.0, self._high)
        electric = stretch.able @ np.where(on_grid, self._high, 0.0)
        capacity = from_fuel + np.minimum(electric, self._most_electric_steam(stretch))
        reachable = np.minimum(stretch.demand, capacity.clip(max=self._fleet.network.steam_max))
        self.unavoidable_unmet += TAU * float((stretch.demand - reachable).sum())
        return reachable

    def _feeding_costs(
        self,
        sets: np.ndarray,
        price: np.ndarray,
        demand: np.ndarray,
        electric_steam: float,
        surplus_cost: float,
    ) -> np.ndarray:
        """The cost per second beyond that of standby, by demand and by set of feeding boilers.

        Several boilers fill the pieces of their hulls in merit order. One alone follows its own
        curve. No piece costs more than leaving its steam unmet. The electric boilers make no more
        than `electric_steam` kg/s together, and a kg of surplus costs `surplus_cost`.
        """
        unmet_cost, on_grid = self._fleet.unmet_cost, self._fleet.sources.on_grid
        hull_gas = np.where(price[:, None] < 0, self._upper_hull_slopes, self._hull.slopes)
        hull_slopes = np.minimum(price[:, None] * hull_gas, unmet_cost).ravel()
        curve_slopes = np.minimum(price[:, None] * self._curves.slopes, unmet_cost).ravel()

        # The pieces in the order in which they fill, with a row per set.
        is_alone = sets.sum(axis=1, keepdims=True) <= 1
        order = np.where(is_alone, np.arange(len(hull_slopes)), hull_slopes.argsort())
        boiler = order // self._piece_widths.shape[1]
        slopes = np.where(is_alone, curve_slopes[order], hull_slopes[order])
        widths = self._piece_widths.ravel()[order] * np.take_along_axis(sets, boiler, axis=1)
        electric_above_low = electric_steam - sets @ (self._low * on_grid)
        widths = _electric_cut(widths, on_grid[boiler], electric_above_low[:, None])
        slopes, for_surplus = _with_surplus(slopes, widths, surplus_cost)

        cost_at_low = sets @ (price * (self._curves.gas(self._low) - self._standby_gas))
        flows = merit_order.totals_at_ends(sets @ self._low, widths)
        costs = merit_order.totals_at_ends(cost_at_low + for_surplus, widths * slopes)
        within_range = np.column_stack(
            [np.interp(demand, *of_set) for of_set in zip(flows, costs, strict=True)]
        )
        beyond_capacity = (demand[:, None] - flows[:, -1]).clip(min=0)
        surplus = (flows[:, 0] - demand[:, None]).clip(min=0)
        cost = within_range + unmet_cost * beyond_capacity + surplus_cost * surplus
        return np.where(electric_above_low < 0, np.inf, cost)


def _electric_cut(widths: np.ndarray, is_electric: np.ndarray, most: np.ndarray) -> np.ndarray:
    """The `widths` of pieces, a row per case in the order in which they fill, with the electric
    ones cut to `most` kg/s in all. `most` is a column."""
    return np.where(is_electric, merit_order.taken(widths * is_electric, most), widths)


def _with_surplus(
    slopes: np.ndarray, widths: np.ndarray, surplus_cost: np.ndarray | float
) -> tuple[np.ndarray, np.ndarray]:
    """A piece that earns more than surplus is charged runs full, whatever the demand.

    The result is the slopes that are left for meeting the demand, and for each row of pieces the
    cost per second, 0 or less, that it has in any case.
    """
    left = np.maximum(slopes, -surplus_cost)
    return left, ((slopes - left) * widths).sum(axis=1)


def all_sets(boilers: int) -> np.ndarray:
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
