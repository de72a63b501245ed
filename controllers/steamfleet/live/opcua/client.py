"""A `Wire` on asyncua's client."""

import os
import warnings
from collections.abc import Coroutine, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any, TypeVar

from asyncua import Client, ua
from asyncua.crypto import security_policies

from steamfleet.errors import InputError, SteamfleetWarning
from steamfleet.live.link import PASSWORD, Link
from steamfleet.live.opcua import certificates
from steamfleet.live.opcua.loop import Loop
from steamfleet.live.wire import GOOD, SERVER_TIME, LinkDown, LinkRefused, NodeFacts, Value

T = TypeVar("T")
TIMEOUT = 4.0
"""For an answer, in seconds."""
SESSION_TIMEOUT = 60.0
"""A PLC has few sessions, so it is asked to drop ours this many seconds after a crash."""
_SERVER_TIME_NODE = "i=2258"
"""The standard node of every server's own clock."""
_NOT_LET_IN = ("Certificate", "Security", "Identity", "UserAccess", "UserSignature")


class OpcUaWire:
    """It never reconnects by itself, so that whoever connects it also takes over afresh."""

    def __init__(self, link: Link) -> None:
        self._link, security = link, link.security
        self._password = os.environ.get(PASSWORD)
        if security.user is not None and self._password is None:
            raise InputError(f"Put the password of {security.user!r} in the variable {PASSWORD}.")
        if link.secure:
            assert security.server_certificate and security.certificate and security.private_key
            self._pinned = certificates.read_certificate(security.server_certificate)
            if certificates.make_if_missing(security.certificate, security.private_key, "live"):
                made = f"Made the certificate {security.certificate}. Have the server trust it."
                warnings.warn(made, SteamfleetWarning, stacklevel=2)
            self._own = certificates.read_certificate(security.certificate)
            self._key = certificates.read_key(security.private_key)
        self._loop: Loop | None = None
        self._client: Client
        self._ids: dict[str, ua.NodeId] = {}
        self._namespaces: list[str] = []
        self._answers = False

    def connect(self) -> None:
        self.close()
        self._loop, self._ids = Loop(), {}
        try:
            self._run(self._connect(), 4 * TIMEOUT)
        except LinkDown as error:
            refusal = self._refusal(error.__cause__)
            self.close()
            raise refusal or error from None

    def close(self) -> None:
        if self._loop is not None:
            with suppress(LinkDown):
                self._run(self._disconnect(self._answers), 1.0)
            with suppress(LinkDown):
                self._run(self._disconnect(False))
            self._loop.close()
        self._loop = None

    def read(self, nodes: Sequence[str]) -> list[Value]:
        """Data values, since `read_values` would hide a Bad status."""
        return [_value(data) for data in self._attributes(nodes, ua.AttributeIds.Value)]

    def describe(self, nodes: Sequence[str]) -> list[NodeFacts]:
        ids = ua.AttributeIds
        read = [self._attributes(nodes, x) for x in (ids.DataType, ids.Value, ids.UserAccessLevel)]
        return [_facts(*each) for each in zip(*read, strict=True)]

    def write(self, values: Mapping[str, tuple[Any, str]]) -> list[str]:
        """With no timestamps and no status, which some servers refuse."""
        data = [
            ua.DataValue(ua.Variant(value, ua.VariantType[kind]), None)
            for value, kind in values.values()
        ]
        ids = [self._id(node) for node in values]
        try:
            return list(map(_status, self._run(self._client.uaclient.write_attributes(ids, data))))
        except LinkDown as error:
            if not isinstance(error.__cause__, ua.UaStatusCodeError):
                raise
            return [ua.StatusCode(error.__cause__.code).name] * len(ids)  # reading back will tell

    def _attributes(self, nodes: Sequence[str], attribute: ua.AttributeIds) -> list[ua.DataValue]:
        ids = [self._id(node) for node in nodes]
        read = self._run(self._client.uaclient.read_attributes(ids, attribute))
        if len(read) != len(ids):
            raise LinkDown(f"{self._link.endpoint} gave {len(read)} values for {len(ids)} nodes.")
        return list(read)

    def _id(self, node: str) -> ua.NodeId:
        """A namespace may be given by its URI, since its index can change with a restart."""
        if node not in self._ids:
            text = _SERVER_TIME_NODE if node == SERVER_TIME else node
            if node.startswith("nsu="):
                uri, _, rest = node.removeprefix("nsu=").partition(";")
                known = uri in self._namespaces
                text = f"ns={self._namespaces.index(uri)};{rest}" if known else "i=0"
            space, mark, name = text.partition(";s=")
            self._ids[node] = (
                ua.NodeId(name, int(space.removeprefix("ns=")))
                if mark and space.startswith("ns=")
                else ua.NodeId.from_string(text)
            )
        return self._ids[node]

    def _run(self, work: Coroutine[Any, Any, T], timeout: float = TIMEOUT + 1) -> T:
        if self._loop is None:
            work.close()
            raise LinkDown(f"{self._link.endpoint} is not connected.")
        try:
            result = self._loop.run(work, timeout)
        except Exception as error:
            self._answers = False
            raise LinkDown(f"{self._link.endpoint} does not answer ({_named(error)}).") from error
        self._answers = True
        return result

    async def _connect(self) -> None:
        security = self._link.security
        # Its own probe would drop a link on which one answer took a second.
        self._client = client = Client(
            self._link.endpoint, TIMEOUT, watchdog_intervall=SESSION_TIMEOUT / 3
        )
        client.name = client.description = "steamfleet live"
        client.session_timeout = round(1000 * SESSION_TIMEOUT)
        if self._link.secure:
            client.application_uri = certificates.application_of(self._own) or "urn:steamfleet:live"
            policy = getattr(security_policies, f"SecurityPolicy{security.policy}")
            await client.set_security(policy, self._own, self._key, server_certificate=self._pinned)
        if security.user is not None:
            client.set_user(security.user)
            client.set_password(self._password or "")
        await client.connect()
        self._namespaces = await client.get_namespace_array()

    async def _disconnect(self, politely: bool) -> None:
        if politely:
            await self._client.disconnect()
        else:
            self._client.disconnect_socket()

    def _refusal(self, error: BaseException | None) -> LinkRefused | None:
        """Why connecting failed, if the cause is one that trying again will not cure.

        A server with another certificate cannot read our greeting, and so cannot say why. Its
        list of endpoints shows the policies and the certificate that it has.
        """
        endpoint, security = self._link.endpoint, self._link.security
        if isinstance(error, ConnectionRefusedError):
            return None
        try:
            offers = self._run(self._offers())
        except LinkDown:
            offers = []
        mode = "SignAndEncrypt" if self._link.secure else "None_"
        fitting = [
            offer
            for offer in offers
            if offer.SecurityMode.name == mode and _policy(offer) == security.policy.lower()
        ]
        if offers and not fitting:
            offered = sorted({f"{_policy(x)} ({x.SecurityMode.name.rstrip('_')})" for x in offers})
            return LinkRefused(
                f"{endpoint} does not offer the policy {security.policy}, but {', '.join(offered)}."
            )
        shown = {certificates.first_of_chain(offer.ServerCertificate or b"") for offer in fitting}
        if self._link.secure and shown and self._pinned not in shown:
            return LinkRefused(
                f"The certificate of {endpoint} is not the pinned {security.server_certificate}. "
                "If the server's has been renewed, get the new one from its owner."
            )
        if error and any(word in _named(error) for word in _NOT_LET_IN):
            trust = f", and that it trusts {security.certificate}" if self._link.secure else ""
            return LinkRefused(
                f"{endpoint} does not let us in ({_named(error)}). "
                f"Check the user and {PASSWORD}{trust}."
            )
        return None

    async def _offers(self) -> list[ua.EndpointDescription]:
        return await Client(self._link.endpoint, TIMEOUT).connect_and_get_server_endpoints()


