"""How a plan counts a price that is zero or negative. It is the rule of `decision_prices.py`.

A boiler that is paid to draw its energy is charged a small positive price for all that it draws,
and credited for the steam that users take. So its standby, its starts and joins, its purges and
its surplus steam are all costs, and a plan never wastes energy to earn money.
"""

import numpy as np

from steamfleet.fleet.decision_prices import WASTE_WEIGHT, useful_gas
from steamfleet.fleet.fleet import Fleet

LEAST_COST = 0.01
"""Close to a price of zero, waste is charged as if the steam cost this part of
`Fleet.max_steam_cost`. Any small figure would do: it only has to make waste worse than none."""


def price_of_losses(fleet: Fleet, price: np.ndarray) -> np.ndarray:
    """`price`, with a small positive one in the place of any that is negative, or is electricity's
    and next to nothing. A fuel that is simply free stays so. Boilers are the last axis."""
    least = LEAST_COST * fleet.max_steam_cost / fleet.full_load_gas
    raised = np.maximum(np.maximum(price, -WASTE_WEIGHT * price), least)
    return np.where(fleet.sources.on_grid | (price < 0), raised, price)


def steam_credit(fleet: Fleet, price: np.ndarray) -> np.ndarray:
    """Money per kg of steam that is used. Beside `price_of_losses`, it makes the energy that such
    steam needs count at the real `price`. It is 0 at any usual price."""
    return (price_of_losses(fleet, price) - price) * useful_gas(fleet)
