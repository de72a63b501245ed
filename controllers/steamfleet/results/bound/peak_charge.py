"""The peak charge in the lower bound, as a surcharge on the electricity of some intervals.

A billed peak is no lower than any weighted mean of the metered intervals' imports. So let a billing
period's charge per W be split into parts w_q, one for each interval q, that add up to no more than
the charge. Then whatever the boilers draw,

    the peak charge that they add ≥ Σ w_q · (their power_q + the site's load_q − base),

where `base` is the peak that is billed without them. The first term is a price of electricity, and
the others are constant. Any parts give a true bound. It is tightest with the parts that make
electric steam no cheaper than other steam wherever the best peak holds the boilers back, and those
are estimated here from a plain merit order.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from steamfleet.common.signals import TAU
from steamfleet.fleet import merit_order
from steamfleet.fleet.fleet import Fleet
from steamfleet.fleet.grid import METERED_INTERVAL, Grid
from steamfleet.fleet.sources import KWH, Prices
from steamfleet.results.bound.relaxed_plant import Stretch

BISECTIONS = 40


class PeakSurcharge(NamedTuple):
    """The fleet's `prices` with the surcharge, and the `constant` in money, which is 0 or less."""

    prices: Prices
    constant: float


class _Intervals(NamedTuple):
    """The metered intervals of a run, with a row for each: its first step's time and its length,
    then means over it. `able` and `price` have a column per boiler."""

    begin: np.ndarray
    seconds: np.ndarray
    site_load: np.ndarray
    demand: np.ndarray
    able: np.ndarray
    price: np.ndarray


def peak_surcharge(
    fleet: Fleet, grid: Grid, stretches: Iterable[Stretch], end: float
) -> PeakSurcharge:
    """For a run of `end` seconds on a fleet with an electric boiler."""
    intervals = _intervals(fleet, grid, stretches)
    imports, worth = _uses_of_power(fleet, grid, intervals)
    metered_from = grid.meter_zero + METERED_INTERVAL * grid.metered_interval(intervals.begin)
    periods = grid.billing_period(metered_from)

    parts, constant = np.zeros(len(periods)), 0.0
    for period in np.unique(periods).tolist():
        rows = periods == period
        charge = grid.peak_cost((np.arange(period + 1) == period).astype(float), end)
        site_load = intervals.site_load[rows]
        base = max(float(site_load.max()), grid.peak_so_far if period == 0 else 0.0)
        parts[rows] = _parts_of_charge(charge, base, imports[rows], worth[rows], site_load >= base)
        constant += float(parts[rows] @ (site_load - base))

    times = np.union1d(fleet.prices.times, intervals.begin)
    per_kwh = (KWH * parts / intervals.seconds)[intervals.begin.searchsorted(times, "right") - 1]
    values = fleet.prices.at(times) + per_kwh[:, None] * fleet.sources.on_grid
    return PeakSurcharge(Prices(times, values), constant)


def _intervals(fleet: Fleet, grid: Grid, stretches: Iterable[Stretch]) -> _Intervals:
    """The steps are summed stretch by stretch. An interval may lie in two stretches."""
    numbers, begins, sums = [], [], []
    for time, demand, able, *_ in stretches:
        number, first_step = np.unique(grid.metered_interval(time), return_index=True)
        by_step = (np.ones(len(time)), grid.site_load.at(time), demand, able, fleet.prices.at(time))
        numbers.append(number)
        begins.append(time[first_step])
        sums.append(np.add.reduceat(np.column_stack(by_step), first_step))
    first_part = np.unique(np.concatenate(numbers), return_index=True)[1]
    totals = np.add.reduceat(np.concatenate(sums), first_part)
    steps, means = totals[:, 0], totals[:, 1:] / totals[:, :1]
    able, price = np.hsplit(means[:, 2:], 2)
    begin = np.concatenate(begins)[first_part]
    return _Intervals(begin, TAU * steps, means[:, 0], means[:, 1], able, price)


def _uses_of_power(
    fleet: Fleet, grid: Grid, intervals: _Intervals
) -> tuple[np.ndarray, np.ndarray]:
    """Electric steam first replaces unmet steam, and then that of each fuel, the dearest first.

    Both results have a row per interval and a column per use: the site's import in W once that use
    is exhausted, and the money that a W of it saves over the interval.
    """
    is_fuel, on_grid = fleet.sources.is_fuel, fleet.sources.on_grid
    capacity, steam_cost = intervals.able * fleet.highest, intervals.price * fleet.full_load_gas
    unmet_cost = np.full(len(capacity), fleet.unmet_cost)
    other_costs = np.column_stack((steam_cost[:, is_fuel], unmet_cost))
    other_capacity = np.column_stack((capacity[:, is_fuel], intervals.demand))
    cheapest_first = other_costs.argsort(axis=1)
    other_costs = np.take_along_axis(other_costs, cheapest_first, axis=1)
    other_capacity = np.take_along_axis(other_capacity, cheapest_first, axis=1)
    other_steam = merit_order.taken(other_capacity, intervals.demand[:, None])

    power_per_steam = KWH * fleet.full_load_gas[on_grid].min()
    room = (grid.limit - intervals.site_load).clip(min=0)
    most_power = np.minimum(power_per_steam * capacity[:, on_grid].sum(axis=1), room)
    power = np.minimum(power_per_steam * other_steam[:, ::-1].cumsum(axis=1), most_power[:, None])
    saved_per_kg = other_costs[:, ::-1] - steam_cost[:, on_grid].min(axis=1, keepdims=True)
    worth = intervals.seconds[:, None] * saved_per_kg.clip(min=0) / power_per_steam
    return intervals.site_load[:, None] + power, worth


def _parts_of_charge(
    charge: float, base: float, imports: np.ndarray, worth: np.ndarray, is_at_base: np.ndarray
) -> np.ndarray:
    """The parts w_q of one period's `charge`, from that period's rows of `_uses_of_power`.

    The best peak is the one at which a W more would save just the charge. Each interval's part is
    what it would save of that. `is_at_base` marks those in which the site alone draws `base`.
    """

    def saved_by_a_watt_more(peak: float) -> np.ndarray:
        return (worth * (imports > peak)).max(axis=1)

    at_base = saved_by_a_watt_more(base)
    if at_base.sum() <= charge:
        # No higher peak pays. The rest of the charge goes where it leaves the constant as it is.
        return at_base + (charge - at_base.sum()) * is_at_base / max(is_at_base.sum(), 1)

    low, high = base, float(imports.max())
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        if saved_by_a_watt_more(middle).sum() > charge:
            low = middle
        else:
            high = middle
    more, less = saved_by_a_watt_more(low), saved_by_a_watt_more(high)
    return less + (more - less) * (charge - less.sum()) / (more.sum() - less.sum())
