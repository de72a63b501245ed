"""Each boiler's limits and ramp, kept whatever a strategy or a client asks for."""

from collections import deque
from typing import NamedTuple

import numpy as np

from steamfleet.common.signals import OFF, PRODUCE, STANDBY, TAU
from steamfleet.control.interface import Command, Measurements
from steamfleet.fleet.fleet import Fleet, Range
from steamfleet.fleet.joining import highest_entry_flow


class _Sample(NamedTuple):
    """The set-points at one time, and how far each may move from there in a period, in kg/s."""

    time: float
    steam: np.ndarray
    ramp: np.ndarray


class Limiter:
    """Keeps a flow within one ramp of every flow of the last period T. A stop needs no ramp.

    So no flow moves until a whole period has been seen, unless the plant is known to begin
    `steady`. The boilers marked `unramped` get no ramp here: their burners' actuators keep it.
    """

    def __init__(
        self, fleet: Fleet, steady: bool = False, unramped: np.ndarray | bool = False
    ) -> None:
        self._fleet, self._unramped = fleet, unramped
        self._least = fleet.least_command
        self._entry = highest_entry_flow(fleet)
        self._past: deque[_Sample] = deque()
        self._seen_from = -np.inf if steady else None
        self._seen_a_period = False
        self._tripped = np.zeros(len(fleet), bool)

    def note(self, time: float, steam: np.ndarray, tripped: np.ndarray) -> None:
        """Record the set-points, in kg/s, that were in force up to `time`, which never jumps."""
        period = self._fleet.period
        after_a_gap = bool(self._past) and time - self._past[-1].time > period
        if self._seen_from is None or after_a_gap:
            self._seen_from = time - TAU
        self._seen_a_period = time - self._seen_from >= period

        # A common ramp is shared by flow. The last flow of a boiler that has just tripped was not
        # seen, so take the highest that it can have been, which leaves the others the least.
        just_tripped, self._tripped = tripped & ~self._tripped, tripped.copy()
        sharing = steam
        if self._past and just_tripped.any():
            sharing = np.where(just_tripped, self.window().high, steam)
        self._past.append(_Sample(time, steam, self._fleet.ramp_from(sharing)))
        while self._past[0].time <= time - period:
            self._past.popleft()

    def window(self) -> Range:
        """The least and the greatest set-point that each boiler may be given now, if it feeds.

        Each sample narrows the window, from the latest to the oldest. So where they lie too far
        apart for one flow to suit all, the latest count.
        """
        fleet = self._fleet
        low, high = self._least, fleet.steam_max
        for sample in reversed(self._past):
            ramp = sample.ramp if self._seen_a_period else 0.0
            bottom = sample.steam - ramp
            top = np.where(sample.steam > 0, sample.steam + ramp, self._entry)
            low, high = np.clip(bottom, low, high), np.clip(top, low, high)
        return Range(
            np.where(self._unramped, self._least, low),
            np.where(self._unramped, fleet.steam_max, high),
        )

    def limited(self, command: Command, measured: Measurements) -> Command:
        """`command`, with its flows within the window and its modes within what boilers can do.

        No boiler joins before it is ready, or within a period of leaving. One that is out of
        service ramps down to its least load, and then goes off.
        """
        assert command.mode is not None
        (low, high), present = self.window(), self._past[-1].steam
        fed_lately = np.any([sample.steam > 0 for sample in self._past], axis=0)
        just_left = (present == 0) & fed_lately
        mode = np.minimum(command.mode, np.where(measured.ready & ~just_left, PRODUCE, STANDBY))
        above_least_load = (mode == PRODUCE) & (present > self._least)
        must_stop = measured.tripped | (~measured.available & ~above_least_load)
        mode = np.where(must_stop, OFF, mode)

        steam = np.where(np.isfinite(command.steam), command.steam, present)
        steam = np.where(measured.available | (steam < present), steam, low)
        return Command(np.where(mode == PRODUCE, np.clip(steam, low, high), 0.0), mode)
