"""The emulated PLC's tags, and the link file that reaches them."""

import threading
import time
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from steamfleet.common.toml_text import toml_line
from steamfleet.live.link import COUNTERS, WRITTEN
from steamfleet.live.wire import GOOD, Value

WATCHDOG = 30.0
"""With no heartbeat for this many seconds, the PLC takes control back."""
NAMESPACE = "urn:steamfleet:plant"
FIRST_LINE = "# Written by `steamfleet emulate`, which replaces it at each start."
UNITS = {
    "clock": "s",
    "demand": "t/h",
    "steam": "t/h",
    "set_point": "t/h",
    "gas": "kg/h",
    "pressure": "barg",
    "header_pressure": "barg",
    "firing_rate": "%",
    "bias": "%",
    "power": "kW",
    "power_limit": "kW",
    "site_import": "kW",
}
"""The signals that are numbers."""
NO_POWER_LIMIT = 1e6
"""What `power_limit` holds until a client writes it, in kW. A link file need not have it."""


class Point(NamedTuple):
    """One tag."""

    role: str
    boiler: int | None = None

    @property
    def name(self) -> str:
        owner = "Plant" if self.boiler is None else f"Boiler{self.boiler + 1}"
        return f"{owner}.{self.role.title().replace('_', '')}"

    @property
    def node(self) -> str:
        return f"ns=2;s={self.name}"

    @property
    def kind(self) -> str:
        if self.role in UNITS:
            return "Double"
        return "Int32" if self.role in COUNTERS else "Boolean"

    @property
    def writable(self) -> bool:
        return self.role in WRITTEN or self.role == "remote"


CLOCK, REMOTE, HEARTBEAT = Point("clock"), Point("remote"), Point("heartbeat")
ALIVE = Point("alive")


class Table:
    """Shared by the PLC and the server's thread. A heartbeat latches the commands beside it.

    `changed` tells of each request, so that a fast plant can wait for its client.
    """

    def __init__(self, points: Sequence[Point]) -> None:
        self.points = list(points)
        self.values = {point: Value(None, "BadWaitingForInitialData") for point in points}
        self.commands = [point for point in points if point.role in WRITTEN]
        rest = {"Double": 0.0, "Int32": 0, "Boolean": False}
        self.publish({point: rest[point.kind] for point in self.commands} | {REMOTE: True})
        self.publish({point: NO_POWER_LIMIT for point in points if point.role == "power_limit"})
        self.changed = threading.Condition()
        self.writes = 0
        self.watched = self.seen = self.answered = False
        """Since the last step, a client has: asked for the time; read the plant; and then either
        beaten, or asked for the time again."""
        self._latched: dict[Point, Any] | None = None

    def publish(self, values: Mapping[Point, Any]) -> None:
        """Set these tags, with the present time. NaN stands for a sensor that has failed."""
        now = time.time()
        for point, value in values.items():
            good = value == value
            self.values[point] = Value(value, GOOD if good else "BadSensorFailure", now)

    def begin_step(self) -> None:
        with self.changed:
            self.watched = self.seen = self.answered = False

    def note_read(self, points: Sequence[Point]) -> None:
        with self.changed:
            if list(points) == [CLOCK]:
                self.watched, self.answered = True, self.seen
            self.seen |= any(point.role == "running" for point in points)
            self.changed.notify_all()

    def write(self, point: Point, value: Any) -> str:
        """A client's write, which has the tag's type."""
        with self.changed:
            beats = point == HEARTBEAT and value != self.values[point].value
            self.values[point] = Value(value, GOOD, time.time())
            if beats:
                self._latched = {command: self.values[command].value for command in self.commands}
                self.answered = True
                self.changed.notify_all()
        return GOOD

    def take_latched(self) -> dict[Point, Any] | None:
        """The commands as they stood at the last heartbeat, if that is new."""
        with self.changed:
            latched, self._latched = self._latched, None
        return latched


def link_text(
    points: Sequence[Point],
    names: Sequence[str],
    endpoint: str,
    pins: str | None,
    registers: Mapping[Point, dict[str, Any]] | None = None,
) -> str:
    """The link file for these tags.

    For OPC UA, `pins` is the folder of the certificates, beside that file. For Modbus, `registers`
    has the keys that give each tag's address.
    """
    addresses = registers or {point: {"node": point.node} for point in points}
    signals = {point: _signal_line(point, addresses[point]) for point in points}
    lines = [FIRST_LINE, toml_line("endpoint", endpoint), toml_line("watchdog", f"{WATCHDOG:g} s")]
    if not registers:
        lines += ["", "[security]", toml_line("policy", "Basic256Sha256" if pins else "none")]
    if pins:
        lines += [
            toml_line("server_certificate", f"{pins}/server.der"),
            toml_line("certificate", f"{pins}/client.der"),
            toml_line("private_key", f"{pins}/client.pem"),
        ]
    lines += ["", "[plant]", *(signals[point] for point in points if point.boiler is None)]
    for i, name in enumerate(names):
        lines += ["", "[[boiler]]", toml_line("name", name)]
        lines += [signals[point] for point in points if point.boiler == i]
    return "\n".join(lines) + "\n"


def _signal_line(point: Point, address: dict[str, Any]) -> str:
    keys = [toml_line(key, value) for key, value in address.items()]
    if point.role in UNITS:
        keys.append(toml_line("unit", UNITS[point.role]))
    if point == CLOCK:
        keys.append(toml_line("since", "scenario"))
    return f"{point.role} = {{ {', '.join(keys)} }}"
