"""Where a saving comes from, in parts that add up to it."""

import numpy as np

from steamfleet.common.signals import TAU
from steamfleet.fleet.fleet import Fleet
from steamfleet.results.block import Block
from steamfleet.results.saving import unmet_charge
from steamfleet.results.summaries import Summary

FEEDING, IDLE, NO_LOAD, ON, COST, STEAM, UNMET = range(7)


class Ledger:
    """Where a run's fuel went. `sums` has a column for each span of constant prices, and the rows

    `FEEDING`: the J of fuel burnt by boilers that feed. `NO_LOAD`: their no-load losses, in J.
    `IDLE`: the J burnt in starts and standby. `ON`: boiler-seconds of feeding.
    `COST`: the fuel's cost. `STEAM` and `UNMET`: kg delivered, and not delivered.
    """

    def __init__(self, fleet: Fleet) -> None:
        heating_value = fleet.sources.energy
        self._prices, self._heating_value = fleet.prices, heating_value
        # The no-load loss is where the curve's tangent at the least load meets zero steam.
        step = 0.05 * (fleet.highest - fleet.lowest)
        gas_at_least_load = fleet.curves.gas(fleet.lowest)
        slope = (fleet.curves.gas(fleet.lowest + step) - gas_at_least_load) / step
        self._no_load = (gas_at_least_load - slope * fleet.lowest).clip(min=0) * heating_value
        self.sums = np.zeros((7, len(fleet.prices.times)))

    def add(self, block: Block) -> None:
        heat = block.gas * self._heating_value
        rates = {
            FEEDING: (heat * block.on).sum(axis=1),
            IDLE: (heat * ~block.on).sum(axis=1),
            NO_LOAD: block.on @ self._no_load,
            ON: block.on.sum(axis=1),
            COST: (block.gas * self._prices.at(block.time)).sum(axis=1),
            STEAM: block.total_steam,
            UNMET: block.unmet,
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
    return {
        "loading": float(heat_price @ saved[FEEDING] - fewer_boilers - steam_not_made),
        "fewer_boilers": float(fewer_boilers),
        "starts_and_standby": float(heat_price @ saved[IDLE] + (wear_saved + more_heat_left)),
        "fuel_price": float(our_fuel_at_their_price - ours[COST].sum()),
        "unmet_steam": float(steam_not_made - unmet_charge(summary, baseline)),
    }


def _ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return np.divide(part, whole, out=np.zeros(len(part)), where=whole > 0)
