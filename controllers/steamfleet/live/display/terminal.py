"""Prints the lines of `steamfleet live` on a thread of its own, since a terminal can block."""

import threading
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue

MAX_WAITING = 1000
"""The most lines that wait for a blocked terminal. Later ones are dropped, and counted."""


class Terminal:
    """A selection in a Windows console, Ctrl-S, or a pipe that nobody reads all block `say`."""

    def __init__(self, say: Callable[[str], None]) -> None:
        self._say, self._dropped = say, 0
        self._waiting: SimpleQueue[str | None] = SimpleQueue()
        self._printer = threading.Thread(target=self._print, name="terminal", daemon=True)
        self._printer.start()

    def say(self, line: str) -> None:
        """Returns at once."""
        if self._waiting.qsize() >= MAX_WAITING:
            self._dropped += 1
            return
        self._tell_of_dropped_lines()
        self._waiting.put(line)

    def close(self) -> None:
        """Wait until every line is printed."""
        self._tell_of_dropped_lines()
        self._waiting.put(None)
        while self._printer.is_alive():
            self._printer.join(0.2)  # on Windows, Ctrl-C cannot end a wait with no time-out

    def _tell_of_dropped_lines(self) -> None:
        if self._dropped:
            self._waiting.put(f"The terminal was blocked, and {self._dropped} lines were dropped.")
            self._dropped = 0

    def _print(self) -> None:
        for line in iter(self._waiting.get, None):
            with suppress(OSError):  # a closed terminal is no reason to leave the plant
                self._say(line)
