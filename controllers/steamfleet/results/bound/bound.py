"""A lower bound on the cost of the demand, with perfect foresight.

It is the exact optimum of a relaxed plant: no ramps, delays, minimum times, reserves or network
gas limits. Boilers that feed together burn gas on the lower hulls of their curves, and one that
feeds alone on the curve itself. Steam may be left unmet at its cost. On a header, the stored steam
may also move load in time.

A real boiler can make steam for a while from the heat stored in its tubes and water. So each is
given a *heat credit*: the most money that this can save, which is taken off the bound.

Electric boilers keep the import limit. Waste earns nothing at a negative price: see `waste.py`.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from steamfleet.fleet.fleet import Fleet
from steamfleet.fleet.sources import Prices
from steamfleet.results.bound.off_periods import (
    BoilerStarts,
    OffPeriods,
    least_costs,
    off_states_per_boiler,
)
from steamfleet.results.bound.peak_charge import PeakSurcharge, peak_surcharge
from steamfleet.results.bound.relaxed_header import RelaxedHeaderPlant
from steamfleet.results.bound.relaxed_plant import RelaxedPlant, Stretch

MAX_ENUMERATED = 8
"""Larger fleets get a weaker bound, with free starts and fractions of boilers."""
PRICE_CAP = 2.0
"""A boiler counts as expensive if its steam costs more than this many times the median one's."""
ELECTRIC_CAP = 1.2
"""Electric steam is capped at this many times the dearest fuel's at full load. That leaves room for
the fuel's losses at part load. Any value gives a true bound."""


class Bound(NamedTuple):
    """`cost` is for fuel, electricity and unmet steam. `total` adds wear, the heat missing at the
    end, and the part of the peak charge that the boilers cause.

    Neither charges the `unavoidable_unmet` kg that no boilers can give.
    """

    cost: float
    total: float
    unavoidable_unmet: float = 0.0


def lower_bound(
    fleet: Fleet,
    starts: Sequence[BoilerStarts],
    stretches: Callable[[], Iterable[Stretch]],
    end: float,
    peak: float,
) -> Bound:
    """The bound for a run of `end` seconds, whose demand rises to `peak` kg/s at most.

    `fleet` holds the models of the plant as it is. Each call of `stretches` gives the whole run in
    order. All but the last stretch must be a whole number of blocks long.

    For an expensive spare, or electricity at its dearest, the heat credit can make the bound
    useless. So it is also computed with those prices capped. A bound at lower prices is a bound
    too, and the higher is taken. The same goes for a bound with the peak charge and one without.
    """
    prices = replace(fleet.prices.during(end), end=fleet.prices.end)
    fleet = replace(fleet, prices=prices, stated_unmet_cost=fleet.unmet_cost, duration=end)

    def at_prices(values: np.ndarray, with_peak_charge: bool = False) -> Bound:
        cheaper = replace(fleet, prices=replace(prices, values=values))
        surcharge = PeakSurcharge(cheaper.prices, 0.0)
        if with_peak_charge:
            assert fleet.grid is not None
            surcharge = peak_surcharge(cheaper, fleet.grid, stretches(), end)
        found = _bound_at_fleet_prices(cheaper, surcharge, starts, stretches(), peak)
        # A run is credited for warming a cold boiler at the full price, not at the capped one.
        total = found.total - _gain_from_warming(starts, prices.values - values)
        return found._replace(total=total)

    bound, best_prices = at_prices(prices.values), prices.values
    capped_prices = _capped_prices(fleet)
    if (capped_prices < prices.values).any():
        capped = at_prices(capped_prices)
        if capped.total > bound.total:
            best_prices = capped_prices
        bound = bound._replace(
            cost=max(bound.cost, capped.cost), total=max(bound.total, capped.total)
        )
    if fleet.grid is not None and fleet.grid.peak_charge and fleet.sources.on_grid.any():
        with_peak_charge = at_prices(best_prices, with_peak_charge=True)
        bound = bound._replace(total=max(bound.total, with_peak_charge.total))
    return bound


def _capped_prices(fleet: Fleet) -> np.ndarray:
    """The fleet's prices, lowered for a fuel that is expensive and for electricity at its dearest.

    None is lowered below zero.
    """
    prices, is_fuel = fleet.prices.values, fleet.sources.is_fuel
    steam_cost = prices.max(axis=0) * fleet.full_load_gas
    if not is_fuel.any() or steam_cost[is_fuel].max() <= 0:
        return prices
    fuel_cap = PRICE_CAP * np.quantile(steam_cost[is_fuel], 0.5, method="lower")
    scale = fuel_cap / np.maximum(steam_cost, fuel_cap) if fuel_cap > 0 else np.ones(len(fleet))
    dearest_fuel = (scale * steam_cost)[is_fuel].max()
    electric_cap = ELECTRIC_CAP * dearest_fuel / fleet.full_load_gas
    return np.minimum(prices, np.where(is_fuel, scale * prices, electric_cap))


def _bound_at_fleet_prices(
    fleet: Fleet,
    surcharge: PeakSurcharge,
    starts: Sequence[BoilerStarts],
    stretches: Iterable[Stretch],
    peak: float,
) -> Bound:
    """Steam and standby are bought at the prices of `surcharge`. Starts and missing heat are at
    the fleet's own, but earn nothing where those are negative."""
    with_surcharge = replace(fleet, prices=surcharge.prices)
    if fleet.header is None:
        plant = RelaxedPlant(with_surcharge)
    else:
        plant = RelaxedHeaderPlant(with_surcharge, fleet.header)
    credits, start_prices = plant.heat_credits(peak), fleet.prices.values.clip(min=0)
    if len(fleet) > MAX_ENUMERATED:
        cost = sum(plant.fractional_cost(stretch) for stretch in stretches) - float(credits.sum())
        total = cost - _gain_from_warming(starts, start_prices)
    else:
        boilers = [
            OffPeriods(
                starts[i],
                Prices(fleet.prices.times, start_prices[:, i]),
                Prices(surcharge.prices.times, surcharge.prices.values[:, i].clip(min=0)),
                credits[i],
                off_states_per_boiler(len(fleet)),
            )
            for i in range(len(fleet))
        ]
        block_costs = (block for stretch in stretches for block in plant.block_costs(stretch))
        cost, total = least_costs(boilers, block_costs, fleet.duration).tolist()
    total += surcharge.constant
    if fleet.prices.values.min() >= 0:
        # At the very best, a run burns nothing and ends with every boiler hot.
        least_total = -float(start_prices[-1] @ [boiler.missing_gas for boiler in starts])
        cost, total = max(cost, 0.0), max(total, least_total)
    return Bound(cost, total, plant.unavoidable_unmet)


def _gain_from_warming(starts: Sequence[BoilerStarts], prices: np.ndarray) -> float:
    """The most by which `heat_cost` can credit the warming of cold boilers above what it cost.

    The credit is at the last price, and the gas may have been bought at the lowest.
    """
    gain = 0.0
    for boiler, own_prices in zip(starts, prices.T, strict=True):
        least_paid = boiler.gas_factor * boiler.heat_cost_factor * own_prices.min()
        gain += boiler.missing_gas * max(own_prices[-1] - least_paid, 0.0)
    return float(gain)
