"""The child's end: a module run as `python -m MODULE PARENT_PID FOLDER` calls `serve`.

It reads pickled requests and writes pickled answers. All that is printed goes to standard error,
which the parent collects.
"""

import os
import pickle
import shutil
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO, NoReturn

GREETING = b"steamfleet child\n"


def _private_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Move the pipes to descriptors that native code does not know."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    return requests, replies


def _leave(folder: Path) -> NoReturn:
    with suppress(OSError):
        os.chdir(folder.parent)
    shutil.rmtree(folder, ignore_errors=True)
    if sys.platform != "win32" and os.getpgrp() == os.getpid():
        os.killpg(0, signal.SIGKILL)  # with whatever it started
    os._exit(0)


def _follow(parent: int, folder: Path) -> None:
    """Leave when the parent does, even while a call hangs."""
    if sys.platform == "win32":
        import _winapi

        with suppress(OSError):
            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
            _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
    else:
        while os.getppid() == parent:
            time.sleep(0.2)
    _leave(folder)


def serve(answer: Callable[..., Any]) -> NoReturn:
    folder = Path(sys.argv[2])
    parent = int(sys.argv[1]) if sys.platform == "win32" else os.getppid()
    requests, replies = _private_pipes()
    if sys.platform == "win32":
        import ctypes

        ctypes.windll.kernel32.SetErrorMode(0x8003)  # no dialog boxes for crashes or missing DLLs
    threading.Thread(target=_follow, args=(parent, folder), daemon=True).start()
    os.chdir(folder)
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        replies.write(GREETING)
        while True:
            replies.flush()
            replies.write(pickle.dumps(answer(*pickle.load(requests))))
    _leave(folder)
