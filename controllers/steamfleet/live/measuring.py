"""From a plant's readings to what a strategy is given."""

import numpy as np

from steamfleet.common.signals import PRODUCE
from steamfleet.control.interface import Measurements
from steamfleet.fleet.fleet import Fleet
from steamfleet.live.readings import Readings
from steamfleet.live.tags import followers_of


def fired_for(fleet: Fleet, steam: np.ndarray, rates: np.ndarray | None) -> np.ndarray:
    """What feeding boilers are asked for, by their flows or on a header by their burners."""
    if fleet.header is None or rates is None:
        return np.maximum(steam, 1e-9)
    fired = np.maximum(fleet.header.steam_at(rates), fleet.lowest)
    return np.where(fleet.header.follows, fired, np.maximum(steam, 1e-9))


def measurements(
    fleet: Fleet, time: float, read: Readings, ours: np.ndarray | None, changed: np.ndarray
) -> Measurements:
    """`ours` are the set-points in force, if any. `Watch` sees that the plant follows them."""
    header, follows, feeding = fleet.header, followers_of(fleet), read.mode == PRODUCE
    steam, rates = read.flows, None
    if header:
        rates = np.where(feeding, np.where(follows, read.firing_rate, header.rates(steam)), 0.0)
    set_point = fired_for(fleet, steam, rates) * feeding
    if ours is not None:
        set_point = np.where(feeding & (ours > 0), ours, set_point)
    return Measurements(
        time, steam, read.gas, read.pressure, read.available, read.tripped, read.ready,
        read.of_plant("header_pressure"), rates, read.mode.astype(int), set_point, changed,
    )  # fmt: skip
