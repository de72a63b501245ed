"""Sending each instance's messages to its own log."""

import ctypes
import itertools
from collections.abc import Callable
from typing import Any

from fmpy import calloc, fmi2, free
from fmpy.fmi1 import printLogMessage

Log = Callable[[str], None]

_logs: dict[int, Log] = {}
_keys = itertools.count(1)


def decoded(message: bytes | None) -> str:
    return (message or b"").decode(errors="replace").strip()


@fmi2.fmi2CallbackLoggerTYPE
def _dispatch(key: int, name: bytes, status: int, category: bytes, message: bytes) -> None:
    # FMPy's formatting proxy serves one logger per process, so other users of FMPy arrive here too.
    if key in _logs:
        _logs[key](decoded(message))
    else:
        printLogMessage(key, name, status, category, message)


def open_callbacks(log: Log) -> Any:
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
