"""The prices on which boilers are chosen and loaded. They are never negative.

Taken at its word, a negative price rewards waste: the least efficient boiler first, more boilers
for their no-load losses, needless starts, and surplus steam. So a boiler is credited with a
negative price only for the energy that the plant's most efficient boiler would need for its steam.
Whatever it draws beyond that counts as a small cost.

The accounts always use the real prices.
"""

from typing import NamedTuple

import numpy as np

from steamfleet.fleet.fleet import Fleet

WASTE_WEIGHT = 0.1
"""Energy that is wasted at a negative price counts as a cost of this part of the price's size. It
is small, so that the lower price wins unless two are close. Not tuned."""


class DecisionPrices(NamedTuple):
    """A boiler counts as costing `gas` × its gas + `steam` × its steam. Both have an entry per
    boiler, and are 0 or more.

    Where a price is negative, every boiler's steam is made dearer by one amount per kg, so that
    none earns. That changes no choice between ways to make the same total steam.
    """

    gas: np.ndarray
    steam: np.ndarray

    def per_kg(self, gas_per_steam: np.ndarray) -> np.ndarray:
        """Each boiler's cost of a kg of steam that takes this much gas."""
        return self.gas * gas_per_steam + self.steam


def useful_gas(fleet: Fleet) -> np.ndarray:
    """What each boiler would draw for a kg of steam, if it were as efficient as the best."""
    energy = fleet.sources.energy
    return (energy * fleet.full_load_gas).min() / energy


def decision_prices(
    fleet: Fleet, price: np.ndarray, factor: np.ndarray | float = 1.0
) -> DecisionPrices:
    """From each boiler's `price` per unit of its model's gas, which is the real price times
    `factor`. With no negative price, they are just those prices."""
    if price.min() >= 0:
        return DecisionPrices(price, np.zeros(len(price)))
    paid = (-price).clip(min=0)

    # All gas is charged as waste here, so the credit gives that back for the useful part.
    gas_price = np.where(price < 0, WASTE_WEIGHT * paid, price)
    steam_credit = (1 + WASTE_WEIGHT) * paid / factor * useful_gas(fleet)
    return DecisionPrices(gas_price, steam_credit.max() - steam_credit)
