"""The link file: how to reach a plant, and the node and unit of each signal."""

import ipaddress
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, model_validator

from steamfleet.errors import InputError
from steamfleet.live.protocols import PACKAGES, protocol_of
from steamfleet.scenario.fields import File, Name, Section, Span
from steamfleet.scenario.mistakes import validated

PASSWORD, KEY_PASSWORD = "STEAMFLEET_PASSWORD", "STEAMFLEET_KEY_PASSWORD"
"""The environment variables with the user's password, and with that of the private key."""
WRITTEN = ("heartbeat", "enable", "feed", "set_point", "bias")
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
    """A node's value times `scale` is in `unit`. A bare string is a node."""

    node: str
    unit: str | None = None
    scale: Annotated[float, Field(gt=0)] = 1.0
    invert: bool = False
    stale_after: Span | None = None
    frozen_after: Span | None = None

    @model_validator(mode="before")
    @classmethod
    def _bare(cls, given: Any) -> Any:
        return {"node": given} if isinstance(given, str) else given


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
    remote: Signal | None = None
    following: Signal | None = None
    alive: Signal | None = None
    heartbeat: Signal | None = None


class BoilerSignals(Signals):
    name: Name
    steam: Signal | None = None
    gas: Signal | None = None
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
    log: LogLimits = Field(default_factory=LogLimits)
    plant: PlantSignals = Field(default_factory=PlantSignals)
    boilers: tuple[BoilerSignals, ...] = Field(alias="boiler")

    @model_validator(mode="after")
    def _check_nodes(self) -> Self:
        """Each node is spelt as the endpoint's protocol needs, and a written one has one role."""
        protocol = protocol_of(self.endpoint)
        places: list[tuple[str, Signals]] = [("plant.", self.plant)]
        places += [(f"boiler {boiler.name!r}, ", boiler) for boiler in self.boilers]
        roles: dict[str, str] = {}
        for place, table in places:
            for role, signal in table.signals():
                try:
                    node = protocol.standard_node(signal.node)
                except ValueError as error:
                    raise ValueError(f"{place}{role}.node: {error}") from None
                other = roles.get(node)
                if other and (role in WRITTEN or other in WRITTEN):
                    raise ValueError(
                        f"{node} is given for `{other}` and again for `{role}`. "
                        "A node that is written can serve nothing else"
                    )
                roles[node] = role
        return self

    @property
    def secure(self) -> bool:
        return self.security.policy != "none"

    @property
    def emulated(self) -> bool:
        """Whether the plant's clock is the scenario's."""
        return self.plant.clock is not None and self.plant.clock.since == "scenario"

    def require_security(self, write: bool) -> None:
        """Neither a command nor a password goes to another machine in the clear."""
        if self.secure or is_loopback(urlsplit(self.endpoint).hostname or ""):
            return
        if write or self.security.user is not None:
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


def load_link(path: Path) -> Link:
    """Read and check a link file. Our certificate defaults to one in a folder beside it."""
    try:
        table = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(
            f"Cannot read the link file {path}: {error.strerror}.\n"
            "`steamfleet emulate` writes one once it listens; for a plant, see docs/live.md."
        ) from None
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise InputError(f"{path} is not a TOML file in UTF-8: {error}") from None
    link = validated(Link, table, path.resolve().parent, str(path))
    if not link.secure or link.security.certificate:
        return link
    folder = certificates_of(path)
    own = {"certificate": folder / "client.der", "private_key": folder / "client.pem"}
    return link.model_copy(update={"security": link.security.model_copy(update=own)})


def certificates_of(link: Path) -> Path:
    """The folder beside a link file for the certificates that steamfleet makes."""
    return link.resolve().with_name(f"{link.stem}-certificates")
