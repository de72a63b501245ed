"""The link file: how to reach a plant, and the node and unit of each signal."""

import ipaddress
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, model_validator

from steamfleet.errors import InputError
from steamfleet.live.protocols import PACKAGES, protocol_of
from steamfleet.scenario.fields import File, Name, Section, Span
from steamfleet.scenario.loading import read_toml
from steamfleet.scenario.mistakes import validated

PASSWORD, KEY_PASSWORD = "STEAMFLEET_PASSWORD", "STEAMFLEET_KEY_PASSWORD"
"""The environment variables with the user's password, and with that of the private key."""
WRITTEN = ("heartbeat", "enable", "feed", "set_point", "bias", "power_limit")
"""The only signals that are ever written."""
STATES = ("running", "ready", "feeding", "tripped", "available")
"""What a boiler reports as true or false."""
COUNTERS = ("heartbeat", "alive")
"""Numbers with no unit, of which only a change matters. We move the first, the PLC the second."""


def _endpoint(text: str) -> str:
    if "@" in text:
        raise ValueError(f"give the user under [security], and the password in {PASSWORD}")
    parts = urlsplit(text)
    if parts.scheme not in PACKAGES or not parts.hostname or not parts.port:
        forms = " or ".join(f"{scheme}://HOST:PORT" for scheme in PACKAGES)
        raise ValueError(f"write it as {forms}")
    return text


class Signal(Section):
    """A node's value times `scale`, plus `offset`, is in `unit`. A bare string is a node.

    `index` picks an element of an array, and `bit` a bit of an integer. Both count from 0.
    """

    node: str
    type: Literal["uint16", "int16", "uint32", "int32", "float32"] | None = None
    index: Annotated[int, Field(ge=0, strict=True)] | None = None
    bit: Annotated[int, Field(ge=0, le=63, strict=True)] | None = None
    unit: str | None = None
    scale: Annotated[float, Field(gt=0)] = 1.0
    offset: float = 0.0
    invert: bool = False
    stale_after: Span | None = None
    frozen_after: Span | None = None

    @model_validator(mode="before")
    @classmethod
    def _bare(cls, given: Any) -> Any:
        return {"node": given} if isinstance(given, str) else given

    @property
    def address(self) -> str:
        """The name by which a wire knows the signal: its node, and which part of that it is."""
        parts = {"as": self.type, "index": self.index, "bit": self.bit}
        given = [f"{word} {part}" for word, part in parts.items() if part is not None]
        return " ".join([self.node, *given])


class ClockSignal(Signal):
    since: Literal["1970", "scenario"] = "1970"


class Signals(Section):
    def signals(self) -> Iterator[tuple[str, Signal]]:
        """The role and the settings of each signal that the link file gives."""
        return ((role, signal) for role, signal in self if isinstance(signal, Signal))


class PlantSignals(Signals):
    clock: ClockSignal | None = None
    demand: Signal | None = None
    header_pressure: Signal | None = None
    site_import: Signal | None = None
    site_load: Signal | None = None
    remote: Signal | None = None
    following: Signal | None = None
    alive: Signal | None = None
    heartbeat: Signal | None = None

    @model_validator(mode="after")
    def _one_meter_of_the_site(self) -> Self:
        if self.site_import and self.site_load:
            raise ValueError(
                "give `site_import`, which includes the electric boilers, or `site_load`, which "
                "does not, and not both"
            )
        return self


class BoilerSignals(Signals):
    name: Name
    steam: Signal | None = None
    gas: Signal | None = None
    power: Signal | None = None
    pressure: Signal | None = None
    firing_rate: Signal | None = None
    running: Signal
    ready: Signal
    feeding: Signal | None = None
    tripped: Signal
    available: Signal | None = None
    auto: Signal | None = None
    enable: Signal | None = None
    feed: Signal | None = None
    set_point: Signal | None = None
    bias: Signal | None = None
    power_limit: Signal | None = None


