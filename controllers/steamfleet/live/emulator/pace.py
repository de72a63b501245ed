"""Real time for a simulated plant, or a multiple of it that no client has to race."""

import time

from steamfleet.common.signals import TAU
from steamfleet.live.emulator.table import Table

CLIENT_TIMEOUT = 1.0
"""A step waits up to this many real seconds for a client that took part in the last."""


class Pace:
    """The first step lasts up to `wait` real seconds, for a client to start."""

    def __init__(
        self, table: Table, speed: float, wait: float, timeout: float = CLIENT_TIMEOUT
    ) -> None:
        self._table, self._step, self._timeout = table, TAU / speed, timeout
        self._wait = wait
        self._due: float | None = None
        self._attended = False

    def pause(self) -> None:
        """Wait until the step is over. Lost time is made up for by no more than a step."""
        table, now = self._table, time.monotonic()
        first = self._due is None
        self._due = (now if self._due is None else max(self._due, now - self._step)) + self._step
        with table.changed:
            if first:
                table.changed.wait_for(lambda: table.watched or table.answered, self._wait)
                now = time.monotonic()
        time.sleep(max(self._due - time.monotonic(), 0.0))
        with table.changed:
            if self._attended or table.watched:
                left = now + self._timeout - time.monotonic()
                table.changed.wait_for(lambda: table.answered, max(left, 0.0))
            self._attended = table.answered
