"""`steamfleet live --browse`: a server's variables, with their nodes as a link file spells them."""

import warnings
from contextlib import closing
from datetime import UTC, datetime

from asyncua import ua

from steamfleet.errors import SteamfleetWarning
from steamfleet.live.link import Link
from steamfleet.live.opcua.client import OpcUaWire
from steamfleet.live.wire import GOOD, NodeFacts, Value

MAX_NODES = 20_000
"""Each node takes a request, so the walk ends after this many."""
MAX_VALUE_WIDTH = 40


def browse(link: Link) -> list[list[str]]:
    """A table of the variables under the server's Objects, with a row of titles."""
    with closing(OpcUaWire(link)) as wire:
        wire.connect()
        names = _variables(wire)
        nodes = list(names)
        found = zip(nodes, wire.describe(nodes), wire.read(nodes), strict=True)
    rows = [["Name", "Node", "Type", "Value", ""]]
    for node, facts, value in found:
        access = "writable" if facts.writable else ""
        cells = names[node], node, facts.kind, _shown(value, facts), access
        rows.append([_printable(cell) for cell in cells])
    return rows


def _variables(wire: OpcUaWire) -> dict[str, str]:
    """The path of names to each variable, by its node, in the order of the server's tree.

    Left out are the standard's own nodes, such as the server's diagnostics, and the properties of
    a variable, such as its range. The members of a structure are listed.
    """
    variables: dict[str, str] = {}
    visited: set[ua.NodeId] = set()
    waiting = [(ua.NodeId(ua.ObjectIds.ObjectsFolder), "", False)]
    while waiting and len(visited) < MAX_NODES:
        node, path, is_variable = waiting.pop()
        if node in visited:
            continue
        visited.add(node)
        if is_variable:
            variables[wire.spelt(node)] = path
        for child in reversed(wire.children(node)):
            is_property = child.ReferenceTypeId == ua.NodeId(ua.ObjectIds.HasProperty)
            if child.NodeId.NamespaceIndex == 0 or (is_variable and is_property):
                continue
            child_id = ua.NodeId(child.NodeId.Identifier, child.NodeId.NamespaceIndex)
            child_path = f"{path}/{child.BrowseName.Name}".removeprefix("/")
            waiting.append((child_id, child_path, child.NodeClass == ua.NodeClass.Variable))
    if waiting:
        message = f"The server has more than {MAX_NODES} nodes. Only the first are listed."
        warnings.warn(message, SteamfleetWarning, stacklevel=2)
    return variables


def _shown(value: Value, facts: NodeFacts) -> str:
    if value.status != GOOD:
        return value.status
    if not isinstance(value.value, float):
        text = str(value.value)
        return text if len(text) <= MAX_VALUE_WIDTH else text[: MAX_VALUE_WIDTH - 1] + "…"
    if facts.kind == "DateTime" and value.value > 0:
        return f"{datetime.fromtimestamp(int(value.value), UTC):%Y-%m-%d %H:%M:%S} UTC"
    return f"{value.value:.6g}"


def _printable(text: str) -> str:
    """A server's text must not steer the terminal."""
    return "".join(character if character.isprintable() else "?" for character in text)
