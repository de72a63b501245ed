"""Synthetic linear fleets with electric boilers, for tests that need no FMU."""

import numpy as np

from steamfleet.fleet.grid import Course, Grid
from steamfleet.fleet.sources import KWH, Prices, Source, Sources
from synthetic import linear_fleet, linear_model

GAS, ELECTRIC = Source(48e6, 2.7), Source(KWH, 0.0, is_fuel=False, on_main=False)
GAS_GAIN, GAS_NO_LOAD, GAS_PRICE = 0.054, 0.002, 0.75
"""Steam from gas costs 0.042 a kg at full load, which is 1.2 kg/s."""
ELECTRIC_GAIN, ELECTRIC_NO_LOAD = 0.65, 0.004


def power_for(steam):
    """The W that an electric boiler draws for this flow."""
    return KWH * (ELECTRIC_GAIN * steam + ELECTRIC_NO_LOAD)


def hybrid_fleet(kinds="GGE", prices=(0.03,), step=3600.0, gas_price=GAS_PRICE, **changes):
    """A letter for each boiler. `prices` are per kWh, each for `step` seconds."""
    electric = np.array([kind == "E" for kind in kinds])
    lines = {"G": (GAS_GAIN, GAS_NO_LOAD), "E": (ELECTRIC_GAIN, ELECTRIC_NO_LOAD)}
    values = {
        "models": tuple(linear_model(kind, *lines[kind]) for kind in kinds),
        "steam_min": np.where(electric, 0.02, 0.2),
        "gas_min": np.zeros(len(kinds)),
        "gas_max": np.full(len(kinds), np.inf),
        "own_ramp": np.full(len(kinds), 0.24),
        "shared_ramp": np.zeros(len(kinds)),
        "sources": Sources.of([ELECTRIC if is_electric else GAS for is_electric in electric]),
        "prices": Prices(
            step * np.arange(len(prices)), np.where(electric, np.array(prices)[:, None], gas_price)
        ),
        "grid": Grid(),
    }
    return linear_fleet(len(kinds), **values | changes)


def grid_with_room(room, site_load=1e6, **settings):
    return Grid(limit=site_load + room, site_load=Course.constant(site_load), **settings)
