"""How cold each boiler is, and when one that is starting will be ready."""

import numpy as np

from steamfleet.common.starts import StartModel
from steamfleet.control.interface import Status


class StartReadiness:
    """From the pressure where it tells, and otherwise from the time since the boiler stopped."""

    def __init__(self, starts: tuple[StartModel, ...]) -> None:
        self._starts = starts
        self._last_hot = np.full(len(starts), -np.inf)
        self._ready_at = np.zeros(len(starts))
        self.warming = np.zeros(len(starts), bool)

    def update(self, time: float, status: Status, heated: np.ndarray) -> None:
        """`heated` are the boilers that are told to be hot from now on."""
        warming = heated & ~status.ready
        if warming.any():
            for i in np.flatnonzero(warming & ~self.warming).tolist():
                self._ready_at[i] = time + self.start_time(time, status, i)
        self.warming = warming
        self._last_hot[status.ready] = time

    def off_time(self, time: float, status: Status, i: int) -> float:
        read = self._starts[i].off_time_at(float(status.pressure[i]))
        return min(time - self._last_hot[i], 1e9) if read is None else read

    def start_time(self, time: float, status: Status, i: int) -> float:
        """How long the boiler would need, from now."""
        if self.warming[i]:
            return max(self._ready_at[i] - time, 1.0)
        return float(self._starts[i].time_after(self.off_time(time, status, i)))

    def first_starts(
        self, time: float, status: Status, edges: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """By boiler and edge: the gas to be hot by then, and whether there is time."""
        gas, reachable = np.zeros((2, len(self._starts), len(edges)))
        for i in np.flatnonzero(~status.ready).tolist():
            start, needed = self._starts[i], self.start_time(time, status, i)
            reachable[i] = edges >= needed
            if self.warming[i]:  # its start is paid for
                waiting = (edges - needed).clip(min=0)
                gas[i] = np.minimum(start.standby_gas * waiting, start.gas_across(waiting))
            else:
                gas[i] = start.gas_across(self.off_time(time, status, i) + edges)
        return gas, reachable > 0
