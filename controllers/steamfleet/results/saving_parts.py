"""Where a saving comes from, in parts that add up to it."""

import numpy as np

from steamfleet.common.signals import TAU
from steamfleet.fleet.fleet import Fleet
from steamfleet.results.block import Block
from steamfleet.results.saving import unmet_charge, waste_charge
from steamfleet.results.summaries import Summary

FEEDING, IDLE, NO_LOAD, ON, COST, STEAM, UNMET = range(7)
ELECTRIC_STEAM, ELECTRIC_FEEDING_COST, ELECTRIC_IDLE_COST = range(7, 10)


class Ledger:
    """Where a run's fuel went. `sums` has a column for each span of constant prices, and the rows

    `FEEDING`: the J of fuel burnt by boilers that feed. `NO_LOAD`: their no-load losses, in J.
    `IDLE`: the J burnt in starts and standby. `ON`: boiler-seconds of feeding.
    `COST`: the fuel's cost. `STEAM` and `UNMET`: kg delivered, and not delivered.

    Those rows leave the electric boilers out. A plant that has some has three more: the kg of
    `ELECTRIC_STEAM`, and what their electricity cost while they fed and while they did not.
    """

    def __init__(self, fleet: Fleet) -> None:
        self._is_fuel, self._on_grid = fleet.sources.is_fuel, fleet.sources.on_grid
        heating_value = fleet.sources.energy * self._is_fuel
        self._prices, self._heating_value = fleet.prices, heating_value
        # The no-load loss is where the curve's tangent at the least load meets zero steam.
        step = 0.05 * (fleet.highest - fleet.lowest)
        gas_at_least_load = fleet.curves.gas(fleet.lowest)
        slope = (fleet.curves.gas(fleet.lowest + step) - gas_at_least_load) / step
        self._no_load = (gas_at_least_load - slope * fleet.lowest).clip(min=0) * heating_value
        self.sums = np.zeros((10 if self._on_grid.any() else 7, len(fleet.prices.times)))

    def add(self, block: Block) -> None:
        heat, cost = block.gas * self._heating_value, block.gas * self._prices.at(block.time)
        rates = {
            FEEDING: (heat * block.on).sum(axis=1),
            IDLE: (heat * ~block.on).sum(axis=1),
            NO_LOAD: block.on @ self._no_load,
            ON: (block.on & self._is_fuel).sum(axis=1),
            COST: (cost * self._is_fuel).sum(axis=1),
            STEAM: (block.steam * self._is_fuel).sum(axis=1),
            UNMET: block.unmet,
        }
        if self._on_grid.any():
            rates |= {
                ELECTRIC_STEAM: block.steam @ self._on_grid,
                ELECTRIC_FEEDING_COST: (cost * block.on) @ self._on_grid,
                ELECTRIC_IDLE_COST: (cost * ~block.on) @ self._on_grid,
            }
        price_span = self._prices.times.searchsorted(block.time, side="right") - 1
        for row, rate in rates.items():
            self.sums[row] += TAU * np.bincount(price_span, rate, len(self._prices.times))


def saving_parts(
    summary: Summary, ours: np.ndarray, baseline: Summary, theirs: np.ndarray
) -> dict[str, float]:
    """In money, from two runs and their ledgers' sums.

    Heat that is saved is valued at what the baseline paid for heat at the time, and a boiler-hour
    at the no-load loss of the baseline's boilers. Loading is the rest of the fuel of feeding.

    A plant with electric boilers has two more parts. `electricity` is the fuel that the added
    electric steam replaces, less what its electricity costs, and `peak` is the peak charge.
    """
    saved = theirs - ours
    # These rates are the baseline's. In a span where it did not feed or burn, they are ours.
    fed = np.where(theirs[ON] > 0, theirs, ours)
    burnt = np.where(theirs[FEEDING] + theirs[IDLE] > 0, theirs, ours)
    heat_price = _ratio(burnt[COST], burnt[FEEDING] + burnt[IDLE])
    no_load_per_second = _ratio(fed[NO_LOAD], fed[ON])
    heat_per_steam = _ratio(fed[FEEDING] - fed[NO_LOAD], fed[STEAM])

    fewer_boilers = heat_price @ (saved[ON] * no_load_per_second)
    steam_not_made = -heat_price @ (saved[UNMET] * heat_per_steam)
    wear_saved = baseline["wear_cost"] - summary["wear_cost"]
    more_heat_left = baseline["heat_cost"] - summary["heat_cost"]
    our_fuel_at_their_price = heat_price @ (ours[FEEDING] + ours[IDLE])
    parts = {
        "loading": float(heat_price @ saved[FEEDING] - fewer_boilers - steam_not_made),
        "fewer_boilers": float(fewer_boilers),
        "starts_and_standby": float(heat_price @ saved[IDLE] + (wear_saved + more_heat_left)),
        "fuel_price": float(our_fuel_at_their_price - ours[COST].sum()),
        "unmet_steam": float(steam_not_made - unmet_charge(summary, baseline)),
    }
    parts["loading"] -= waste_charge(summary, baseline)
    if len(ours) <= ELECTRIC_STEAM:
        return parts

    fuel_replaced = float(-heat_price @ (saved[ELECTRIC_STEAM] * heat_per_steam))
    # In a span where no fuel made steam in either run, steam that was not made spared electricity.
    made = np.where(theirs[ELECTRIC_STEAM] > 0, theirs, ours)
    electric_steam_price = _ratio(made[ELECTRIC_FEEDING_COST], made[ELECTRIC_STEAM])
    electricity_spared = float(-electric_steam_price @ np.where(fed[ON] > 0, 0.0, saved[UNMET]))
    electricity_saved = float(saved[ELECTRIC_FEEDING_COST].sum())
    parts["loading"] -= fuel_replaced
    parts["starts_and_standby"] += float(saved[ELECTRIC_IDLE_COST].sum())
    parts["unmet_steam"] += electricity_spared
    parts["electricity"] = fuel_replaced + electricity_saved - electricity_spared
    parts["peak"] = baseline["added_peak_cost"] - summary["added_peak_cost"]
    return parts


def _ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return np.divide(part, whole, out=np.zeros(len(part)), where=whole > 0)
