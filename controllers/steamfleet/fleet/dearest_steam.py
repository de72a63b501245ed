"""The cost of a plant's dearest steam, from which the default cost of unmet steam and a plan's
penalties are scaled. It is above zero whatever the prices."""

import numpy as np

from steamfleet.fleet.grid import YEAR
from steamfleet.fleet.sources import MWH, Prices, Sources

SPIKE_WEIGHT = 0.2
"""The run's dearest electric steam counts with this part of its cost. By default, unmet steam then
costs at least twice as much, and it never pays to leave the users without."""
STAND_IN_PRICE = 50 / MWH
"""Money per J, for a plant in which no fuel has a price: about that of gas in euros."""


def max_steam_cost(
    prices: Prices,
    sources: Sources,
    worst_gas: np.ndarray,
    full_load_gas: np.ndarray,
    duration: float,
) -> float:
    """Money per kg of steam, for a run of `duration` seconds.

    `worst_gas` and `full_load_gas` are each boiler's gas per kg of steam, at its worst load and at
    its greatest.

    The fuels set it: the highest cost over their boilers, loads and prices, with a negative price
    counted by its size. Of a price file, only the run's own prices count. Electricity has spikes,
    and an electric boiler's least load is tiny, so it counts at full load and by `SPIKE_WEIGHT`.
    With no priced fuel, its mean over the run takes the fuel's place.
    """
    run = prices.during(duration)
    from_file = np.isfinite(prices.end)
    top_price = np.where(from_file, abs(run.values).max(axis=0), abs(prices.values).max(axis=0))
    usual = float((top_price * worst_gas)[sources.is_fuel].max(initial=0.0))

    electric_costs = (run.values * full_load_gas)[:, sources.on_grid]
    if usual == 0:
        last_edge = min(duration, float(np.min(prices.end)))
        seconds = np.diff(run.times, append=last_edge).clip(1.0, YEAR)
        mean_electric = np.average(abs(electric_costs), axis=0, weights=seconds).max(initial=0.0)
        stand_in = STAND_IN_PRICE * (sources.energy * full_load_gas).max()
        usual = float(max(mean_electric, stand_in))
    return max(usual, SPIKE_WEIGHT * float(electric_costs.max(initial=0.0)))
