"""The import limits and dead bands that the search tries for a plant with an electric boiler."""

import math
from collections.abc import Sequence

import numpy as np

from steamfleet.fleet.fleet import Fleet
from steamfleet.fleet.grid import Grid
from steamfleet.fleet.import_room import full_power
from steamfleet.fleet.sources import KWH, MWH
from steamfleet.simulation.tuning.quick_model.grid import site_peaks

POWER_PARTS = (0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)
"""Limits are tried at these parts of the boilers' usable power, above the site's own peak."""
PRICE_PARTS = (0.01, 0.02, 0.04, 0.07, 0.1, 0.15, 0.25, 0.4, 0.6, 1.0)
"""Dead bands are tried at these parts of the mean break-even price."""
SITE_SAMPLE_TIME = 60.0


def electric_settings(
    fleet: Fleet, duration: float, most_demand: float
) -> dict[str, Sequence[float | None]]:
    """Fields of `Staging` with their values, for a run whose demand reaches `most_demand` kg/s.
    There are none for a plant with no electric boiler."""
    if not fleet.sources.on_grid.any():
        return {}
    return {
        "import_limit": _import_limits(fleet, duration, most_demand),
        "dead_band": _dead_bands(fleet, duration),
    }


def free_limits(grid: Grid, duration: float) -> list[float]:
    """The least, the middle and the greatest of the peaks, in W, that the site is billed for with
    no boilers. Under the least, the boilers add nothing to the charge."""
    periods = int(grid.billing_period(duration - 1e-6)) + 1
    peaks = site_peaks(grid, duration, SITE_SAMPLE_TIME)[:periods]
    return [1e3 * math.floor(peak / 1e3) for peak in np.quantile(peaks, (0, 0.5, 1)).tolist()]


def _import_limits(fleet: Fleet, duration: float, most_demand: float) -> list[float | None]:
    """None, 0, which leaves the boilers off, and limits from the site's own peak upwards."""
    grid, electric = fleet.grid or Grid(), fleet.sources.on_grid
    usable_power = full_power(fleet) * min(most_demand / float(fleet.highest @ electric), 1.0)
    free = free_limits(grid, duration)
    span = min(usable_power, grid.limit - free[-1])
    higher = [1e3 * round((free[-1] + part * span) / 1e3) for part in POWER_PARTS if span > 0]
    return [None, *sorted(limit for limit in {0.0, *free, *higher} if limit < grid.limit)]


def _dead_bands(fleet: Fleet, duration: float) -> list[float]:
    """In money per J. The last is so wide that the boilers are only ever a backup."""
    electric, gas = fleet.sources.on_grid, fleet.full_load_gas
    if electric.all():
        return [0.0]
    times = fleet.prices.times
    prices = fleet.prices.at(np.append(0.0, times[(times > 0) & (times < duration)]))
    # Per MWh, by time and fuel boiler: the price at which the best electric boiler breaks even.
    break_even = (prices * gas)[:, ~electric] / gas[electric].min() * MWH / KWH
    widest_saving = break_even.max() - prices[:, electric].min() * MWH / KWH
    usual = abs(break_even.mean(axis=0)).min()
    bands = [part * usual for part in PRICE_PARTS if part * usual < widest_saving]
    bands.append(max(1.1 * widest_saving, 0.0))  # with room for the rounding
    return sorted({0.0, *(float(f"{band:.2g}") / MWH for band in bands)})
