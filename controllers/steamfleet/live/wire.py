"""What is needed of a connection to a plant."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Protocol

from steamfleet.errors import RunError

GOOD = "Good"
SERVER_TIME = "i=2258"
"""The node of every server's own clock."""


class LinkDown(RunError):
    """The server does not answer. It may later."""


class LinkRefused(LinkDown):
    """The server is not the pinned one, or does not let us in. Someone has to see to it."""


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

    def read(self, nodes: Sequence[str]) -> list[Value]: ...

    def describe(self, nodes: Sequence[str]) -> list[NodeFacts]: ...

    def write(self, values: Mapping[str, tuple[Any, str]]) -> list[str]:
        """Each value with its node's type. Returns the statuses."""
        ...
