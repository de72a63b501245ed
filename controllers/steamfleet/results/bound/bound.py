"""A lower bound on the cost of the demand, with perfect foresight.

It is the exact optimum of a relaxed plant: no ramps, delays, minimum times, reserves or network
gas limits. Boilers that feed together burn gas on the lower hulls of their curves, and one that
feeds alone on the curve itself. Steam may be left unmet at its cost. What the heat in the tubes
could lend is taken off. On a header, the stored steam may also move load in time.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from steamfleet.common.signals import TAU
from steamfleet.fleet.fleet import Fleet
from steamfleet.fleet.sources import Prices
from steamfleet.identification.model import BoilerModel
from steamfleet.results.bound.off_periods import Rests, Starter, best_path, states_for
from steamfleet.results.bound.relaxed_plant import Relaxed, Stored

MAX_ENUMERATED = 8
"""Larger fleets get a weaker bound, with free starts and fractions of boilers."""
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
    plant = (Stored if fleet.header else Relaxed)(fleet)
    times, prices = fleet.prices.times, fleet.prices.values
    # A loan gains at each change of price, and need not be paid back at the end.
    lent = [_gas_on_loan(model, peak) for model in fleet.models]
    if isinstance(plant, Stored):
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
