"""What a higher limit on the site's import would save: fuel, and steam that would be unmet."""

from typing import NamedTuple

import numpy as np

from steamfleet.fleet.fleet import Fleet
from steamfleet.fleet.import_room import IMPORT_MARGIN
from steamfleet.fleet.merit_order import taken
from steamfleet.fleet.sources import KWH


class Moments(NamedTuple):
    """Some moments of the past or the future. Every field has the moment as its first axis.

    `demand` is in kg/s and `site_load` in W. `price`, per unit of the models' gas, and `capacity`,
    in kg/s and with no import limit, have a column for each boiler.
    """

    demand: np.ndarray
    site_load: np.ndarray
    price: np.ndarray
    capacity: np.ndarray


def room_per_flow(fleet: Fleet, factor: np.ndarray) -> float:
    """The W of import limit that each kg/s of electric steam needs, in the least efficient boiler.

    `factor` is each boiler's real draw over its model's.
    """
    kwh_per_kg = (factor * fleet.full_load_gas)[fleet.sources.on_grid].max()
    return KWH * float(kwh_per_kg) / (1 - IMPORT_MARGIN)


def mean_gains(
    fleet: Fleet, moments: Moments, limits: np.ndarray, per_flow: float, unmet_cost: float
) -> np.ndarray:
    """For each of the import `limits`: the money per second that electric steam saves under it, as
    a mean over the `moments`. `per_flow` is from `room_per_flow`, and `unmet_cost` is per kg.

    With no electric steam, the other boilers meet the demand in merit order, and the rest is unmet.
    Electric steam takes the place of the dearest of that first, as long as it is cheaper. Starts,
    standby and no-load losses are left out.
    """
    on_grid, count = fleet.sources.on_grid, len(moments.demand)
    electric_cost = (moments.price * fleet.full_load_gas)[:, on_grid].max(axis=1, keepdims=True)
    electric_capacity = moments.capacity[:, on_grid].sum(axis=1, keepdims=True)
    room = (limits - moments.site_load[:, None]).clip(min=0)
    electric_steam = np.minimum(room / per_flow, electric_capacity)  # by moment and limit

    # Unmet steam is one more source, which has room for the whole demand.
    fuel_cost = (moments.price * fleet.gain)[:, ~on_grid]
    cost = np.column_stack((fuel_cost, np.full(count, unmet_cost)))
    capacity = np.column_stack((moments.capacity[:, ~on_grid], moments.demand))
    order = cost.argsort(axis=1, kind="stable")
    given = taken(np.take_along_axis(capacity, order, axis=1), moments.demand[:, None])
    saved_per_kg = (np.take_along_axis(cost, order, axis=1) - electric_cost).clip(min=0)

    gains = np.zeros(len(limits))
    for source in reversed(range(cost.shape[1])):
        replaced = np.minimum(electric_steam, given[:, source, None])
        gains += saved_per_kg[:, source] @ replaced
        electric_steam -= replaced
    return gains / count
