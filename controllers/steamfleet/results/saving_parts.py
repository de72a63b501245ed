"""Where a saving comes from, in parts that add up to it."""

import numpy as np

from steamfleet.common.signals import TAU
from steamfleet.fleet.fleet import Fleet
from steamfleet.results.block import Block
from steamfleet.results.saving import Summary, unmet_charge

FEEDING, IDLE, NO_LOAD, ON, COST, STEAM, UNMET = range(7)


class Ledger:
    """`sums` has a column for each span of constant prices, and these rows.

    The fuel's J while feeding, while starting or on standby, and the no-load part of the first;
    boiler-seconds of feeding; the fuel's cost; kg of steam delivered and unmet.
    """

    def __init__(self, fleet: Fleet) -> None:
        heating_value = fleet.sources.energy
        self._prices, self._heating_value = fleet.prices, heating_value
        # The curve at the least load, drawn straight on to no steam.
        step = 0.05 * (fleet.highest - fleet.lowest)
        least, above = (fleet.curves.gas(fleet.lowest + more) for more in (0.0, step))
        self._no_load = (least - (above - least) / step * fleet.lowest).clip(min=0) * heating_value
        self.sums = np.zeros((7, len(fleet.prices.times)))

    def add(self, block: Block) -> None:
        heat = block.gas * self._heating_value
        rates = (
            (heat * block.on).sum(axis=1),
            (heat * ~block.on).sum(axis=1),
            block.on @ self._no_load,
            block.on.sum(axis=1),
            (block.gas * self._prices.at(block.time)).sum(axis=1),
            block.total_steam,
            block.unmet,
        )
        span = self._prices.times.searchsorted(block.time, side="right") - 1
        for row, rate in zip(self.sums, rates, strict=True):
            row += TAU * np.bincount(span, rate, len(row))


def saving_parts(
    summary: Summary, ours: np.ndarray, baseline: Summary, theirs: np.ndarray
) -> dict[str, float]:
    """In money, from two runs and their ledgers' sums.

    Heat that is saved is valued at what the baseline paid for heat at the time, and a boiler-hour
    at the no-load loss of the baseline's boilers. Loading is the rest of the fuel of feeding.
    """
    less = theirs - ours
    usual = np.where(theirs[ON] > 0, theirs, ours)
    paid = np.where(theirs[FEEDING] + theirs[IDLE] > 0, theirs, ours)
    price = _ratio(paid[COST], paid[FEEDING] + paid[IDLE])
    fewer = price @ (less[ON] * _ratio(usual[NO_LOAD], usual[ON]))
    not_made = -price @ (less[UNMET] * _ratio(usual[FEEDING] - usual[NO_LOAD], usual[STEAM]))
    beside_fuel = sum(baseline[key] - summary[key] for key in ("wear_cost", "heat_cost"))
    return {
        "loading": float(price @ less[FEEDING] - fewer - not_made),
        "fewer_boilers": float(fewer),
        "starts_and_standby": float(price @ less[IDLE] + beside_fuel),
        "fuel_price": float(price @ (ours[FEEDING] + ours[IDLE]) - ours[COST].sum()),
        "unmet_steam": float(not_made - unmet_charge(summary, baseline)),
    }


def _ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return np.divide(part, whole, out=np.zeros(len(part)), where=whole > 0)
