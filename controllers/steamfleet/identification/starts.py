"""What a start costs in time and gas, and the experiment that measures it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from steamfleet.control.interface import OFF, STANDBY, TAU
from steamfleet.errors import InputError

OFF_TIMES = (TAU, *(3600.0 * hours for hours in (0.25, 0.5, 1, 2, 4, 6, 8, 12, 16, 24, 36, 64)))
LONGEST_START = 24 * 3600.0
TOPPING_UP = 600.0
"""A boiler is ready a little below its set-point. The gas for the rest belongs to the start."""


@dataclass(frozen=True)
class StartModel:
    """After `off_time[k]` seconds off, a start takes `time[k]` seconds and `gas[k]` kg.

    The pressure has then fallen to `pressure[k]`, if the boiler reports one. `standby_gas` is in
    kg/s. The default is the paper's boiler, which starts at once and for nothing.
    """

    off_time: tuple[float, ...] = (0.0,)
    time: tuple[float, ...] = (0.0,)
    gas: tuple[float, ...] = (0.0,)
    pressure: tuple[float, ...] = ()
    standby_gas: float = 0.0

    @property
    def free(self) -> bool:
        return not (any(self.time) or any(self.gas) or self.standby_gas)

    @property
    def is_sound(self) -> bool:
        lengths = {len(self.time), len(self.gas), len(self.pressure or self.time)}
        rising = (np.diff(self.off_time) > 0).all() and len(self.off_time) > 0
        least = min(*self.time, *self.gas, self.standby_gas, 0.0)
        return bool(rising and lengths == {len(self.off_time)} and least >= 0)

    def time_after(self, off_time: np.ndarray | float) -> Any:
        return np.interp(off_time, self.off_time, self.time)

    def gas_after(self, off_time: np.ndarray | float) -> Any:
        return np.interp(off_time, self.off_time, self.gas)

    def gas_across(self, gap: np.ndarray | float) -> Any:
        """The gas of a start that ends `gap` seconds after the stop."""
        return np.interp(gap, np.add(self.off_time, self.time), self.gas)

    def off_time_at(self, pressure: float) -> float | None:
        """How long a boiler at this pressure has been cooling, if the pressure tells."""
        if not (self.pressure and pressure > 0 and self.pressure[-1] < 0.9 * self.pressure[0]):
            return None
        return float(np.interp(-pressure, np.negative(self.pressure), self.off_time))


def stated_starts(time: float, gas: float, cooling: float | None, standby: float) -> StartModel:
    """A cold start takes `time` and `gas`, and a warmer one the fraction 1 − exp(−off/cooling)."""
    off = np.zeros(1) if cooling is None else cooling * np.append(0.0, np.geomspace(0.02, 8, 24))
    cold = np.ones(1) if cooling is None else 1 - np.exp(-off / cooling)
    off_time, times, gases = (tuple(row.tolist()) for row in (off, time * cold, gas * cold))
    return StartModel(off_time, times, gases, (), standby)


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
