"""The child process that hosts one FMU: `python -m steamfleet.fmi.child PARENT_PID FOLDER`.

It reads pickled requests `(method, arguments)` and answers each with `(error, result)`. All that
the FMU prints or logs goes to standard error, which the parent collects.
"""

import os
import pickle
import shutil
import signal
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO, NoReturn

from steamfleet.errors import InputError
from steamfleet.fmi.setup import FMUFailure, Setup

GREETING = b"steamfleet FMU host\n"


class _Host:
    def load(self, setup: Setup) -> None:
        from steamfleet.fmi.instance import Instance

        self._instance = Instance(setup, log=_log)
        self.start, self.step = self._instance.start, self._instance.step

    def unload(self) -> bool:
        """Whether the library is gone, so that loading it again gives fresh static data."""
        from steamfleet.fmi.library import is_resident

        self._instance.close()
        return not is_resident(self._instance.setup.library)


def _log(message: str) -> None:
    with suppress(OSError):
        os.write(2, message.encode(errors="replace") + b"\n")


def _private_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Move the pipes to descriptors that the FMU does not know."""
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
        os.killpg(0, signal.SIGKILL)  # with whatever the FMU started
    os._exit(0)


def _follow(parent: int, folder: Path) -> None:
    """Leave when the parent does, even while the FMU hangs."""
    if sys.platform == "win32":
        import _winapi

        with suppress(OSError):
            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
            _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
    else:
        while os.getppid() == parent:
            time.sleep(0.2)
    _leave(folder)


def _answer(host: _Host, method: str, arguments: tuple[Any, ...]) -> tuple[Exception | None, Any]:
    try:
        return None, getattr(host, method)(*arguments)
    except (FMUFailure, InputError) as error:
        return error, None
    except Exception as error:
        return FMUFailure(f"could not be run: {type(error).__name__}: {error}"), None


def main() -> None:
    folder = Path(sys.argv[2])
    parent = int(sys.argv[1]) if sys.platform == "win32" else os.getppid()
    requests, replies = _private_pipes()
    if sys.platform == "win32":
        import ctypes

        ctypes.windll.kernel32.SetErrorMode(0x8003)  # no dialog boxes for crashes or missing DLLs
    threading.Thread(target=_follow, args=(parent, folder), daemon=True).start()
    os.chdir(folder)
    host = _Host()
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        replies.write(GREETING)
        while True:
            replies.flush()
            replies.write(pickle.dumps(_answer(host, *pickle.load(requests))))
    _leave(folder)


if __name__ == "__main__":
    main()
