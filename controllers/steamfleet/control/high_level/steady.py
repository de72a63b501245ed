"""One steady load at time 0, for `steamfleet allocate`: the problem, and its answer as figures."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from steamfleet.control.high_level.allocation import Allocation
from steamfleet.fleet.decision_prices import decision_prices
from steamfleet.fleet.fleet import Fleet
from steamfleet.fleet.fuel_curves import fuel_curves
from steamfleet.fleet.grid import MW
from steamfleet.fleet.import_room import steam_caps
from steamfleet.fleet.sources import KWH


def steady_allocation(fleet: Fleet, load: float) -> Allocation:
    """(11) for `load` kg/s, with no margins: electric boilers may use the whole import limit."""
    everyone = np.ones(len(fleet), bool)
    high, allowed = fleet.highest, everyone
    if fleet.grid is not None:
        most = steam_caps(fleet, max(fleet.grid.limit - _site_load(fleet), 0.0), everyone)
        allowed = most > 0
        high = np.where(allowed, most, high)
    prices = decision_prices(fleet, fleet.prices.at(0.0))
    return Allocation(
        price=prices.gas,
        steam_price=prices.steam,
        gain=fleet.gain,
        no_load_gas=fleet.no_load_gas,
        low=fleet.lowest,
        high=high,
        demand=load,
        steam=(fleet.network.steam_min, fleet.network.steam_max),
        gas=fleet.gas_bounds,
        allowed=allowed,
        required=fleet.must_run & allowed,
        running=everyone,
        curves=None if fleet.straight else fuel_curves(fleet.models, exact=True),
        cycles=fleet.cycles,
        on_main=fleet.sources.on_main,
    )


def allocation_summary(
    fleet: Fleet, names: Sequence[str], problem: Allocation, on: np.ndarray
) -> dict[str, Any]:
    """What the boilers `on` give, draw and cost at their best loads, at the real prices."""
    loads = problem.loads(on)
    drawn = problem.gas_at(loads)
    gas, power = drawn * fleet.sources.is_fuel, KWH * drawn * fleet.sources.on_grid
    return {
        "format_version": 1,
        "demand_kg_s": problem.demand,
        "steam_kg_s": float(loads.sum()),
        "difference_kg_s": round(float(loads.sum()) - problem.demand, 12) + 0.0,
        "gas_kg_s": float(gas.sum()),
        "electricity_mw": float(power.sum()) / MW,
        "import_mw": (float(power.sum()) + _site_load(fleet)) / MW,
        "cost_per_s": float(fleet.prices.at(0.0) @ drawn) + 0.0,
        "boilers": [
            {
                "name": name,
                "on": bool(on[i]),
                "steam_kg_s": float(loads[i]),
                "gas_kg_s": float(gas[i]) + 0.0,
                "electricity_mw": float(power[i]) / MW + 0.0,
            }
            for i, name in enumerate(names)
        ],
    }


def _site_load(fleet: Fleet) -> float:
    """The W that the rest of the site draws at time 0."""
    return float(fleet.grid.site_load.at(0.0)) if fleet.grid else 0.0
