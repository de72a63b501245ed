"""A lower bound on the cost of the demand, with perfect foresight.

It is the exact optimum of a relaxed plant: no ramps, delays, minimum times, reserves or network
gas limits. Boilers that feed together burn gas on the lower hulls of their curves, and one that
feeds alone on the curve itself. Steam may be left unmet at its cost. On a header, the stored steam
may also move load in time.

A real boiler can make steam for a while from the heat stored in its tubes and water. So each is
given a *heat credit*: the most money that this can save, which is taken off the bound.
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
from steamfleet.results.bound.relaxed_plant import RelaxedPlant, Stretch, relaxed_plant

MAX_ENUMERATED = 8
"""Larger fleets get a weaker bound, with free starts and fractions of boilers."""
PRICE_CAP = 2.0
"""A boiler counts as expensive if its steam costs more than this many times the median one's."""


class Bound(NamedTuple):
    """`cost` is for fuel and unmet steam, and `total` adds wear and the heat missing at the end.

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

    For an expensive spare the heat credit can make the bound useless, so it is also computed with
    that boiler's price capped. A bound at lower prices is a bound too, and the higher is taken.
    """
    during_run = fleet.prices.times < end
    times, prices = fleet.prices.times[during_run], fleet.prices.values[during_run]

    def with_prices_scaled(scale: np.ndarray) -> Bound:
        cheaper = replace(
            fleet, prices=Prices(times, scale * prices), stated_unmet_cost=fleet.unmet_cost
        )
        found = _bound_at_fleet_prices(cheaper, starts, stretches(), end, peak)
        # A run is credited for warming a cold boiler at the full price, not at the scaled one.
        return found._replace(total=found.total - _gain_from_warming(starts, (1 - scale) * prices))

    bound = with_prices_scaled(np.ones(len(fleet)))
    steam_cost = prices.max(axis=0) * fleet.full_load_gas
    cap = PRICE_CAP * np.quantile(steam_cost, 0.5, method="lower")
    if not 0 < cap < steam_cost.max():
        return bound
    capped = with_prices_scaled(cap / np.maximum(steam_cost, cap))
    return bound._replace(cost=max(bound.cost, capped.cost), total=max(bound.total, capped.total))


def _bound_at_fleet_prices(
    fleet: Fleet,
    starts: Sequence[BoilerStarts],
    stretches: Iterable[Stretch],
    end: float,
    peak: float,
) -> Bound:
    plant = relaxed_plant(fleet)
    times, prices = fleet.prices.times, fleet.prices.values
    credits = _heat_credits(plant, prices, peak)
    if len(fleet) > MAX_ENUMERATED:
        cost = sum(plant.fractional_cost(stretch) for stretch in stretches) - float(credits.sum())
        total = cost - _gain_from_warming(starts, prices)
    else:
        off_states = off_states_per_boiler(len(fleet))
        boilers = [
            OffPeriods(boiler, Prices(times, own_prices), credit, off_states)
            for boiler, own_prices, credit in zip(starts, prices.T, credits, strict=True)
        ]
        block_costs = (block for stretch in stretches for block in plant.block_costs(stretch))
        cost, total = least_costs(boilers, block_costs, end).tolist()
    # At the very best, a run burns nothing and ends with every boiler hot.
    least_total = -float(prices[-1] @ [boiler.missing_gas for boiler in starts])
    return Bound(max(cost, 0.0), max(total, least_total), plant.unavoidable_unmet)


def _heat_credits(plant: RelaxedPlant, prices: np.ndarray, peak: float) -> np.ndarray:
    """The most money that each boiler's stored heat can save. `prices` has a column per boiler.

    The heat can be moved to the cheaper side of each change of price, and be used up at the end.
    """
    price_changes = np.abs(np.diff(prices, axis=0)).sum(axis=0)
    return plant.stored_gas(peak) * (prices[-1] + price_changes)


def _gain_from_warming(starts: Sequence[BoilerStarts], prices: np.ndarray) -> float:
    """The most by which `heat_cost` can credit the warming of cold boilers above what it cost.

    The credit is at the last price, and the gas may have been bought at the lowest.
    """
    gain = 0.0
    for boiler, own_prices in zip(starts, prices.T, strict=True):
        least_paid = boiler.gas_factor * boiler.heat_cost_factor * own_prices.min()
        gain += boiler.missing_gas * max(own_prices[-1] - least_paid, 0.0)
    return float(gain)
