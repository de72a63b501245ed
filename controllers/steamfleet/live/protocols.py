"""Chooses the protocol that reaches a plant, by the scheme of the link file's endpoint."""

from importlib import import_module
from typing import Any, Protocol, cast
from urllib.parse import urlsplit

from steamfleet.live.wire import Wire

PACKAGES = {
    "opc.tcp": "steamfleet.live.opcua",
}
"""For each scheme, the package that has the functions of `PlantProtocol`."""


class PlantProtocol(Protocol):
    """A protocol's package. It must be importable without the protocol's library."""

    def standard_node(self, text: str) -> str:
        """The one spelling of a signal's address. Raises `ValueError` if the text is none."""
        ...

    def wire_for(self, link: Any) -> Wire:
        """A wire to the plant of this `Link`, not yet connected."""
        ...


def protocol_of(endpoint: str) -> PlantProtocol:
    """For an endpoint that the link file has accepted."""
    return cast(PlantProtocol, import_module(PACKAGES[urlsplit(endpoint).scheme]))
