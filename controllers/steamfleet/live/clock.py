"""The 10 s cycle on the plant's clock, which may jump."""

import math
from typing import NamedTuple

from steamfleet.common.signals import TAU

JUMP = 60.0
"""A clock that gains this many seconds on real time between two cycles has jumped."""


class Tick(NamedTuple):
    """A cycle's `time` in the scenario, its `date` in seconds since 1970, and a `steady` time.

    That counts only what has surely passed, for minimum times and ramps. The `gap` is the longest
    that the plant may have gone unseen.
    """

    time: float
    date: float
    steady: float
    gap: float
    jumped: bool


class Clock:
    """`zero` is the date of the scenario's time 0. `last` is the end of an earlier run's log.

    An `emulated` plant's clock gives the scenario's time, and any other the date.
    """

    def __init__(self, zero: float, emulated: bool, last: tuple[float, float] | None) -> None:
        self._zero, self._emulated = zero, emulated
        self.tick: Tick | None = None
        self._logged = None if last is None else last[0]
        if emulated and last is not None:
            self._zero = last[0] - last[1]
        self._real = self._first_real = self._passed = 0.0

    def due(self, reading: float) -> bool:
        """A clock that is set back a little is waited for."""
        return self.tick is None or not -2 * TAU <= self._time(reading) - self.tick.time <= 0

    def since(self, reading: float) -> float:
        """How far this reading is from the present cycle, either way."""
        return math.inf if self.tick is None else abs(self._time(reading) - self.tick.time)

    def is_another_emulation(self, reading: float) -> bool:
        """Whether the log that we found is of an earlier one, and so no past of this plant."""
        if not self._emulated or self.tick is not None or self._logged is None:
            return False
        return self._zero + self._time(reading) < self._logged

    def advance(self, reading: float, real: float) -> Tick:
        """`real` is from a monotonic clock."""
        time, last = self._time(reading), self.tick
        before = self._logged if last is None else last.date
        gap = TAU if before is None else self._zero + time - before
        if gap <= 0 and self._emulated:  # it has begun again, and the log's dates go on
            self._zero += TAU - gap
        if last is None:
            self._first_real, steady, jumped = real, max(gap, TAU), False
        else:
            surely = TAU * max((real - self._real) // TAU, 1)
            jumped = not 0 < gap <= surely + JUMP
            steady = last.steady + (surely if jumped else gap)
            self._passed += surely if gap <= 0 or (jumped and not self._emulated) else gap
            gap = max(gap, surely)
        self._real = real
        self.tick = Tick(time, self._zero + time, steady, max(gap, TAU), jumped)
        return self.tick

    def passed(self, real: float, running: bool) -> float:
        """The plant's time since the first cycle. Out of sight, it is taken to keep its pace."""
        if running:
            return self._passed + TAU
        speed = max(self._passed / max(self._real - self._first_real, 1e-3), 1.0)
        return self._passed + speed * (real - self._real)

    def _time(self, reading: float) -> float:
        return TAU * math.floor((reading - (0.0 if self._emulated else self._zero)) / TAU + 1e-6)
