"""The parent's end of a child process: calls with a time limit, its log, and its removal."""

import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import weakref
from collections import deque
from contextlib import suppress
from pathlib import Path
from typing import Any

from steamfleet.processes.child import GREETING

LOG_LINES = 8
LAUNCH_SECONDS = 60.0
"""The least time allowed for Python to start, whatever a call is allowed."""


class ChildFailure(Exception):
    """The message completes a sentence whose subject is the child, such as "crashed (…)."."""

    def __init__(self, reason: str, hung: bool = False) -> None:
        super().__init__(reason)
        self.hung = hung


class _Child:
    """The process, its private working folder, and the threads that attend to it."""

    def __init__(self, module: str) -> None:
        self.lines: deque[str] = deque(maxlen=LOG_LINES)
        self.calls, self.allowed, self.hung = 0, 0.0, False
        self._owner = os.getpid()
        self._ended = threading.Event()
        self._folder = tempfile.mkdtemp(prefix="steamfleet-child-")
        try:
            self.process: Any = _launch(module, self._folder)
        except BaseException:
            shutil.rmtree(self._folder, ignore_errors=True)
            raise
        self._collector = threading.Thread(target=self._collect, daemon=True)
        self._watchdog = threading.Thread(target=self._watch, daemon=True)
        self._collector.start()
        self._watchdog.start()

    def _collect(self) -> None:
        with self.process.stderr as stream:
            while line := stream.readline(4096):
                if text := line.decode(errors="replace").strip():
                    self.lines.append(text)

    def _watch(self, tick: float = 0.2) -> None:
        """Count ticks and not the clock, so that a suspended run is not taken for a hang."""
        call, waited = -1, 0.0
        while not self._ended.wait(tick):
            allowed, current = self.allowed, self.calls
            waited = waited + tick if allowed and current == call else 0.0
            call = current
            if allowed and waited >= allowed:
                self.hung = True
                self._kill()
                return

    def _kill(self) -> None:
        if self.process.returncode is None and sys.platform != "win32":
            with suppress(OSError):
                os.killpg(self.process.pid, signal.SIGKILL)
        self.process.kill()

    def end(self) -> None:
        if os.getpid() != self._owner:  # a fork holds a copy of this object
            return
        self._ended.set()
        self._kill()
        self.process.wait()
        for pipe in (self.process.stdin, self.process.stdout):
            with suppress(OSError):
                pipe.close()
        for thread in (self._collector, self._watchdog):
            if thread is not threading.current_thread():
                thread.join(2.0)
        shutil.rmtree(self._folder, ignore_errors=True)


def _launch(module: str, folder: str) -> subprocess.Popen[bytes]:
    search_path = os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)
    private = dict.fromkeys(("TMPDIR", "TEMP", "TMP"), folder)
    if cache := os.environ.get("STEAMFLEET_CACHE"):
        private["STEAMFLEET_CACHE"] = str(Path(cache).absolute())
    settings = {
        "PYTHONPATH": search_path,
        "OPENBLAS_NUM_THREADS": "1",  # there may be a child on every core
        # On Windows a pipe has the local code page, in which a strategy's `print` can fail.
        "PYTHONIOENCODING": "utf-8:backslashreplace",
    }
    # With -u the C library's output is unbuffered too, so a crash loses no last words.
    return subprocess.Popen(
        [sys.executable, "-u", "-P", "-m", module, str(os.getpid()), folder],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env=os.environ | settings | private,
        start_new_session=True,  # Ctrl-C is for the parent, which then ends the child
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )


class ChildProcess:
    """A failure ends the process. So does dropping this object, or leaving Python."""

    def __init__(self, module: str) -> None:
        try:
            self._child = _Child(module)
        except OSError as error:
            raise ChildFailure(f"could not be given a process of its own: {error}.") from error
        self._greeted = False
        self.end = weakref.finalize(self, self._child.end)

    @property
    def alive(self) -> bool:
        return self.end.alive

    @property
    def log(self) -> tuple[str, ...]:
        """The last lines that it printed. They are complete once it has ended."""
        return tuple(self._child.lines)

    def call(self, request: tuple[Any, ...], timeout: float) -> Any:
        child = self._child
        if not self.alive:
            raise ChildFailure("is no longer running.")
        child.calls += 1
        child.allowed = timeout = timeout if self._greeted else max(timeout, LAUNCH_SECONDS)
        try:
            answer = self._exchange(pickle.dumps(request))
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            with suppress(subprocess.TimeoutExpired):
                child.process.wait(2.0)
            failure = ChildFailure(_cause(child, timeout), child.hung)
            self.end()
            raise failure from None
        except BaseException:
            self.end()
            raise
        child.allowed = 0.0
        return answer

    def _exchange(self, request: bytes) -> Any:
        process = self._child.process
        while not self._greeted:  # start-up hooks of the user's Python may print first
            line = process.stdout.readline()
            if not line:
                raise EOFError
            self._greeted = line.endswith(GREETING)
        process.stdin.write(request)
        process.stdin.flush()
        return pickle.load(process.stdout)


def _cause(child: _Child, timeout: float) -> str:
    if child.hung:
        return (
            f"hung: it gave no answer within {timeout:g} s of wall time. If it is only slow, "
            "raise `timeout`."
        )
    code = child.process.returncode
    if code is not None and code < 0:
        return f"crashed ({signal.strsignal(-code) or f'signal {-code}'})."
    return f"crashed (its process ended with status {code})."
