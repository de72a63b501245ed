"""The child process in which a comparison's runs take place, one after another.

A run has the main thread, so that it can be interrupted as by Ctrl-C and keep what it has. Another
thread answers the parent meanwhile.
"""

import _thread
import os
import signal
import threading
import traceback
import warnings
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any, NoReturn

from steamfleet.errors import InputError, RunError, SteamfleetWarning
from steamfleet.processes.child import serve
from steamfleet.simulation.jobs import Job, Outcome

POLL_SECONDS = 0.2


class _Worker:
    def __init__(self) -> None:
        self._jobs: SimpleQueue[tuple[Job, str]] = SimpleQueue()
        self._ends: SimpleQueue[tuple[Outcome | BaseException, list[str]]] = SimpleQueue()
        self._seconds = 0.0

    def answer(self, request: str, *details: Any) -> tuple[float, Any]:
        """The seconds simulated so far, and the run's end and warnings once it has ended."""
        if request == "run":
            self._seconds = 0.0
            self._jobs.put(details)
        elif request == "stop":
            _thread.interrupt_main()
        try:
            end = self._ends.get(timeout=POLL_SECONDS)
        except Empty:
            end = None
        return self._seconds, end

    def work(self) -> NoReturn:
        while True:
            try:
                with suppress(Empty):
                    self._ends.put(self._run(*self._jobs.get(timeout=POLL_SECONDS)))
            except KeyboardInterrupt:
                self._ends.put((KeyboardInterrupt(), []))

    def _run(self, job: Job, folder: str) -> tuple[Outcome | BaseException, list[str]]:
        """`folder` is the parent's working one, which the job's paths may be relative to."""
        end: Outcome | BaseException
        with warnings.catch_warnings(record=True, action="ignore") as caught:
            warnings.simplefilter("default", SteamfleetWarning)
            try:
                os.chdir(folder)
                end = job.run(self._advance)
            except Exception as error:
                kinds = (k for k in (InputError, RunError, OSError) if isinstance(error, k))
                kind = next(kinds, None)
                end = kind(str(error)) if kind else RuntimeError(traceback.format_exc())
        return end, [str(warning.message) for warning in caught or ()]

    def _advance(self, seconds: float) -> None:
        self._seconds += seconds


def _serve(worker: _Worker) -> None:
    """If this thread fails, the process must end, or the parent would wait for ever."""
    try:
        serve(worker.answer)
    finally:
        traceback.print_exc()
        os._exit(1)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)
    this = _Worker()
    threading.Thread(target=_serve, args=(this,), daemon=True).start()
    this.work()
