"""A pool of child processes, which comparisons and sweeps give their runs to."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from steamfleet.processes.parent import ChildFailure, ChildProcess


class ProcessPool:
    """Children that run `module`, each lent to one thread at a time and then used again.

    A child is started when none is free, so there are as many as threads have borrowed at once.
    `prepare` is called with each new child before it is lent.
    """

    def __init__(
        self, module: str, prepare: Callable[[ChildProcess], object] | None = None
    ) -> None:
        self._module, self._prepare = module, prepare
        self._lock = threading.Lock()
        self._closed = False
        self._free: list[ChildProcess] = []
        self.children: list[ChildProcess] = []
        """The free and the lent. Those that have ended are dropped when the next is started."""

    @contextmanager
    def borrow(self) -> Iterator[ChildProcess]:
        """A child for this block alone. Raises `ChildFailure` if there is none to be had.

        If the block fails, the child may be in the middle of a request, so it is ended.
        """
        child, is_new = self._take()
        try:
            if is_new and self._prepare is not None:
                self._prepare(child)
            yield child
        except BaseException:
            child.end()
            raise
        with self._lock:
            if child.alive:
                self._free.append(child)

    @property
    def idle(self) -> bool:
        """Whether no child is lent."""
        with self._lock:
            return all(child in self._free for child in self.children if child.alive)

    def close(self) -> None:
        """End every child, also those that are lent, and start no more."""
        with self._lock:
            self._closed = True
        for child in self.children:
            child.end()

    def _take(self) -> tuple[ChildProcess, bool]:
        """A child, and whether it has just been started."""
        with self._lock:
            if self._closed:
                raise ChildFailure("was called off.")
            if self._free:
                return self._free.pop(), False
            child = ChildProcess(self._module)
            self.children = [*(other for other in self.children if other.alive), child]
            return child, True
