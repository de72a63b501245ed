"""How cold each boiler is, and when one that is starting will be ready."""

import numpy as np

from steamfleet.common.starts import StartModel
from steamfleet.control.hierarchy import Situation


class StartReadiness:
    """From the pressure where it tells, and otherwise from the time since the boiler stopped."""

    def __init__(self, starts: tuple[StartModel, ...]) -> None:
        self._starts = starts
        self._last_hot = np.full(len(starts), -np.inf)
        self._ready_at = np.zeros(len(starts))
        self.warming = np.zeros(len(starts), bool)

    def update(self, now: Situation, heated: np.ndarray) -> None:
        """`heated` are the boilers that are told to be hot from now on."""
        warming = heated & ~now.ready
        if warming.any():
            for i in np.flatnonzero(warming & ~self.warming).tolist():
                self._ready_at[i] = now.time + self.start_time(now, i)
        self.warming = warming
        self._last_hot[now.ready] = now.time

    def off_time(self, now: Situation, i: int) -> float:
        read = self._starts[i].off_time_at(float(now.pressure[i]))
        return min(now.time - self._last_hot[i], 1e9) if read is None else read

    def start_time(self, now: Situation, i: int) -> float:
        """How long the boiler would need, from now."""
        if self.warming[i]:
            return max(self._ready_at[i] - now.time, 1.0)
        return float(self._starts[i].time_after(self.off_time(now, i)))

    def first_starts(self, now: Situation, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """By boiler and edge: the gas to be hot by then, and whether there is time."""
        gas, reachable = np.zeros((2, len(self._starts), len(edges)))
        for i in np.flatnonzero(~now.ready).tolist():
            start, needed = self._starts[i], self.start_time(now, i)
            reachable[i] = edges >= needed
            if self.warming[i]:  # its start is paid for
                waiting = (edges - needed).clip(min=0)
                gas[i] = np.minimum(start.standby_gas * waiting, start.gas_across(waiting))
            else:
                gas[i] = start.gas_across(self.off_time(now, i) + edges)
        return gas, reachable > 0
