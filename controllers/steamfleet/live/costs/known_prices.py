"""Joining a new file's prices to those that are known, and what holds once they have run out."""

from dataclasses import replace

import numpy as np

from steamfleet.building.series import HISTORY
from steamfleet.fleet.fleet import Fleet
from steamfleet.fleet.sources import Prices

BACKUP_FACTOR = 2.0
"""With no price, electric steam is taken to cost this many times the dearest fuel's. That is more
than any fuel boiler's, and well under the default cost of steam that the users go without."""


def ends_of(prices: Prices) -> np.ndarray:
    """When each boiler's prices run out. It is a copy."""
    return np.zeros(prices.values.shape[1]) + prices.end


def spliced(known: Prices, new: Prices, boiler: int, since: float) -> Prices:
    """`known`, in which this boiler has the prices of `new` from the time `since` on.

    Its past stays as it was known, unless that had run out before `since`. Then the past begins
    where `new` does, so that no strategy learns from prices that never were. A past of more than
    `HISTORY` is dropped.
    """
    ends = ends_of(known)
    earliest = -np.inf
    if ends[boiler] < since:
        earliest, since = min(float(new.times[0]), since), -np.inf
    holding = max(int(new.times.searchsorted(since, side="right")) - 1, 0)
    times = np.union1d(known.times.clip(min=earliest), new.times[holding:])
    first_new = -np.inf if since == -np.inf else new.times[holding]
    times = times[max(int(times.searchsorted(since - HISTORY, side="right")) - 1, 0) :]

    is_new = times >= first_new
    values, published = known.at(times), _published_at(known, times)
    values[is_new, boiler] = new.at(times[is_new])[:, boiler]
    published[is_new, boiler] = _published_at(new, times[is_new])[:, boiler]
    ends[boiler] = ends_of(new)[boiler]
    return Prices(times, values, np.maximum.accumulate(published), ends)


def are_the_same(old: Prices, new: Prices, since: float) -> bool:
    """Whether both have the same prices from this time on, and run out at the same times."""
    times = np.union1d(old.times, new.times).clip(min=since)
    return bool((ends_of(old) == ends_of(new)).all() and (old.at(times) == new.at(times)).all())


def for_strategies(fleet: Fleet, known: Prices, time: float, all_published: bool) -> Prices:
    """The prices to decide by at `time`.

    Where those of electricity end, the backup's price begins. A fuel keeps its last. Once `time` is
    past an end, that is what counts as known, so that no plan guesses at a cheaper price.
    With `all_published`, whatever the files hold is known, even before its usual hour.
    """
    ends, on_grid = ends_of(known), fleet.sources.on_grid
    times = np.union1d(known.times, ends[np.isfinite(ends)])
    values, published = known.at(times), _published_at(known, times)
    for i in np.flatnonzero(on_grid & np.isfinite(ends)).tolist():
        unknown = times >= ends[i]
        values[unknown, i] = _backup_price(fleet, known, times[unknown], i)

    has_run_out = ends <= time
    is_published = has_run_out | all_published
    published[:, is_published] = published[:, is_published].clip(max=time)
    prices = Prices(times, values, published, np.where(has_run_out, np.inf, ends))
    return replace(prices, assumed=tuple(np.flatnonzero(has_run_out).tolist()))


def _backup_price(fleet: Fleet, known: Prices, times: np.ndarray, boiler: int) -> np.ndarray:
    """Per kWh at these times. With no fuel that costs anything, it is the highest that is known."""
    least_load_gas = fleet.curves.gas(fleet.lowest) / fleet.lowest
    fuel_per_kg = np.maximum(least_load_gas, fleet.full_load_gas) * fleet.sources.is_fuel
    dearest = (known.at(times) * fuel_per_kg).max(axis=1)
    highest_known = abs(known.values[:, boiler]).max() or 1.0
    leanest = fleet.full_load_gas[fleet.sources.on_grid].min()
    return np.where(dearest > 0, BACKUP_FACTOR * dearest / leanest, highest_known)


def _published_at(prices: Prices, times: np.ndarray) -> np.ndarray:
    """From when the prices that hold at these times are known, with a column for each boiler."""
    if prices.published is None:
        return np.full((len(times), prices.values.shape[1]), -np.inf)
    return Prices(prices.times, prices.published).at(times)
