"""How cold each boiler is, and when one that is starting will be ready."""

import numpy as np

from steamfleet.common.starts import StartModel
from steamfleet.control.interface import Status

FULLY_COLD = 1e9
"""The off time, in seconds, of a boiler that has never been seen hot."""


class StartTracker:
    """From the pressure where it tells, and otherwise from the time since the boiler stopped."""

    def __init__(self, starts: tuple[StartModel, ...]) -> None:
        self._starts = starts
        self._last_hot = np.full(len(starts), -np.inf)
        self._ready_at = np.zeros(len(starts))
        self.warming = np.zeros(len(starts), bool)

    def update(self, time: float, status: Status, heated: np.ndarray) -> None:
        """`heated` are the boilers that are told to be hot from now on."""
        warming = heated & ~status.ready
        if np.count_nonzero(warming):
            for i in np.flatnonzero(warming & ~self.warming).tolist():
                self._ready_at[i] = time + self._time_to_ready(time, status, i)
        self.warming = warming
        self._last_hot[status.ready] = time

    def _off_time(self, time: float, status: Status, i: int) -> float:
        """How long the boiler has been cooling, in seconds."""
        if status.off_time is not None:
            return float(status.off_time[i])
        read = self._starts[i].off_time_at(float(status.pressure[i]))
        return min(time - self._last_hot[i], FULLY_COLD) if read is None else read

    def _time_to_ready(self, time: float, status: Status, i: int) -> float:
        """How long the boiler would need, from now."""
        if self.warming[i]:
            return max(self._ready_at[i] - time, 1.0)
        return float(self._starts[i].time_after(self._off_time(time, status, i)))

    def times(self, time: float, status: Status) -> tuple[np.ndarray, np.ndarray]:
        """By boiler: how long it has been cooling, and how long it would need. 0 if it is ready."""
        cooling, needed = np.zeros((2, len(self._starts)))
        for i in np.flatnonzero(~status.ready).tolist():
            cooling[i] = self._off_time(time, status, i)
            needed[i] = self._time_to_ready(time, status, i)
        return cooling, needed
