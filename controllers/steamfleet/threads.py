"""Settings that the whole process shares, changed so that a user's own code keeps its own.

There are two: which warnings are ignored, and how many threads BLAS may use.
"""

import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import cache
from typing import Any


class _InThisThread:
    """Takes the place of a filter's pattern."""

    def __init__(self, message: str) -> None:
        self.thread: int | None = threading.get_ident()
        self._message = re.compile(message)

    def match(self, text: str) -> bool:
        return threading.get_ident() == self.thread and bool(self._message.match(text))


@contextmanager
def ignoring(category: type[Warning] = Warning, message: str = "") -> Iterator[None]:
    """For `warnings.catch_warnings`, which silences every thread, and for good if two overlap."""
    pattern = _InThisThread(message)
    entry = ("ignore", pattern, category, None, 0)
    filters: Any = warnings.filters
    filters.insert(0, entry)
    try:
        yield
    finally:
        pattern.thread = None  # in case that the filters have been copied meanwhile
        with suppress(ValueError):
            filters.remove(entry)


@cache
def _openblas() -> Any:
    """A `ThreadpoolController` of the OpenBLAS libraries that NumPy and SciPy have loaded.

    It holds only those with a pool of their own, as in the wheels. Their thread count is one for
    the whole process. A BLAS on OpenMP counts per calling thread, and is left alone.
    """
    import scipy.linalg  # noqa: F401  (SciPy brings a second copy, which must be loaded to be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(internal_api="openblas").select(threading_layer="pthreads")


class _BlasLimit:
    """Keeps OpenBLAS at one thread while some thread runs our code and none runs a user's."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._open_blocks = {"ours": 0, "user's": 0}
        self._users_counts: dict[Any, int] | None = None
        """While the limit is on: each library that we limited, and its thread count before."""

    @contextmanager
    def block(self, whose: str) -> Iterator[None]:
        try:
            self._count(whose, +1)
            yield
        finally:
            self._count(whose, -1)

    def _count(self, whose: str, change: int) -> None:
        with self._lock:
            self._open_blocks[whose] += change
            wanted = self._open_blocks["ours"] > 0 and self._open_blocks["user's"] == 0
            if wanted and self._users_counts is None:
                counts = {each: each.get_num_threads() for each in _openblas().lib_controllers}
                self._users_counts = {each: count for each, count in counts.items() if count > 1}
                _set_blas_threads(dict.fromkeys(self._users_counts, 1))
            elif not wanted and self._users_counts is not None:
                # A count that is not 1 has been set by the user meanwhile, and stays.
                before = self._users_counts.items()
                _set_blas_threads({each: n for each, n in before if each.get_num_threads() == 1})
                self._users_counts = None


def _set_blas_threads(counts: dict[Any, int]) -> None:
    """Set each library's thread count, and leave any thread free to set it again.

    threadpoolctl lets only one thread set the counts, until that thread leaves a `limit` block.
    Without the empty block here, it would ignore the user's other threads, and ours too.
    """
    if counts:
        with _openblas().select(filepath=[]).limit():
            for library, count in counts.items():
                library.set_num_threads(count)


_blas_limit = _BlasLimit()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Run the block, or the decorated function, with one thread for NumPy's and SciPy's BLAS.

    Our matrices are tiny. Further threads gain nothing on them, and spin while they wait for the
    next. Blocks may nest, and overlap between threads: the last to end restores the count.
    OpenBLAS has one count for the process, so a user's other threads share the limit meanwhile.
    """
    with _blas_limit.block("ours"):
        yield


def users_blas_threads() -> AbstractContextManager[None]:
    """Lift `one_blas_thread` for a block that calls a user's code."""
    return _blas_limit.block("user's")
