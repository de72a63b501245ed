"""How much steam the electric boilers can make within a limit on the site's import."""

import numpy as np

from steamfleet.fleet.fleet import Fleet
from steamfleet.fleet.merit_order import taken
from steamfleet.fleet.sources import KWH

IMPORT_MARGIN = 0.01
"""The part of the boilers' room under an import limit that a controller leaves free."""


def full_power(fleet: Fleet) -> float:
    """The W that the electric boilers draw together at full load."""
    return KWH * float((fleet.full_load_gas * fleet.highest) @ fleet.sources.on_grid)


def boiler_room(import_limit: float, site_load: float) -> float:
    """The W that a controller lets the boilers draw, beside the rest of the site."""
    return (1 - IMPORT_MARGIN) * max(import_limit - site_load, 0.0)


def room_order(fleet: Fleet) -> np.ndarray:
    """The electric boilers as they get room: those that must run, then the most efficient."""
    order = np.lexsort((fleet.full_load_gas.round(6), ~fleet.must_run))
    return order[fleet.sources.on_grid[order]]


def shares_of_room(
    fleet: Fleet, room: float, available: np.ndarray, factor: np.ndarray | float = 1.0
) -> np.ndarray:
    """The most that each boiler may draw, in kWh/s, if all together may draw `room` W.

    The room goes to the `available` electric boilers, those that must run first and then the most
    efficient, each up to its full load. The last one also gets what is left over. `factor` is each
    boiler's real draw over its model's. The entry of a boiler that burns fuel is infinite.
    """
    on_grid = fleet.sources.on_grid
    shares = np.where(on_grid, 0.0, np.inf)
    order = room_order(fleet)
    order = order[available[order]]
    if len(order):
        at_full_load = (factor * fleet.full_load_gas * fleet.highest)[order]
        shares[order] = taken(at_full_load, room / KWH)
        shares[order[-1]] += max(room / KWH - at_full_load.sum(), 0.0)
    return shares


def steam_caps(
    fleet: Fleet, room: float, available: np.ndarray, factor: np.ndarray | float = 1.0
) -> np.ndarray:
    """The most steady steam that each boiler may make, in kg/s, by `shares_of_room`.

    It is 0 for an electric boiler whose least load does not fit, and no more than any boiler's
    greatest flow.
    """
    if room == np.inf:
        return fleet.highest
    draw = shares_of_room(fleet, room, available, factor) / factor
    caps = np.minimum(fleet.curves.steam_for(draw), fleet.highest)
    return np.where(caps >= fleet.lowest, caps, 0.0)