def _named(error: BaseException) -> str:
    """Never the error's text, which may quote a request."""
    if isinstance(error, ua.UaStatusCodeError):
        return ua.StatusCode(error.code).name
    return type(error).__name__


def _policy(offer: ua.EndpointDescription) -> str:
    return (offer.SecurityPolicyUri or "").rpartition("#")[2].replace("_", "").lower()


def _status(code: ua.StatusCode | None) -> str:
    return GOOD if code is None or code.is_good() else code.name


def _seconds(date: datetime) -> float:
    return date.replace(tzinfo=date.tzinfo or UTC).timestamp()


def _value(data: ua.DataValue) -> Value:
    value, source = data.Value and data.Value.Value, data.SourceTimestamp
    return Value(
        _seconds(value) if isinstance(value, datetime) else value,
        _status(data.StatusCode),
        _seconds(source) if source and source.year > 1601 else None,  # 1601 stands for none
    )


def _facts(declared: ua.DataValue, data: ua.DataValue, access: ua.DataValue) -> NodeFacts:
    """A vendor's own type, such as a WORD, shows in the value that the node holds."""
    kind, type_id = "", _value(declared).value
    if isinstance(type_id, ua.NodeId):
        if type_id.NamespaceIndex == 0 and type_id.Identifier in range(1, 14):
            kind = ua.VariantType(type_id.Identifier).name
        elif data.Value is not None and data.Value.Value is not None:
            kind = data.Value.VariantType.name
    return NodeFacts(kind, bool((_value(access).value or 0) & 2))
