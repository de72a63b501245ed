"""From a plant's readings to what a strategy is given."""

import numpy as np

from steamfleet.common.signals import PRODUCE
from steamfleet.control.interface import Measurements
from steamfleet.control.knowledge.fleet import Fleet
from steamfleet.live.readings import Readings
from steamfleet.live.tags import followers_of

OBEYED = 0.15
"""A boiler follows its set-point if its flow is within a ramp and this part of its greatest."""


def fired_for(fleet: Fleet, steam: np.ndarray, rates: np.ndarray | None) -> np.ndarray:
    """What feeding boilers are asked for, by their flows or on a header by their burners."""
    if fleet.header is None or rates is None:
        return np.maximum(steam, 1e-9)
    fired = np.maximum(fleet.header.steam_at(rates), fleet.lowest)
    return np.where(fleet.header.follows, fired, np.maximum(steam, 1e-9))


def measurements(
    fleet: Fleet, time: float, read: Readings, ours: np.ndarray | None, changed: np.ndarray
) -> tuple[Measurements, np.ndarray]:
    """With the flows that the next set-points ramp from. `ours` are those in force, if any.

    A strategy is told of our set-point only while the boiler follows it. Under a header's master
    only the shares are ours, so there the flow cannot tell.
    """
    header, follows, feeding = fleet.header, followers_of(fleet), read.mode == PRODUCE
    steam, rates = read.flows, None
    if header:
        rates = np.where(feeding, np.where(follows, read.firing_rate, header.rates(steam)), 0.0)
    set_point = ramped_from = fired_for(fleet, steam, rates) * feeding
    if ours is not None:
        ramped_from = np.where(feeding & (ours > 0), ours, set_point)
        near = abs(ours - steam) <= fleet.ramp_from(ours) + OBEYED * fleet.steam_max
        set_point = np.where(near | follows, ramped_from, set_point)
    measured = Measurements(
        time, steam, read.gas, read.pressure, read.available, read.tripped, read.ready,
        read.of_plant("header_pressure"), rates, read.mode.astype(int), set_point, changed,
    )  # fmt: skip
    return measured, ramped_from
