"""From a plant's readings to what a strategy is given."""

from dataclasses import replace

import numpy as np

from steamfleet.building.systems.wiring import Wiring
from steamfleet.common.signals import OFF, PRODUCE
from steamfleet.control.interface import Measurements
from steamfleet.live.reading.readings import Readings


def measurements(
    wiring: Wiring, time: float, read: Readings, in_force: np.ndarray | None, changed: np.ndarray
) -> Measurements:
    """The plant at the scenario's `time`, from readings that have no `obstacles`.

    `in_force` are our set-points in kg/s, or None while the plant is not under them. A feeding
    boiler that has none of ours gets the set-point that its flow or its burner implies. `changed`
    is when each boiler last began or ceased to feed.
    """
    feeding = read.mode == PRODUCE
    rates = wiring.rates_for_strategy(read.flows, read.firing_rate, feeding)
    set_point = np.where(feeding, wiring.implied_set_points(read.flows, rates), 0.0)
    if in_force is not None:
        set_point = np.where(feeding & (in_force > 0), in_force, set_point)
    return Measurements(
        time=time,
        steam=read.flows,
        gas=read.gas,
        pressure=read.pressure,
        available=read.available,
        tripped=read.tripped,
        ready=read.ready,
        header_pressure=read.of_plant("header_pressure"),
        firing_rate=rates,
        mode=read.mode.astype(int),
        set_point=set_point,
        changed=changed,
        site_load=read.power.load if read.power else 0.0,
    )


def without_boilers(measured: Measurements, hidden: np.ndarray, power: np.ndarray) -> Measurements:
    """`measured`, in which the boilers marked `hidden` are off and out of service.

    `power` is the W that each boiler draws from the grid. That of the hidden ones becomes load of
    the site.
    """
    assert measured.mode is not None and measured.set_point is not None
    rates = measured.firing_rate
    return replace(
        measured,
        steam=np.where(hidden, 0.0, measured.steam),
        gas=np.where(hidden & (power > 0), 0.0, measured.gas),
        site_load=measured.site_load + float(power @ hidden),
        available=measured.available & ~hidden,
        ready=measured.ready & ~hidden,
        firing_rate=None if rates is None else np.where(hidden, 0.0, rates),
        mode=np.where(hidden, OFF, measured.mode),
        set_point=np.where(hidden, 0.0, measured.set_point),
    )
