"""Silencing warnings in one thread, without touching those of the others."""

import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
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
