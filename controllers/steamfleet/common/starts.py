"""What a start costs in time and gas."""

from dataclasses import dataclass
from typing import Any

import numpy as np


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

    def time_across(self, gap: np.ndarray | float) -> Any:
        """How long that start takes."""
        return np.interp(gap, np.add(self.off_time, self.time), self.time)

    @property
    def pressure_tells(self) -> bool:
        """Whether the pressure falls far enough to show how long the boiler has been cooling."""
        return bool(self.pressure) and self.pressure[-1] < 0.9 * self.pressure[0]

    def off_times_at(self, pressure: np.ndarray | float) -> Any:
        """How long a boiler at this pressure has been cooling. Only if `pressure_tells`."""
        return np.interp(-pressure, np.negative(self.pressure), self.off_time)

    def off_time_at(self, pressure: float) -> float | None:
        """The same for one reading, or None if it is missing or does not tell."""
        if self.pressure_tells and pressure > 0:
            return float(self.off_times_at(pressure))
        return None


def stated_starts(time: float, gas: float, cooling: float | None, standby: float) -> StartModel:
    """A cold start takes `time` and `gas`, and a warmer one the fraction 1 − exp(−off/cooling)."""
    off = np.zeros(1) if cooling is None else cooling * np.append(0.0, np.geomspace(0.02, 8, 24))
    cold = np.ones(1) if cooling is None else 1 - np.exp(-off / cooling)
    off_time, times, gases = (tuple(row.tolist()) for row in (off, time * cold, gas * cold))
    return StartModel(off_time, times, gases, (), standby)
