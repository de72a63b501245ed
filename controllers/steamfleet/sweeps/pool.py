"""Runs in child processes, so that one that crashes or hangs takes no other with it."""

import threading
from typing import Any

from steamfleet.processes.parent import LAUNCH_SECONDS, ChildFailure, ChildProcess
from steamfleet.sweeps.inputs import Inputs
from steamfleet.sweeps.table import Row, failed

ATTEMPTS = 3
"""A process may die through no fault of its run, as when it is killed."""


class Pool:
    """As many children as there are threads that call `run` at once. They are used again."""

    def __init__(self, inputs: Inputs, timeout: float) -> None:
        self._inputs, self._timeout = inputs, timeout
        self._lock = threading.Lock()
        self._idle: list[ChildProcess] = []
        self._all: list[ChildProcess] = []
        self._closed = False

    def run(self, table: dict[str, Any]) -> Row:
        for _ in range(ATTEMPTS):
            try:
                child = self._take()
                row = child.call((None, table), self._timeout)
            except ChildFailure as failure:
                row = failed(f"The run {failure}")
                if failure.hung:
                    break
            else:
                self._idle.append(child)
                break
        return row

    @property
    def idle(self) -> bool:
        return len(self._idle) >= sum(child.alive for child in self._all)

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for child in self._all:
            child.end()

    def _take(self) -> ChildProcess:
        with self._lock:
            if self._closed:
                raise ChildFailure("was called off.")
            if self._idle:
                return self._idle.pop()
            child = ChildProcess("steamfleet.sweeps.child")
            self._all = [*(other for other in self._all if other.alive), child]
        child.call((self._inputs, None), 10 * LAUNCH_SECONDS)
        return child
