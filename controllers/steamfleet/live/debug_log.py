"""`steamfleet live --debug`: a file with every request to the plant, and its answer."""

import logging
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path
from typing import Any, TypeVar

from steamfleet.errors import InputError
from steamfleet.live.wire import LinkDown, NodeFacts, Value, Wire

T = TypeVar("T")
MAX_BYTES = 10_000_000
"""At this size the file is set aside, in place of the one before, and a new one begins."""
_LEVELS = {"steamfleet.live": logging.DEBUG, "pymodbus": logging.WARNING}
"""What is taken from each logger. asyncua's can quote a request with the password in it."""
_log = logging.getLogger(__name__)


@contextmanager
def debug_log(path: Path) -> Iterator[None]:
    """Within this, what the link logs goes to the file."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        file = _DebugFile(path, maxBytes=MAX_BYTES, backupCount=1, encoding="utf-8")
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.\nChoose another --out.") from None
    file.setFormatter(logging.Formatter("%(asctime)s %(name)s: %(message)s"))
    before = {logger: logger.level for logger in map(logging.getLogger, _LEVELS)}
    for logger in before:
        logger.setLevel(_LEVELS[logger.name])
        logger.addHandler(file)
    try:
        yield
    finally:
        for logger, level in before.items():
            logger.removeHandler(file)
            logger.setLevel(level)
        with suppress(OSError):
            file.close()


class _DebugFile(RotatingFileHandler):
    def handleError(self, record: logging.LogRecord) -> None:
        """On a full disk the line is lost, and control goes on."""


class LoggedWire:
    """A `Wire` that passes each request on to another, and logs it."""

    def __init__(self, wire: Wire) -> None:
        self._wire = wire

    def connect(self) -> None:
        _logged("connect", self._wire.connect)

    def close(self) -> None:
        _logged("close", self._wire.close)

    def read(self, nodes: Sequence[str]) -> list[Value]:
        values = _logged("read", lambda: self._wire.read(nodes))
        for node, value in zip(nodes, values, strict=True):
            _log.debug("  %s is %r, %s, stamped %s", node, *value)
        return values

    def describe(self, nodes: Sequence[str]) -> list[NodeFacts]:
        facts = _logged("describe", lambda: self._wire.describe(nodes))
        for node, fact in zip(nodes, facts, strict=True):
            _log.debug("  %s has the type %r, writable: %s", node, *fact)
        return facts

    def write(self, values: Mapping[str, tuple[Any, str]]) -> list[str]:
        for node, (value, kind) in values.items():  # first, since a write that fails may arrive
            _log.debug("to write: %s = %r as %s", node, value, kind)
        statuses = _logged("write", lambda: self._wire.write(values))
        _log.debug("  %s", ", ".join(statuses))
        return statuses


def _logged(name: str, request: Callable[[], T]) -> T:
    began = time.monotonic()
    try:
        answer = request()
    except LinkDown as error:
        _log.debug("%s failed after %.3f s: %s", name, time.monotonic() - began, error)
        raise
    _log.debug("%s took %.3f s", name, time.monotonic() - began)
    return answer
