"""Running jobs side by side in child processes, or one by one in this one."""

import os
import threading
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path
from typing import Self

from steamfleet.errors import RunError, SteamfleetWarning
from steamfleet.processes.parent import ChildFailure, ChildProcess
from steamfleet.processes.pool import ProcessPool
from steamfleet.progress import progress_bar
from steamfleet.simulation.jobs import Job, Outcome

STOP_SECONDS = 15.0
"""How long runs that are stopped may take to save what they have."""


def usable_cores() -> int:
    usable = getattr(os, "sched_getaffinity", None)
    return len(usable(0)) if usable else os.cpu_count() or 1


class Workers:
    """With a `count` of 1, a job runs as it is submitted. Leaving stops those that still run."""

    def __init__(self, count: int, progress: bool) -> None:
        self._threads = ThreadPoolExecutor(count) if count > 1 else None
        self._bar = progress_bar("Comparing", 0, "h", progress)
        self._lock, self._stop = threading.Lock(), threading.Event()
        self._pool = ProcessPool("steamfleet.simulation.worker")
        self._futures: list[Future[Outcome]] = []
        self._warnings: list[str] = []
        self._warned: set[str] = set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        try:
            with suppress(KeyboardInterrupt):  # a second Ctrl-C does not wait
                wait(self._futures, STOP_SECONDS)
        finally:
            self._pool.close()
            if self._threads:
                self._threads.shutdown()
            self._bar.close()

    def submit(self, job: Job) -> Future[Outcome]:
        """A user's strategy runs here and now, where it can print and be debugged."""
        with self._lock:
            self._bar.total += job.demand.duration / 3600
        future: Future[Outcome] = Future()
        if self._threads is None or job.own:
            future.set_result(job.run(self._advance))
        else:
            future = self._threads.submit(self._in_child, job)
        self._futures.append(future)
        return future

    def results(self, futures: Sequence[Future[Outcome]]) -> list[Outcome]:
        """Wait for these. The error of any job at all is raised as soon as it is known."""
        while True:
            pending = [future for future in self._futures if not future.done()]
            self._pass_on_warnings()
            for future in self._futures:
                if future not in pending:
                    future.result()
            if not any(future in pending for future in futures):
                return [future.result() for future in futures]
            wait(pending, 1.0, FIRST_COMPLETED)  # with a time-out, Ctrl-C works on Windows too

    def _pass_on_warnings(self) -> None:
        while self._warnings:
            if (text := self._warnings.pop(0)) not in self._warned:
                self._warned.add(text)
                warnings.warn(text, SteamfleetWarning, stacklevel=2)

    def _advance(self, seconds: float) -> None:
        with self._lock:
            self._bar.update(min(seconds / 3600, self._bar.total - self._bar.n))

    def _in_child(self, job: Job) -> Outcome:
        try:
            if self._stop.is_set():
                raise ChildFailure("was called off.")
            with self._pool.borrow() as child:
                end, warned = _attend(child, job, self._advance, self._stop)
        except ChildFailure as failure:
            raise RunError(
                f"The run of {job.study.scenario.control.strategy} {failure}\n"
                "With --workers 1, the runs need no process of their own."
            ) from failure
        self._warnings.extend(warned)
        if isinstance(end, BaseException):
            raise end
        return end


def _attend(
    child: ChildProcess, job: Job, advance: Callable[[float], None], stop: threading.Event
) -> tuple[Outcome | BaseException, list[str]]:
    """Give the child the job, and poll until it ends. No call has a time limit.

    Returns the outcome or the error, and the texts of the run's warnings.
    """
    request: tuple[object, ...] = ("run", job, str(Path.cwd()))
    done, stopped = 0.0, False
    while True:
        seconds, end = child.call(request, 0.0)
        advance(seconds - done)
        if end is not None:
            return end
        done, request = seconds, ("poll",)
        if stop.is_set() and not stopped:
            request, stopped = ("stop",), True
