"""What is needed of a connection to a plant, whatever its protocol.

A node is a signal's `address`, which may be one bit or element of what the server holds.
Types and statuses have OPC UA's names.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Protocol

from steamfleet.errors import RunError

GOOD = "Good"
TIMEOUT = 4.0
"""For an answer, in seconds."""
SERVER_TIME = "server time"
"""Read as a node, it gives the server's own date. A wire that has none answers `Value(None)`."""


class LinkDown(RunError):
    """The server does not answer. It may later."""


class LinkRefused(LinkDown):
    """The server is not the pinned one, or does not let us in. Trying again will not help."""


class Value(NamedTuple):
    """`source` is when it was measured. That, and a value that is a date, are seconds from 1970."""

    value: Any
    status: str = GOOD
    source: float | None = None


class NodeFacts(NamedTuple):
    """`kind` is the OPC UA type, such as Float, and empty for a node that is not there."""

    kind: str
    writable: bool


class Wire(Protocol):
    """Each method but `close` may raise `LinkDown`."""

    def connect(self) -> None: ...

    def close(self) -> None: ...

    def read(self, nodes: Sequence[str]) -> list[Value]:
        """A value for each node, in order. A node that cannot be read has a bad status."""
        ...

    def describe(self, nodes: Sequence[str]) -> list[NodeFacts]: ...

    def write(self, values: Mapping[str, tuple[Any, str]]) -> list[str]:
        """`values` has each node's new value and its `kind`. Returns a status for each."""
        ...
