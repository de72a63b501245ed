"""OPC UA, on `asyncua`, which is the extra `live`. This package is a `PlantProtocol`."""

import logging
import re
from importlib.util import find_spec

from steamfleet.errors import InputError
from steamfleet.live.link import Link
from steamfleet.live.wire import Wire

_NODE = re.compile(
    r"(ns=\d{1,5};|nsu=[^;]+;)?(i=\d{1,10}|s=.+|g=[\da-fA-F]{8}(-[\da-fA-F]{4}){4}[\da-fA-F]{8})"
)

# Its messages can hold whole requests, and its failures reach us as exceptions.
logging.getLogger("asyncua").addHandler(logging.NullHandler())
logging.getLogger("asyncua").propagate = False


def require_asyncua() -> None:
    if find_spec("asyncua") is None:
        raise InputError(
            'OPC UA needs the package asyncua. In a clone of steamfleet: pip install ".[live]"'
        )


def standard_node(text: str) -> str:
    """A node id, without the namespace 0, which is the default."""
    if not _NODE.fullmatch(text):
        raise ValueError(f"{text!r} is no node. Write one as ns=2;s=Boiler1.Steam or ns=4;i=17")
    return text.removeprefix("ns=0;")


def wire_for(link: Link) -> Wire:
    require_asyncua()
    from steamfleet.live.opcua.client import OpcUaWire

    return OpcUaWire(link)
