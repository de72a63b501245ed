"""Chooses the protocol that reaches a plant, by the scheme of the link file's endpoint."""

from importlib import import_module
from importlib.util import find_spec
from typing import Any, Protocol, cast
from urllib.parse import urlsplit

from steamfleet.errors import InputError
from steamfleet.live.wire import Wire

PACKAGES = {
    "opc.tcp": "steamfleet.live.opcua",
    "modbus": "steamfleet.live.modbus",
}
"""For each scheme, the package that has the functions of `PlantProtocol`."""


class PlantProtocol(Protocol):
    """A protocol's package. It must be importable without the protocol's library."""

    def standard_node(self, text: str) -> str:
        """The one spelling of a signal's address. Raises `ValueError` if the text is none."""
        ...

    def places_of(self, signal: Any, written: bool) -> list[str]:
        """The names of what this `Signal` takes up on the server, to find two that overlap.

        Raises `ValueError` if the protocol cannot serve the signal as its keys describe it.
        """
        ...

    def wire_for(self, link: Any) -> Wire:
        """A wire to the plant of this `Link`, not yet connected."""
        ...


def require_package(package: str, protocol: str) -> None:
    if find_spec(package) is None:
        raise InputError(
            f"{protocol} needs the package {package}. "
            'In a clone of steamfleet: pip install ".[live]"'
        )


def protocol_of(endpoint: str) -> PlantProtocol:
    """For an endpoint that the link file has accepted."""
    return cast(PlantProtocol, import_module(PACKAGES[urlsplit(endpoint).scheme]))