class Security(Section):
    policy: Literal["Basic256Sha256", "Aes128Sha256RsaOaep", "Aes256Sha256RsaPss", "none"] = (
        "Basic256Sha256"
    )
    server_certificate: File | None = None
    certificate: File | None = None
    private_key: File | None = None
    user: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _no_password(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            raise ValueError('this is a table, with keys such as policy = "none"')
        if any("password" in key.lower() for key in table):
            raise ValueError(f"a password belongs in the environment variable {PASSWORD}")
        return table

    @model_validator(mode="after")
    def _pinned(self) -> Self:
        if self.policy != "none" and self.server_certificate is None:
            raise ValueError(
                "give `server_certificate`, the file of the server's certificate, so that no "
                'other server is trusted. With policy = "none" nothing is signed or encrypted'
            )
        if (self.certificate is None) != (self.private_key is None):
            raise ValueError("give both `certificate` and `private_key`, or neither")
        return self


class ModbusSettings(Section):
    """`word_order` is that of 32-bit values: "big" has the high word first."""

    unit: Annotated[int, Field(ge=0, le=255, strict=True)] = 1
    word_order: Literal["big", "little"] = "big"
    write_without_security: Annotated[bool, Field(strict=True)] = False


class LogLimits(Section):
    days: Annotated[int, Field(ge=1)] = 400
    megabytes: Annotated[float, Field(gt=0)] = 1000.0


class Link(Section):
    """`watchdog` is the time after which the PLC takes control back."""

    endpoint: Annotated[str, AfterValidator(_endpoint)]
    watchdog: Annotated[Span, Field(ge=20)] = 30.0
    stale_after: Span = 120.0
    frozen_after: Span = 900.0
    security: Security = Field(default={}, validate_default=True)
    modbus: ModbusSettings = Field(default_factory=ModbusSettings)
    log: LogLimits = Field(default_factory=LogLimits)
    plant: PlantSignals = Field(default_factory=PlantSignals)
    boilers: tuple[BoilerSignals, ...] = Field(alias="boiler")

    @model_validator(mode="before")
    @classmethod
    def _tables_of_the_protocol(cls, table: Any) -> Any:
        """`[security]` belongs to OPC UA, and `[modbus]` to Modbus."""
        endpoint, no_security = str(table.get("endpoint")).strip().lower(), {"policy": "none"}
        if endpoint.startswith("opc.tcp:") and "modbus" in table:
            raise ValueError("[modbus] is for an endpoint modbus://HOST:PORT. Take it out")
        if not endpoint.startswith("modbus:"):
            return table
        if table.get("security", no_security) != no_security:
            raise ValueError("Modbus has no certificates, users or encryption. Take [security] out")
        return table | {"security": no_security}

    @model_validator(mode="after")
    def _check_nodes(self) -> Self:
        """Each signal is one that the protocol can serve, and a written one overlaps no other."""
        protocol = protocol_of(self.endpoint)
        tables: list[tuple[str, Signals]] = [("plant.", self.plant)]
        tables += [(f"boiler {boiler.name!r}, ", boiler) for boiler in self.boilers]
        users: dict[str, tuple[str, str]] = {}  # for each place: its signal's owner and role
        for owner, table in tables:
            for role, signal in table.signals():
                try:
                    protocol.standard_node(signal.node)
                except ValueError as error:
                    raise ValueError(f"{owner}{role}.node: {error}") from None
                try:
                    places = protocol.places_of(signal, role in WRITTEN)
                except ValueError as error:
                    raise ValueError(f"{owner}{role}: {error}") from None
                for place in places:
                    other_owner, other = users.get(place, ("", ""))
                    if other and (role in WRITTEN or other in WRITTEN):
                        raise ValueError(
                            f"{owner}{role}: {signal.node} is given for `{other}` and again for "
                            f"`{role}` (see {other_owner}{other}). A node that is written can "
                            "serve nothing else"
                        )
                    users[place] = owner, role
        return self

    def signals(self) -> list[Signal]:
        """The plant's signals, and then each boiler's."""
        return [signal for table in (self.plant, *self.boilers) for _, signal in table.signals()]

    @property
    def over_modbus(self) -> bool:
        return urlsplit(self.endpoint).scheme == "modbus"

    @property
    def secure(self) -> bool:
        return self.security.policy != "none"

    @property
    def emulated(self) -> bool:
        """Whether the plant's clock is the scenario's."""
        return self.plant.clock is not None and self.plant.clock.since == "scenario"

    def require_security(self, write: bool) -> None:
        """Neither a command nor a password goes to another machine in the clear.

        Modbus has no other way, so there the link file may allow it.
        """
        if self.secure or is_loopback(urlsplit(self.endpoint).hostname or ""):
            return
        if self.over_modbus:
            if write and not self.modbus.write_without_security:
                raise InputError(
                    "--write to another machine over Modbus is neither signed nor encrypted: "
                    f"whoever can reach {self.endpoint} can command the boilers.\n"
                    "If that network is closed to others, put `write_without_security = true` "
                    "under [modbus] in the link file."
                )
        elif write or self.security.user is not None:
            raise InputError(
                f"{'--write' if write else 'A password'} to another machine needs a signed and "
                f'encrypted connection, and the link to {self.endpoint} has policy = "none".\n'
                "Take that line out, and give the `server_certificate`."
            )


def is_loopback(host: str) -> bool:
    """Whether the host is this machine, by its spelling alone: no name is looked up."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def load_link(path: Path, signals: bool = True) -> Link:
    """Read and check a link file. Our certificate defaults to one in a folder beside it.

    Without `signals`, only the way to the server is read, so the rest may be unfinished.
    """
    if not path.exists():
        raise InputError(
            f"Cannot read the link file {path}: there is no such file.\n"
            "`steamfleet emulate` writes one once it listens; "
            "for a plant, see docs/reference/link-file.md."
        )
    table = read_toml(path)
    if not signals:
        table |= {"plant": {}, "boiler": []}
    link = validated(Link, table, path.resolve().parent, str(path))
    if not link.secure or link.security.certificate:
        return link
    folder = certificates_of(path)
    own = {"certificate": folder / "client.der", "private_key": folder / "client.pem"}
    return link.model_copy(update={"security": link.security.model_copy(update=own)})


def certificates_of(link: Path) -> Path:
    """The folder beside a link file for the certificates that steamfleet makes."""
    return link.resolve().with_name(f"{link.stem}-certificates")
