"""Each boiler's limits and ramp, kept whatever a strategy or a client asks for."""

from collections import deque

import numpy as np

from steamfleet.common.signals import OFF, PRODUCE, STANDBY, TAU
from steamfleet.control.interface import Command, Measurements
from steamfleet.fleet.fleet import Fleet, Range
from steamfleet.fleet.joining import highest_entry_flow


class Limiter:
    """A flow stays within one ramp of every flow of the last period T. A stop needs no ramp.

    So no flow moves until a whole period has been seen, unless the plant begins `steady`. Those
    that are `unramped` have a burner's actuator to see to it.
    """

    def __init__(
        self, fleet: Fleet, steady: bool = False, unramped: np.ndarray | bool = False
    ) -> None:
        self._fleet, self._unramped = fleet, unramped
        self._seen_from = -np.inf if steady else None
        self._least = fleet.least_command
        self._entry = highest_entry_flow(fleet)
        self._past: deque[tuple[float, np.ndarray, np.ndarray]] = deque()
        self._whole, self._tripped = False, np.zeros(len(fleet), bool)

    def note(self, time: float, steam: np.ndarray, tripped: np.ndarray) -> None:
        """The flows that were in force up to `time`, which never jumps."""
        if self._seen_from is None or (
            self._past and time - self._past[-1][0] > self._fleet.period
        ):
            self._seen_from = time - TAU
        self._whole = time - self._seen_from >= self._fleet.period
        # A boiler that has just tripped had a share of a common ramp, by a flow that was not seen.
        shared, new, self._tripped = steam, tripped > self._tripped, tripped.copy()
        if self._past and new.any():
            shared = np.where(new, self.window().high, steam)
        self._past.append((time, steam, self._fleet.ramp_from(shared)))
        while self._past[0][0] <= time - self._fleet.period:
            self._past.popleft()

    def window(self) -> Range:
        """Where the past flows lie too far apart for one to suit all, the latest count."""
        fleet = self._fleet
        low, high = self._least, fleet.steam_max
        for _, steam, full in reversed(self._past):
            ramp = full * self._whole
            top = np.where(steam > 0, steam + ramp, self._entry)
            low, high = (np.minimum(np.maximum(x, low), high) for x in (steam - ramp, top))
        return Range(
            np.where(self._unramped, self._least, low),
            np.where(self._unramped, fleet.steam_max, high),
        )

    def limited(self, command: Command, measured: Measurements) -> Command:
        """No boiler joins before it is ready, or within a period of leaving. One that is out of
        service goes down and off."""
        assert command.mode is not None
        (low, high), present = self.window(), self._past[-1][1]
        just_left = (present == 0) & np.any([steam > 0 for _, steam, _ in self._past], axis=0)
        mode = np.minimum(command.mode, np.where(measured.ready & ~just_left, PRODUCE, STANDBY))
        going_down = (mode == PRODUCE) & (present > self._least)
        mode = np.where(measured.tripped | ~(measured.available | going_down), OFF, mode)
        steam = np.where(np.isfinite(command.steam), command.steam, present)
        steam = np.where(measured.available | (steam < present), steam, low)
        return Command(np.minimum(np.maximum(steam, low), high) * (mode == PRODUCE), mode)
