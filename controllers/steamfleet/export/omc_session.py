"""Talking to omc through OMPython.

Left to itself, OMPython waits for ever on an omc that has died. So we start omc, let OMPython
connect to it in a thread, and watch the process from the calling thread, which also takes Ctrl-C.
"""

import logging
import re
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path

import zmq
from OMPython import OMCSessionPort, OMSessionException

from steamfleet.export.omc_process import RunningOmc, started

CONNECT_TIMEOUT = 20.0
"""Seconds for omc to open its port, and as many for OMPython to reach it."""
_LOOPBACK = re.compile(r"tcp://127\.0\.0\.1:\d+")

# We report omc's messages ourselves. With no handler, Python would print OMPython's copy too.
logging.getLogger("OMPython").addHandler(logging.NullHandler())


class SessionUnusable(Exception):
    """omc offers no session, or OMPython cannot decode what it says. A script may still work."""


class _Session(OMCSessionPort):
    """A session on a ZeroMQ context of our own, since ending a context interrupts a wait on it.

    OMPython would take the context that the whole process shares, which is not ours to end.
    """

    def __init__(self, address: str, context: zmq.Context) -> None:
        super().__init__(address, timeout=CONNECT_TIMEOUT)
        self._address = address
        self._context = context

    def __post_init__(self) -> None:
        """OMPython would connect here, where a failure could not be cleaned up after."""

    def connect(self) -> None:
        self._omc_zmq = self._context.socket(zmq.REQ)
        self._omc_zmq.setsockopt(zmq.LINGER, 0)
        self._omc_zmq.setsockopt(zmq.IMMEDIATE, True)
        self._omc_zmq.connect(self._address)

    def close(self) -> None:
        """Also removes the empty log that OMPython leaves in the system's temporary folder."""
        if self._omc_zmq is not None:
            self._omc_zmq.close()
            self._omc_zmq = None
        if self._omc_loghandle is not None:
            self._omc_loghandle.close()
        with suppress(OSError):
            self._omc_logfile.unlink()


def run_in_session(
    omc: Path,
    commands: Sequence[str],
    results: Sequence[str],
    folder: Path,
    waiting: Callable[[], object],
) -> dict[str, str]:
    """As `omc.run_commands`. omc listens on loopback, at a port that it chooses."""
    with started(omc, "--interactive=zmq", folder, waiting) as running:
        address = _await_address(running, folder)
        context = zmq.Context()
        with ThreadPoolExecutor(1, "omc") as thread:
            try:
                talk = thread.submit(_talk, address, context, commands, results)
                running.wait(until=talk.done)
            finally:
                context.term()
        if talk.exception() and running.process.poll() is not None:
            raise running.failure()
        try:
            return talk.result()
        except (OMSessionException, UnicodeError, zmq.ZMQError) as error:
            raise SessionUnusable from error


def _await_address(running: RunningOmc, folder: Path) -> str:
    """omc writes its address into a file in its temporary folder, once it listens."""

    def address() -> str:
        files = folder.glob("openmodelica*.port*")
        return "".join(file.read_text(encoding="ascii", errors="replace") for file in files)

    give_up_at = time.monotonic() + CONNECT_TIMEOUT
    running.wait(until=lambda: bool(address()) or time.monotonic() > give_up_at)
    was_killed = (running.process.poll() or 0) < 0
    if was_killed:
        raise running.failure()
    if not _LOOPBACK.fullmatch(address()):
        raise SessionUnusable
    return address()


def _talk(
    address: str, context: zmq.Context, commands: Sequence[str], results: Sequence[str]
) -> dict[str, str]:
    with closing(_Session(address, context)) as session:
        session.connect()
        for command in commands:
            session.sendExpression(command, parsed=False)
        return {name: _unquoted(session.sendExpression(name, parsed=False)) for name in results}


def _unquoted(reply: str) -> str:
    """The text of a String as omc prints it: in quotes, with quotes and backslashes escaped."""
    quoted = re.fullmatch(r'"(.*)"\s*', reply, re.DOTALL)
    if not quoted:
        raise SessionUnusable
    return re.sub(r'\\(["\\])', r"\1", quoted[1])
