"""Sending each instance's messages to its own log."""

import ctypes
import itertools
import re
from collections import deque
from collections.abc import Callable
from typing import Any

from fmpy import calloc, fmi2, free
from fmpy.fmi1 import printLogMessage

from steamfleet.fmi.setup import OK, WARNING

Log = Callable[[str], None]

MAX_WARNINGS = 5
"""How many different warnings are passed on."""

_logs: dict[int, "Messages"] = {}
_keys = itertools.count(1)


def decoded(message: bytes | None) -> str:
    return (message or b"").decode(errors="replace").strip()


def gist(message: str) -> str:
    """What stays the same when a message comes again with other figures."""
    return re.sub(r"[-+]?\d[\d.]*([eE][-+]?\d+)?", "", message)


class Messages:
    """Sorts what an FMU says, so that its trace of calls cannot bury its faults."""

    def __init__(self, log: Log) -> None:
        self.warnings: list[str] = []
        """Each is here once, until the reader removes it."""
        self.muted = False
        self._log = log
        self._gists: set[str] = set()
        self._trace: deque[bytes | None] = deque(maxlen=3)
        self._has_failed = False

    def add(self, status: int, message: bytes | None) -> None:
        if self.muted:
            return
        if status == OK:
            self._trace.append(message)
            return
        self._log(text := decoded(message))
        if status == WARNING:
            self._warn(text)
        else:
            self._has_failed = True

    def begin_step(self) -> None:
        self.muted = self._has_failed = False

    def step_warned(self) -> None:
        """A step has ended with the status of a warning, which needs no message."""
        if not self._gists:
            self._warn(decoded(self._trace[-1]) if self._trace else "(it gives no reason)")

    def explain_failure(self) -> None:
        """An FMU that has logged no error may have given its reason as a plain message."""
        while self._trace and not self._has_failed:
            self._log(decoded(self._trace.popleft()))

    def _warn(self, text: str) -> None:
        if len(self._gists) < MAX_WARNINGS and gist(text) not in self._gists:
            self._gists.add(gist(text))
            self.warnings.append(text)


@fmi2.fmi2CallbackLoggerTYPE
def _dispatch(key: int, name: bytes, status: int, category: bytes, message: bytes) -> None:
    # FMPy's formatting proxy serves one logger per process, so other users of FMPy arrive here too.
    if key in _logs:
        _logs[key].add(status, message)
    else:
        printLogMessage(key, name, status, category, message)


def open_callbacks(log: Messages) -> Any:
    """FMI 2.0 callbacks that write to `log` until `close_callbacks`."""
    callbacks = fmi2.fmi2CallbackFunctions()
    callbacks.logger = _dispatch
    callbacks.allocateMemory = ctypes.cast(calloc, fmi2.fmi2CallbackAllocateMemoryTYPE)
    callbacks.freeMemory = ctypes.cast(free, fmi2.fmi2CallbackFreeMemoryTYPE)
    callbacks.componentEnvironment = key = next(_keys)
    if proxy := getattr(fmi2, "addLoggerProxy", None):  # FMPy has none for some processors
        proxy(ctypes.byref(callbacks))
    _logs[key] = log
    return callbacks


def close_callbacks(callbacks: Any) -> None:
    _logs.pop(callbacks.componentEnvironment, None)
