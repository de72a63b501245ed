"""A `Wire` on asyncua's client."""

import asyncio
import logging
import os
import warnings
from collections.abc import Callable, Coroutine, Mapping, Sequence
from contextlib import suppress
from typing import Any, TypeVar

from asyncua import Client, ua
from asyncua.crypto import security_policies

from steamfleet.errors import InputError, SteamfleetWarning
from steamfleet.live.link import PASSWORD, Link
from steamfleet.live.loop import Loop
from steamfleet.live.opcua import certificates
from steamfleet.live.opcua.sessions import OpenSession, TidyClient
from steamfleet.live.opcua.values import facts_of, status_of, value_of
from steamfleet.live.wire import SERVER_TIME, TIMEOUT, LinkDown, LinkRefused, NodeFacts, Value

T = TypeVar("T")
SESSION_TIMEOUT = 60.0
"""A PLC has few sessions, so it is asked to drop ours this many seconds after a crash."""
_SERVER_TIME_NODE = "i=2258"
"""The standard node of every server's own clock."""
MAX_PER_REQUEST = 1000
"""Nodes in one request, for a server that states no limit or a higher one."""
_LIMIT_NODES = {"read": "i=11705", "write": "i=11707"}
"""The standard nodes MaxNodesPerRead and MaxNodesPerWrite."""
_TOO_MUCH = (
    "BadTooManyOperations", "BadRequestTooLarge", "BadResponseTooLarge",
    "BadEncodingLimitsExceeded",
)  # fmt: skip
_NOT_LET_IN = ("Certificate", "Security", "Identity", "UserAccess", "UserSignature")
_log = logging.getLogger(__name__)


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
            certificates.warn_if_out_of_date(self._pinned, security.server_certificate)
            certificates.warn_if_out_of_date(self._own, security.certificate)
        self._signals = {signal.address: signal for signal in link.signals()}
        self._loop: Loop | None = None
        self._client: TidyClient
        self._left_open: OpenSession | None = None
        """The session of a connection that broke, to be closed before another is opened."""
        self._ids: dict[str, ua.NodeId] = {}
        self._namespaces: list[str] = []
        self._missed_a_node = False
        self._limits = dict.fromkeys(_LIMIT_NODES, MAX_PER_REQUEST)
        self._keeping_alive: asyncio.Task[None] | None = None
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
        """Close the session, also after a failure: one that is left may keep a panel out."""
        if self._loop is not None:
            with suppress(LinkDown):
                self._run(self._close_session(), TIMEOUT if self._answers else 1.0)
            with suppress(LinkDown):
                self._run(self._close_socket())
            self._loop.close()
        self._loop = None

    def read(self, nodes: Sequence[str]) -> list[Value]:
        """Data values, since `read_values` would hide a Bad status."""
        read = self._attributes(nodes, ua.AttributeIds.Value)
        return [value_of(x, self._signals.get(node)) for node, x in zip(nodes, read, strict=True)]

    def describe(self, nodes: Sequence[str]) -> list[NodeFacts]:
        ids = ua.AttributeIds
        read = [self._attributes(nodes, x) for x in (ids.DataType, ids.Value, ids.UserAccessLevel)]
        return [facts_of(*each) for each in zip(*read, strict=True)]

    def write(self, values: Mapping[str, tuple[Any, str]]) -> list[str]:
        """With no timestamps and no status, which some servers refuse."""
        data = [
            ua.DataValue(ua.Variant(value, ua.VariantType[kind]), None)
            for value, kind in values.values()
        ]
        ids = [self._id(node) for node in values]
        try:
            codes = self._in_requests(
                "write",
                len(ids),
                lambda part: self._client.uaclient.write_attributes(ids[part], data[part]),
            )
        except LinkDown as error:
            if not isinstance(error.__cause__, ua.UaStatusCodeError):
                raise
            return [_named(error.__cause__)] * len(ids)  # reading back will tell
        return [status_of(code) for code in codes]

    def children(self, node: ua.NodeId) -> list[ua.ReferenceDescription]:
        """The objects and variables right under a node."""
        classes = ua.NodeClass.Object | ua.NodeClass.Variable
        browsing = self._client.get_node(node).get_children_descriptions(nodeclassmask=classes)
        return list(self._run(browsing, 4 * TIMEOUT) or [])

    def spelt(self, node: ua.NodeId) -> str:
        """The node for a link file: with its namespace's URI, where that can stand in one."""
        index = node.NamespaceIndex
        uri = self._namespaces[index] if index < len(self._namespaces) else ""
        space = f"nsu={uri}" if uri and ";" not in uri else f"ns={index}"
        return f"{space};{node.to_string().removeprefix(f'ns={index};')}"

    def _attributes(self, nodes: Sequence[str], attribute: ua.AttributeIds) -> list[ua.DataValue]:
        """One attribute of each node. A word that holds several signals is asked for once."""
        if self._missed_a_node:  # a PLC that is starting adds its namespace after it lets us in
            self._run(self._learn_namespaces())
        ids = [self._id(node) for node in nodes]
        distinct = list(dict.fromkeys(ids))
        answers = self._in_requests(
            "read",
            len(distinct),
            lambda part: self._client.uaclient.read_attributes(distinct[part], attribute),
        )
        by_id = dict(zip(distinct, answers, strict=True))
        read = [by_id[each] for each in ids]
        self._missed_a_node = any(
            node.startswith("nsu=") and status_of(data.StatusCode).startswith("BadNodeId")
            for node, data in zip(nodes, read, strict=True)
        )
        return read

    def _in_requests(
        self, service: str, count: int, request: Callable[[slice], Coroutine[Any, Any, list[T]]]
    ) -> list[T]:
        """The answers for `count` nodes, in as many requests as the server's limit makes needful.

        `request` asks for a slice of the nodes. A server may have a limit that it does not state,
        so a request that it finds too large is halved.
        """
        answers: list[T] = []
        while len(answers) < count:
            size = min(self._limits[service], count - len(answers))
            try:
                part = self._run(request(slice(len(answers), len(answers) + size)))
            except LinkDown as error:
                if size == 1 or _named(error.__cause__) not in _TOO_MUCH:
                    raise
                self._limits[service] = size // 2
                _log.debug("A %s of %d nodes was too large.", service, size)
                continue
            if len(part) != size:
                raise LinkDown(f"{self._link.endpoint} gave {len(part)} answers for {size} nodes.")
            answers += part
        return answers

    def _id(self, node: str) -> ua.NodeId:
        """A namespace may be given by its URI, since its index can change with a restart."""
        if node not in self._ids:
            text = self._signals[node].node if node in self._signals else node
            if node == SERVER_TIME:
                text = _SERVER_TIME_NODE
            elif text.startswith("nsu="):
                uri, _, rest = text.removeprefix("nsu=").partition(";")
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
            self._answers = isinstance(error, ua.UaStatusCodeError)
            fault = "refuses the request" if self._answers else "does not answer"
            raise LinkDown(f"{self._link.endpoint} {fault} ({_named(error)}).") from error
        self._answers = True
        return result

    async def _new_client(self) -> TidyClient:
        security = self._link.security
        # Its own probe would drop a link on which one answer took a second.
        self._client = client = TidyClient(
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
        return client

    async def _connect(self) -> None:
        if self._left_open:
            user, password = self._link.security.user, self._password or ""
            await (await self._new_client()).close_earlier(self._left_open, user, password)
            self._left_open = None
        client = await self._new_client()
        await client.connect()
        # The server may have granted the session less time than it was asked for.
        granted = client.session_timeout / 1000 or SESSION_TIMEOUT
        self._keeping_alive = asyncio.create_task(self._keep_alive(granted / 3))
        await self._learn_namespaces()
        for service, node in _LIMIT_NODES.items():
            self._limits[service] = await self._stated_limit(node)
        _log.debug("A session with a time-out of %g s. Nodes at once: %s", granted, self._limits)

    async def _learn_namespaces(self) -> None:
        namespaces = await self._client.get_namespace_array()
        if namespaces != self._namespaces:
            self._namespaces, self._ids = namespaces, {}
            _log.debug("The namespaces: %s", namespaces)

    async def _stated_limit(self, node: str) -> int:
        """A server with no limit says 0, or lacks the node."""
        try:
            stated = await self._client.get_node(node).read_value()
        except ua.UaStatusCodeError:
            return MAX_PER_REQUEST
        is_limit = isinstance(stated, int) and stated > 0
        return min(stated, MAX_PER_REQUEST) if is_limit else MAX_PER_REQUEST

    async def _keep_alive(self, pause: float) -> None:
        """Ask for the time after each `pause` in seconds, or the session may end between cycles."""
        while True:
            await asyncio.sleep(pause)
            with suppress(Exception):  # the cycle's next request finds a link that is down
                await self._client.get_node(_SERVER_TIME_NODE).read_value()

    async def _close_session(self) -> None:
        if self._keeping_alive:
            self._keeping_alive.cancel()
            self._keeping_alive = None
        await self._client.disconnect()

    async def _close_socket(self) -> None:
        self._client.disconnect_socket()
        self._left_open = self._client.open_session or self._left_open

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


def _named(error: BaseException | None) -> str:
    """Never the error's text, which may quote a request."""
    if isinstance(error, ua.UaStatusCodeError):
        return ua.StatusCode(error.code).name
    return type(error).__name__


def _policy(offer: ua.EndpointDescription) -> str:
    return (offer.SecurityPolicyUri or "").rpartition("#")[2].replace("_", "").lower()
