"""The 10 s cycle on the plant's clock, which may jump."""

import math
from typing import NamedTuple

from steamfleet.common.signals import TAU

JUMP = 60.0
"""A clock that gains this many seconds on real time between two cycles has jumped."""


class Tick(NamedTuple):
    """The times of one cycle, in seconds."""

    time: float
    """In the scenario."""
    date: float
    """Since 1970."""
    steady: float
    """Counts only time that has surely passed, and never jumps. For minimum times and ramps."""
    gap: float
    """The longest that the plant may have gone unseen before this cycle."""
    jumped: bool


class Clock:
    """Turns readings of the plant's clock into cycles.

    A reading is the scenario's time if the plant is `emulated`, and otherwise the date. `zero` is
    the date of the scenario's time 0. `last` is the date and the time at which an earlier run's
    log ends. Arguments called `real` are from this computer's monotonic clock.
    """

    def __init__(self, zero: float, emulated: bool, last: tuple[float, float] | None) -> None:
        self._zero, self._emulated = zero, emulated
        self.tick: Tick | None = None
        self._end_of_log = None if last is None else last[0]
        if emulated and last is not None:
            self._zero = last[0] - last[1]
        self._first_real = self._last_real = 0.0
        self._passed = 0.0
        """The plant's time from the first cycle to the last."""
        self._before_last: Tick | None = None

    def due(self, reading: float) -> bool:
        """Whether a new cycle has begun. A clock set back by up to two cycles is waited for."""
        return self.tick is None or not -2 * TAU <= self._time(reading) - self.tick.time <= 0

    def since(self, reading: float) -> float:
        """How many seconds this reading is from the present cycle, either way."""
        return math.inf if self.tick is None else abs(self._time(reading) - self.tick.time)

    def is_another_emulation(self, reading: float) -> bool:
        """Whether the log that we found is of an earlier emulation, and not this plant's past."""
        if not self._emulated or self.tick is not None or self._end_of_log is None:
            return False
        return self._zero + self._time(reading) < self._end_of_log

    def advance(self, reading: float, real: float) -> Tick:
        """Begin the cycle that this reading falls in."""
        time, last = self._time(reading), self.tick
        last_date = self._end_of_log if last is None else last.date
        gap = TAU if last_date is None else self._zero + time - last_date
        before, self._before_last = self._before_last, last
        if before and last and last.jumped and 0 < time - before.time <= JUMP:
            self._zero = before.date - before.time  # only the last reading was wrong
        elif gap <= 0 and self._emulated:  # it has begun again, and the log's dates go on
            self._zero += TAU - gap
        if last is None:
            self._first_real, steady, jumped = real, max(gap, TAU), False
        else:
            real_gap = TAU * max((real - self._last_real) // TAU, 1)
            jumped = not 0 < gap <= real_gap + JUMP
            steady = last.steady + (real_gap if jumped else gap)
            # An emulated plant may really run faster than this computer's clock.
            gap_is_true = gap > 0 and (self._emulated or not jumped)
            self._passed += gap if gap_is_true else real_gap
            gap = max(gap, real_gap)
        self._last_real = real
        self.tick = Tick(time, self._zero + time, steady, max(gap, TAU), jumped)
        return self.tick

    def passed(self, real: float, running: bool) -> float:
        """The plant's time since the first cycle, for `--duration`.

        While no cycles are `running`, the plant is taken to keep the speed that it had.
        """
        if running:
            return self._passed + TAU
        speed = max(self._passed / max(self._last_real - self._first_real, 1e-3), 1.0)
        return self._passed + speed * (real - self._last_real)

    def _time(self, reading: float) -> float:
        """The scenario's time at which the reading's cycle begins."""
        time = reading if self._emulated else reading - self._zero
        return TAU * math.floor(time / TAU + 1e-6)
