"""Makes every way of asking a process to stop act like Ctrl-C, so that control is handed back."""

import _thread
import ctypes
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

SIGNALS = ("SIGTERM", "SIGHUP", "SIGBREAK")
"""A closed terminal sends SIGHUP, and Ctrl-Break on Windows SIGBREAK. No system has all three."""
CTRL_CLOSE_EVENT, CTRL_SHUTDOWN_EVENT = 2, 6
"""Windows' numbers for a console window that is closed, and for a shutdown."""
WINDOWS_GRACE = 4.5
"""The seconds that we hold up such an event. Windows ends the process after five."""


@contextmanager
def interrupting_on_stop_signals() -> Iterator[None]:
    """Within the block, the first stop signal raises `KeyboardInterrupt`.

    Later ones are ignored, so that they do not cut the hand-back short. Only the main thread gets
    signals, so on another this does nothing.
    """
    stopping, finished = threading.Event(), threading.Event()

    def interrupt(*_: object) -> None:
        if not stopping.is_set():
            stopping.set()
            raise KeyboardInterrupt

    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for number in (getattr(signal, name) for name in SIGNALS if hasattr(signal, name)):
                if signal.getsignal(number) not in (signal.SIG_IGN, None):  # as under nohup
                    stack.callback(signal.signal, number, signal.signal(number, interrupt))
            stack.enter_context(_hearing_console_events(console_handler(finished)))
        stack.callback(finished.set)
        yield


def console_handler(finished: threading.Event) -> Callable[[int], bool]:
    """What Windows calls, on a thread of its own, with the number of a console event.

    Windows ends the process as soon as this returns from a close or a shutdown, so it waits until
    the main thread has `finished`. Other events are left to Python, which makes signals of them.
    """

    def handle(event: int) -> bool:
        if event not in (CTRL_CLOSE_EVENT, CTRL_SHUTDOWN_EVENT):
            return False
        _thread.interrupt_main(signal.SIGTERM)
        finished.wait(WINDOWS_GRACE)
        return True

    return handle


@contextmanager
def _hearing_console_events(handle: Callable[[int], bool]) -> Iterator[None]:
    with ExitStack() as stack:
        if sys.platform == "win32":
            handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(handle)
            set_handler = ctypes.windll.kernel32.SetConsoleCtrlHandler
            set_handler(handler, True)
            stack.callback(set_handler, handler, False)
        yield
