"""OPC UA, on `asyncua`, which is the extra `live`. This package is a `PlantProtocol`."""

import logging
import re

from steamfleet.live.link import Link, Signal
from steamfleet.live.protocols import require_package
from steamfleet.live.wire import Wire

_NODE = re.compile(
    r"(ns=\d{1,5};|nsu=[^;]+;)?(i=\d{1,10}|s=.+|g=[\da-fA-F]{8}(-[\da-fA-F]{4}){4}[\da-fA-F]{8})"
)

# Its messages can hold whole requests, and its failures reach us as exceptions.
logging.getLogger("asyncua").addHandler(logging.NullHandler())
logging.getLogger("asyncua").propagate = False


def require_asyncua() -> None:
    require_package("asyncua", "OPC UA")


def standard_node(text: str) -> str:
    """A node id, without the namespace 0, which is the default."""
    if not _NODE.fullmatch(text):
        raise ValueError(f"{text!r} is no node. Write one as ns=2;s=Boiler1.Steam or ns=4;i=17")
    return text.removeprefix("ns=0;")


def places_of(signal: Signal, written: bool) -> list[str]:
    """The whole node, since a part of one is never written.

    OPC UA has no request for one bit. For one element it has, but a server that ignores the
    request's range, as asyncua's does, puts that element in the place of the whole array.
    """
    if signal.type:
        raise ValueError("`type` is for Modbus. An OPC UA server tells the type itself")
    if written and (signal.bit is not None or signal.index is not None):
        raise ValueError(
            "over OPC UA, a `bit` or an `index` can be read but not written, since that could "
            "overwrite the rest of the node. Give this command a node of its own"
        )
    return [standard_node(signal.node)]


def wire_for(link: Link) -> Wire:
    require_asyncua()
    from steamfleet.live.opcua.client import OpcUaWire

    return OpcUaWire(link)
