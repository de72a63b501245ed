"""The experiment that measures what a start costs in time and gas."""

from collections.abc import Callable

import numpy as np

from steamfleet.common.signals import OFF, STANDBY, TAU
from steamfleet.common.starts import StartModel
from steamfleet.errors import InputError

OFF_TIMES = (TAU, *(3600.0 * hours for hours in (0.25, 0.5, 1, 2, 4, 6, 8, 12, 16, 24, 36, 64)))
LONGEST_START = 24 * 3600.0
TOPPING_UP = 600.0
"""A boiler is ready a little below its set-point. The gas for the rest belongs to the start."""


Hold = Callable[[int, float], tuple[float, float, bool]]
"""Hold a mode for some seconds. Gives the gas burnt since time 0, the pressure, and ready."""


def measure_starts(name: str, restart: Callable[[], None], hold: Hold) -> StartModel:
    """Stop the boiler for longer and longer, and start it again. `restart` leaves it producing."""
    restart()
    before = hold(STANDBY, 1800)[0]
    standby = max(hold(STANDBY, 1800)[0] - before, 0.0) / 1800
    rows = []
    for off_time in OFF_TIMES:
        restart()
        before, pressure, ready = hold(OFF, off_time)
        time = 0.0
        while not ready:
            ready, time = hold(STANDBY, TAU)[2], time + TAU
            if time > LONGEST_START:
                raise InputError(
                    f"Boiler {name!r} is not ready after {LONGEST_START / 3600:g} h of warm-up.\n"
                    "Check its gas_max and its `ready` port, or state its `start` in the scenario."
                )
        gas = hold(STANDBY, TOPPING_UP)[0] - before - standby * TOPPING_UP
        rows.append((off_time, time, round(max(gas, 0.0), 9), pressure))
        if off_time >= 3600 and not (standby or np.array(rows)[:, 1:3].any()):
            return StartModel()
    off, times, gases, pressures = zip(*rows, strict=True)
    return StartModel(off, times, gases, pressures if np.isfinite(pressures).all() else (), standby)
